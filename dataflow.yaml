# The default graph: a simulated chair and rider. The rider misjudges a corridor, an 813 mm door
# and a 914 mm side door, and at the end drives full stick at a cabinet.
# Copy it, change it, and try your copy with `handrail check` and `handrail run`.
version: 1
# chair: calibration/chair.yaml   # the built-in chair, unless you name your own
# profile: calibration/profiles/tremor.yaml
# assist: guard                   # off, warn, guard, steer, social, corridor or follow; it overrules the profile
# driving_log: {folder: driving-log, max_megabytes: 2000}   # for `handrail progress`

nodes:
  - id: console   # the page's buttons, settings, stick, goals and painting
    kind: console

  - id: rider
    kind: simulated_rider
    inputs:
      tick: timer/millis/20
      truth: {source: chair/truth, queue_size: 1}   # only simulated eyes and cameras may read it
      visitor: console/visitor
    config:
      kind: misjudges
      pace: 0.8
      route: [[7.457, 0], [7.457, 2.0]]
      script:
        - {seconds: 4, forward: 1}
        - {seconds: 1}

  - id: chair
    kind: simulated_chair
    inputs:
      tick: timer/millis/20
      command: {source: governor/command, queue_size: 2}
    config:
      scanners:
        - {fov_degrees: 58, range_min: 0.45, range_max: 4.0, rate: 10}
      world: &world
        walls:
          - {from: [1, 0.95], to: [7, 0.95]}
          - {from: [7.914, 0.95], to: [10, 0.95]}
          - {from: [1, -0.95], to: [10, -0.95]}
          - {from: [4, 0.95], to: [4, 0.4065]}
          - {from: [4, -0.95], to: [4, -0.4065]}
        doors:
          - {from: [4, -0.4065], to: [4, 0.4065]}
          - {from: [7, 0.95], to: [7.914, 0.95]}
        boxes:
          - {at: [7.457, 4.2], size: [3.0, 0.5]}
        patches:   # a mat that only the camera sees: paint it in the console
          - {at: [9.2, 0.35], size: [0.8, 0.7]}

  - id: camera
    kind: simulated_camera
    inputs:
      truth: {source: chair/truth, queue_size: 1}
    config:
      world: *world

  - id: corridor
    kind: corridor
    inputs:
      frame: {source: camera/frame, queue_size: 1}
      odometry: chair/odometry

  - id: doorposts
    kind: doorposts
    inputs:
      odometry: chair/odometry
      sketch: {source: corridor/sketch, queue_size: 1}
      scan: {source: chair/scan, queue_size: 1}

  - id: mount
    kind: mount_monitor
    inputs:
      frame: {source: camera/frame, queue_size: 1}
      odometry: chair/odometry

  - id: painted
    kind: painted_floor
    inputs:
      frame: {source: camera/frame, queue_size: 1}
      odometry: chair/odometry
      rule: {source: console/rule, queue_size: 1}

  - id: people
    kind: people
    inputs:
      odometry: chair/odometry
      scan: {source: chair/scan, queue_size: 2}

  - id: memory
    kind: obstacle_memory
    inputs:
      odometry: chair/odometry
      scan: {source: chair/scan, queue_size: 4}
      patches: {source: [painted/patches, people/bodies], queue_size: 4}

  - id: motion
    kind: motion_model
    inputs:
      joystick: {source: rider/joystick, queue_size: 1}
      odometry: chair/odometry
      command: governor/command
      settings: console/settings

  - id: risk
    kind: risk
    config: {metric: contact}
    inputs:
      surroundings: {source: memory/surroundings, queue_size: 1}
      futures: {source: motion/futures, queue_size: 1}
      fan: {source: motion/fan, queue_size: 1}
      people: {source: people/people, queue_size: 1}
      odometry: chair/odometry

  - id: localiser   # with no floor plan, it only corrects the odometry
    kind: localiser
    inputs:
      odometry: chair/odometry
      scan: {source: chair/scan, queue_size: 1}
      course: navigator/course

  - id: navigator
    kind: navigator
    inputs:
      belief: {source: localiser/belief, queue_size: 1}
      surroundings: memory/surroundings
      odometry: chair/odometry
      goal: console/goal
      command: governor/command
      settings: console/settings

  - id: joiner
    kind: group_joiner
    inputs:
      people: {source: people/people, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      goal: console/goal

  - id: social
    kind: social_planner
    inputs:
      people: {source: people/people, queue_size: 1}
      joystick: rider/joystick
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      command: governor/command
      belief: {source: localiser/belief, queue_size: 1}
      settings: console/settings

  - id: control
    kind: shared_control
    inputs:
      joystick: {source: rider/joystick, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      command: governor/command
      settings: console/settings
      disc: {source: risk/disc, queue_size: 1}
      corridor: {source: corridor/corridor, queue_size: 1}
      doorposts: {source: doorposts/doorposts, queue_size: 1}
      course: {source: [navigator/course, joiner/course], queue_size: 1}
      people: {source: people/people, queue_size: 1}
      advice: {source: social/advice, queue_size: 1}

  - id: haptics
    kind: haptics
    inputs:
      command: {source: governor/command, queue_size: 2}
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
