# A rider profile with every setting at its default. Copy it, and change only what this rider needs.
# Try it with:  handrail run --profile my-rider.yaml
version: 1
name: Default

# How much help the rider gets.
#   steer   slows, stops, and steers through doors and along walls
#   social  as steer, and goes round people's personal space and conversations
#   guard   slows and stops, and never adds a turn
#   corridor  as guard, and a camera keeps the chair off corridor walls and helps it through doors
#   follow  as guard, and a camera steers along the corridor: hold the stick aside to take a door
#   warn    only warns: the chair can hit things
assist: steer

# How firmly it steers, from 0 (not at all) to 1. It stops for obstacles just the same.
strength: 1.0

# Speed at full stick, in metres a second (1.0 is a slow walk). Left out, it is the chair's own.
# top_speed: 0.6

# Room to keep around the chair, in metres. The chair always keeps at least 0.035.
# Each extra centimetre needs a door 2 cm wider.
clearance: 0.0

# The share of the stick's travel that does nothing, from 0 to 0.8. For a hand that cannot rest still.
dead_zone: 0.0

# For a shaking hand, from 0 (off) to 1. With 0.2, the shake is cancelled and deliberate moves are not delayed.
# Anything above 0.2 is seconds over which every move is also smoothed: calmer, but slower to respond.
# Letting go of the stick always stops the chair at once.
tremor_filter: 0.0

# How much each push counts. With 2, half a push gives the full response; with 0.5, a full push gives half.
gain:
  forward: 1.0
  reverse: 1.0
  left: 1.0
  right: 1.0

# How hard a force-feedback stick pushes back, from 0 (never) to 4.
haptics: 1.0

# For a rider who drives by switches. The chair moves only while a switch is held: nothing latches.
switches:
  # Speeds, as shares of full stick from 0.1 to 1.
  forward: 0.5
  reverse: 0.6
  turn: 0.4          # on the spot
  veer: 0.25         # the turn while forward or reverse is held too
  slow: 0.25         # in place of forward and reverse, when the fifth of five switches has chosen it
  # The rest are in seconds.
  speed_ramp: 0.5    # to build up to the speed; a release always stops the chair at once
  turn_ramp: 0.2
  debounce: 0.05     # a shorter press does nothing; raise it for a rider who brushes switches
  soft_delay: 0.2    # the same for a soft sip or puff, which a hard one passes through
  tap: 0.0           # on a head array, a shorter press of the shared pad swaps its direction; 0 is never
  tap_window: 2.0    # that swap is undone unless a press follows within this time
  longest_hold: 30   # a switch that is closed for longer is taken to be stuck, and the chair stops

# How this rider tends to move the stick, so that risk weighs what they are likely to do next.
# `handrail train --habits` writes the file from their own drive logs.
# habits: my-rider-habits.json

# Where this rider tends to go, and how their stick shows it, is kept under `intentions` for the social mode.
# `handrail learn-rider` writes that from their recordings.
