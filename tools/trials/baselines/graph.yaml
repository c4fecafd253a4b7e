# The trial graph, with a baseline in place of Handrail.
version: 1
nodes:
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/50, command: guard/command}}
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/50, truth: chair/truth, crowd: chair/crowd}}
  - id: guard
    kind: baseline
    inputs: {joystick: rider/joystick, odometry: chair/odometry, scan: chair/scan}
