# The baseline for risk and for the speed of trials and replays: every prediction is made, and is judged by the polar map.
version: 1
nodes:
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/50, command: governor/command}}
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/50, truth: chair/truth, command: governor/command}}
  - {id: memory, kind: obstacle_memory, inputs: &ranges {odometry: chair/odometry, scan: chair/scan}}
  - {id: map, kind: polar_map, inputs: *ranges}
  - id: motion
    kind: motion_model
    inputs: {joystick: rider/joystick, odometry: chair/odometry, command: governor/command}
  - id: risk
    kind: risk
    inputs: {occupancy: map/occupancy, futures: motion/futures, fan: motion/fan, odometry: chair/odometry}
    config: {metric: greatest}
  - id: control
    kind: shared_control
    inputs:
      joystick: rider/joystick
      surroundings: memory/surroundings
      odometry: chair/odometry
      command: governor/command
      disc: risk/disc
  - id: governor
    kind: governor
    inputs:
      request: control/request
      surroundings: memory/surroundings
      odometry: chair/odometry
      buttons: rider/buttons
      tick: timer/millis/50
