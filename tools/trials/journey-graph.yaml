# The graph for trials in which the rider chooses a goal. The sensors that a scenario lacks are taken out.
version: 1
nodes:
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/50, command: governor/command}}
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/50, truth: chair/truth, course: navigator/course}}
  - {id: camera, kind: simulated_camera, inputs: {truth: chair/truth}}
  - {id: depth_camera, kind: simulated_depth_camera, inputs: {truth: chair/truth}}
  - {id: depth, kind: depth, inputs: {frame: depth_camera/frame}}
  - {id: corridor, kind: corridor, inputs: {frame: camera/frame, odometry: chair/odometry}}
  - {id: painted, kind: painted_floor, inputs: {frame: camera/frame, odometry: chair/odometry}}
  - id: memory
    kind: obstacle_memory
    inputs: {odometry: chair/odometry, scan: [chair/scan, depth/scan], patches: painted/patches}
  # A camera's walls only correct the odometry here. It takes a patch's edge for a wall, and would guard it unpainted.
  - {id: localiser, kind: localiser, inputs: {odometry: chair/odometry, scan: [chair/scan, depth/scan, corridor/walls], course: navigator/course}}
  - id: navigator
    kind: navigator
    inputs: {belief: localiser/belief, surroundings: memory/surroundings, odometry: chair/odometry, goal: rider/goal, command: governor/command}
  - id: control
    kind: shared_control
    inputs: {joystick: rider/joystick, surroundings: memory/surroundings, odometry: chair/odometry, command: governor/command, course: navigator/course}
  - id: governor
    kind: governor
    inputs: {request: control/request, surroundings: memory/surroundings, odometry: chair/odometry, buttons: rider/buttons, tick: timer/millis/50}
