# The default graph at 20 Hz, wired for every sensor. Trials run it, and so do replays of bags and datasets.
# The sensors that a scenario or an input lacks are taken out.
version: 1
nodes:
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/50, command: governor/command}}
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/50, truth: chair/truth, command: governor/command}}
  - {id: camera, kind: simulated_camera, inputs: {truth: chair/truth}}
  - {id: depth_camera, kind: simulated_depth_camera, inputs: {truth: chair/truth}}
  - {id: depth, kind: depth, inputs: {frame: depth_camera/frame}}
  - {id: corridor, kind: corridor, inputs: {frame: camera/frame, odometry: chair/odometry}}
  - {id: doorposts, kind: doorposts, inputs: {odometry: chair/odometry, sketch: corridor/sketch, scan: [chair/scan, depth/scan]}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: [chair/scan, depth/scan, corridor/walls]}}
  - id: motion
    kind: motion_model
    inputs: {joystick: rider/joystick, odometry: chair/odometry, command: governor/command}
  - id: risk
    kind: risk
    config: {metric: contact}
    inputs: {surroundings: memory/surroundings, futures: motion/futures, fan: motion/fan, odometry: chair/odometry}
  - id: control
    kind: shared_control
    inputs:
      joystick: rider/joystick
      surroundings: memory/surroundings
      odometry: chair/odometry
      command: governor/command
      disc: risk/disc
      corridor: corridor/corridor
      doorposts: doorposts/doorposts
  - id: governor
    kind: governor
    inputs:
      request: control/request
      surroundings: memory/surroundings
      odometry: chair/odometry
      buttons: rider/buttons
      tick: timer/millis/50
