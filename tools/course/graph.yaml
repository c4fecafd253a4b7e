# The graph of one attempt. The course gives the chair its room, and speaks for `rider` when a person drives.
version: 1
name: course

nodes:
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/50, truth: chair/truth}}
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/25, command: governor/command}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan}}
  - id: control
    kind: shared_control
    inputs: {joystick: rider/joystick, surroundings: memory/surroundings, odometry: chair/odometry, command: governor/command}
  - id: governor
    kind: governor
    inputs: {request: control/request, surroundings: memory/surroundings, odometry: chair/odometry, buttons: rider/buttons, tick: timer/millis/50}
