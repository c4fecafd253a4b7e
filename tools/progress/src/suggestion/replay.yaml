# Shared control and the governor, which alone are run. A replay stands in for the rest.
version: 1
nodes:
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/50, command: governor/command}}
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/50}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan}}
  - id: control
    kind: shared_control
    inputs: {joystick: rider/joystick, surroundings: memory/surroundings, odometry: chair/odometry, command: governor/command}
  - id: governor
    kind: governor
    inputs: {request: control/request, surroundings: memory/surroundings, odometry: chair/odometry, buttons: rider/buttons, tick: timer/millis/50}
