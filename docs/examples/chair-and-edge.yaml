# The default graph, with vision and risk on an edge box. With no --machine it all runs here.
#   handrail pair chair-and-edge.yaml
#   handrail run chair-and-edge.yaml --machine edge
#   handrail run chair-and-edge.yaml --machine chair
version: 1
name: ward-7
machines:
  edge: {address: "127.0.0.1:7450"}   # the edge box's own address, as the chair reaches it

nodes:
  - {id: console, kind: console}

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

  - id: camera
    kind: simulated_camera
    inputs:
      truth: {source: chair/truth, queue_size: 1}
    config:
      world: *world

  - id: corridor
    kind: corridor
    machine: edge
    inputs:
      frame: {source: camera/frame, queue_size: 1}
      odometry: chair/odometry

  - id: doorposts
    kind: doorposts
    machine: edge
    inputs:
      odometry: chair/odometry
      sketch: {source: corridor/sketch, queue_size: 1}
      scan: {source: chair/scan, queue_size: 1}

  - id: memory
    kind: obstacle_memory
    inputs:
      odometry: chair/odometry
      scan: {source: chair/scan, queue_size: 4}

  - id: motion
    kind: motion_model
    machine: edge
    inputs:
      joystick: {source: rider/joystick, queue_size: 1}
      odometry: chair/odometry
      command: governor/command
      settings: console/settings

  - id: risk
    kind: risk
    config: {metric: contact}
    machine: edge
    inputs:
      surroundings: {source: memory/surroundings, queue_size: 1}
      futures: {source: motion/futures, queue_size: 1}
      fan: {source: motion/fan, queue_size: 1}
      odometry: chair/odometry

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
