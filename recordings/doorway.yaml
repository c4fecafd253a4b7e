# The drive in doorway.mcap: a simulated rider misjudges an 813 mm door, and then drives full stick at a cabinet.
# It is the default graph at lower rates, to keep the file small.
version: 1
nodes:
  - id: rider
    kind: simulated_rider
    inputs: {tick: timer/millis/50, truth: chair/truth}
    config:
      kind: misjudges
      pace: 0.8
      route: [[4.2, 0]]
      script: [{seconds: 3.5, forward: 1}, {seconds: 0.5}]

  - id: chair
    kind: simulated_chair
    inputs: {tick: timer/millis/50, command: governor/command}
    config:
      world: &world
        walls:
          - {from: [-1, 0.95], to: [8, 0.95]}
          - {from: [-1, -0.95], to: [8, -0.95]}
          - {from: [3, 0.95], to: [3, 0.4065]}
          - {from: [3, -0.95], to: [3, -0.4065]}
        doors: [{from: [3, -0.4065], to: [3, 0.4065]}]
        boxes: [{at: [6.6, 0], size: [0.5, 1.8]}]

  - {id: camera, kind: simulated_camera, inputs: {truth: {source: chair/truth, queue_size: 1}}, config: {world: *world, rate: 3}}
  - {id: corridor, kind: corridor, inputs: {frame: camera/frame, odometry: chair/odometry}}
  - {id: doorposts, kind: doorposts, inputs: {odometry: chair/odometry, sketch: corridor/sketch, scan: chair/scan}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan}}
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
