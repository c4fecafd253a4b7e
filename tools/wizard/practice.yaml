# A simulated chair on an open floor, for practising calibration. The wizard adds a colour camera and its board.
version: 1
name: practice
assist: guard

nodes:
  - {id: console, kind: console}
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/20, visitor: console/visitor}}
  - id: chair
    kind: simulated_chair
    inputs: {tick: timer/millis/20, command: {source: governor/command, queue_size: 2}}
    config: {scanners: [{fov_degrees: 360}]}
  - {id: depth, kind: simulated_depth_camera, inputs: {truth: {source: chair/truth, queue_size: 1}}, config: {rate: 5}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan}}
  - {id: control, kind: shared_control, inputs: {joystick: rider/joystick, settings: console/settings}}
  - id: governor
    kind: governor
    inputs:
      request: {source: control/request, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      buttons: {source: [rider/buttons, console/buttons], queue_size: 100}
      settings: console/settings
      tick: timer/millis/20
