# The graph for trials in which the rider chooses a goal, or drives among people. What a scenario does not need is taken out.
version: 1
nodes:
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/50, command: governor/command}}
  - id: rider
    kind: simulated_rider
    inputs: {tick: timer/millis/50, truth: chair/truth, crowd: chair/crowd, course: [navigator/course, joiner/course], command: governor/command}
  - {id: camera, kind: simulated_camera, inputs: {truth: chair/truth, crowd: chair/crowd}}
  - {id: depth_camera, kind: simulated_depth_camera, inputs: {truth: chair/truth, crowd: chair/crowd}}
  - {id: tracker, kind: simulated_tracker, inputs: {crowd: chair/crowd}}
  - {id: depth, kind: depth, inputs: {frame: depth_camera/frame}}
  - {id: corridor, kind: corridor, inputs: {frame: camera/frame, odometry: chair/odometry}}
  - {id: painted, kind: painted_floor, inputs: {frame: camera/frame, odometry: chair/odometry}}
  - {id: people, kind: people, inputs: {odometry: chair/odometry, scan: [chair/scan, depth/scan], sightings: tracker/sightings}}
  - id: memory
    kind: obstacle_memory
    inputs: {odometry: chair/odometry, scan: [chair/scan, depth/scan], patches: [painted/patches, people/bodies]}
  # A camera's walls only correct the odometry here. It takes a patch's edge for a wall, and would guard it unpainted.
  - {id: localiser, kind: localiser, inputs: {odometry: chair/odometry, scan: [chair/scan, depth/scan, corridor/walls], course: navigator/course}}
  - id: navigator
    kind: navigator
    inputs: {belief: localiser/belief, surroundings: memory/surroundings, odometry: chair/odometry, goal: rider/goal, command: governor/command}
  - id: joiner
    kind: group_joiner
    inputs: {people: people/people, surroundings: memory/surroundings, odometry: chair/odometry, goal: rider/goal}
  - id: social
    kind: social_planner
    inputs: {people: people/people, joystick: rider/joystick, surroundings: memory/surroundings, odometry: chair/odometry, command: governor/command}
  - id: control
    kind: shared_control
    inputs:
      joystick: rider/joystick
      surroundings: memory/surroundings
      odometry: chair/odometry
      command: governor/command
      course: [navigator/course, joiner/course]
      people: people/people
      advice: social/advice
  - id: governor
    kind: governor
    inputs: {request: control/request, surroundings: memory/surroundings, odometry: chair/odometry, buttons: rider/buttons, tick: timer/millis/50}
