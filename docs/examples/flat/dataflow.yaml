# Going to a place in a simulated flat, on the plan that `tour.yaml` made. Run it, and open the console.
# Under "Go to", choose a place and hold the up arrow. Paint the mat first, under "Set up", or the chair will drive over it.
version: 1
nodes:
  - {id: console, kind: console}
  - id: chair
    kind: simulated_chair
    inputs: {tick: timer/millis/20, command: governor/command}
    config:
      world: {file: world.yaml}
      start: {x: 2.0, y: 2.3}
      scanners: [{fov_degrees: 240, range_min: 0.06, range_max: 5.6}]
  - id: rider
    kind: simulated_rider
    inputs: {tick: timer/millis/20, visitor: console/visitor, course: navigator/course}
    config:
      script: [{seconds: 86400}]   # or, with nobody at the console: goal: {place: kitchen}
  - id: camera
    kind: simulated_camera
    inputs: {truth: {source: chair/truth, queue_size: 1}}
    config: {world: {file: world.yaml}}

  - id: painted
    kind: painted_floor
    inputs: {frame: {source: camera/frame, queue_size: 1}, odometry: chair/odometry, rule: console/rule}
    # config: {file: paintings/floor.json}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan, patches: painted/patches}}
  - id: localiser
    kind: localiser
    inputs: {odometry: chair/odometry, scan: {source: chair/scan, queue_size: 1}, hint: console/hint, course: navigator/course}
    config:
      plan: &plan plan.yaml
      start: {x: 0, y: 0, yaw: 0}   # leave it out to search the whole plan
  - id: navigator
    kind: navigator
    inputs:
      belief: {source: localiser/belief, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      goal: [console/goal, rider/goal]
      command: governor/command
      settings: console/settings
    config: {plan: *plan, places: places.yaml}

  - id: control
    kind: shared_control
    inputs:
      joystick: {source: rider/joystick, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      command: governor/command
      course: {source: navigator/course, queue_size: 1}
      settings: console/settings
  - id: governor
    kind: governor
    inputs:
      request: {source: control/request, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      buttons: {source: [rider/buttons, console/buttons], queue_size: 100}
      settings: console/settings
      tick: timer/millis/20
