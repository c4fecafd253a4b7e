# The built-in `field` suite: a cheap spinning lidar with every flaw at once. `--flawless` takes them away.
# Seeds take every rider, chair and lidar in turn.
version: 1

defaults:
  riders: [steady, tremor, spasm, slow, misjudges, weak, crasher]
  chairs: [mid_wheel, front_wheel, rear_wheel]
  sensors:
    - &lidar
      fov_degrees: 360
      resolution_degrees: 0.8
      range_min: 0.05
      range_max: 12
      rate: 10
      noise: 0.008
      noise_quadratic: 0.0005
      dropout: 0.01
      strays: 0.002
      mixed: 0.5
      dark_dropout: 0.3
      glass_degrees: 3
      sweep: 0.1
      latency: 0.05
      blind_range: 0.15
      fails_as_inf: true
      no_return: unknown
      shins: 0.15
    - {<<: *lidar, resolution_degrees: 0.5, rate: 5, sweep: 0.2}

scenarios:
  # An 813 mm door in a dark wall, between two rooms.
  - name: door ahead
    world:
      walls: &rooms
        - {from: [-2, -3], to: [7, -3]}
        - {from: [7, -3], to: [7, 3]}
        - {from: [7, 3], to: [-2, 3]}
        - {from: [-2, 3], to: [-2, -3]}
      dark_walls:
        - {from: [3, 0.4065], to: [3, 3]}
        - {from: [3, -0.4065], to: [3, -3]}
    doorposts: [[3, 0.4065], [3, -0.4065]]
    scatter: {y: 0.5, yaw: 0.2}
    route: [[1.5, 0], [4.6, 0]]
    pace: 0.8

  # A 914 mm door on the left.
  - name: side door
    world:
      walls: *rooms
      dark_walls:
        - {from: [-2, 0.05], to: [2.3, 0.05]}
        - {from: [3.214, 0.05], to: [7, 0.05]}
    doorposts: [[2.3, 0.05], [3.214, 0.05]]
    start: {x: -1, y: -0.9675}
    route: [[2.757, -0.9675], [2.757, 1.6]]
    pace: 0.7

  # It is 1.4 m wide, and longer than the lidar sees.
  - name: dark corridor
    world:
      dark_walls:
        - {from: [-3, 0.75], to: [24, 0.75]}
        - {from: [-3, -0.75], to: [24, -0.75]}
    route: [[9, 0]]

  # Each seed turns these people by up to 0.2 rad, and moves them by up to 0.2 m.
  - name: bystanders, side-on
    <<: &passing
      world:
        walls: [{from: [-2, 1.2], to: [12, 1.2]}, {from: [12, 1.2], to: [12, -1.2]}]
        dark_walls: [{from: [-2, -1.2], to: [12, -1.2]}]
      route: [[9, 0]]
      pace: 0.8
    people: {standing: [{at: [3, 0.6], yaw: -1.57}, {at: [6.5, -0.6], yaw: -1.57}], scatter: 0.2}

  - name: bystanders, facing and turned away
    <<: *passing
    people: {standing: [{at: [3, -0.6], yaw: 3.14}, {at: [6.5, 0.6], yaw: 0}], scatter: 0.2}

  - name: bystanders, at a slant
    <<: *passing
    people: {standing: [{at: [3, 0.6], yaw: 2.36}, {at: [6.5, -0.6], yaw: -2.36}], scatter: 0.2}

  # Tables on 3 cm legs, one on 8 cm legs, and a 2 cm cane, with gaps of about a metre.
  - name: table legs
    world:
      walls: *rooms
      posts:
        - {at: [1.5, 0.55], diameter: 0.03}
        - {at: [2.5, 0.65], diameter: 0.03}
        - {at: [1.42, 1.3], diameter: 0.03}
        - {at: [2.42, 1.4], diameter: 0.03}
        - {at: [1.6, -0.55], diameter: 0.08}
        - {at: [2.6, -0.5], diameter: 0.08}
        - {at: [1.65, -1.45], diameter: 0.08}
        - {at: [2.65, -1.4], diameter: 0.08}
        - {at: [4.3, 0.1], diameter: 0.02}
        - {at: [4.0, 1.5], diameter: 0.03}
        - {at: [4.9, 1.55], diameter: 0.03}
    start: {x: -0.6, y: 0}
    route: [[2.8, 0.08], [4.1, 0.8], [5.6, 0.85]]
    pace: 0.6

  # A corridor with one side of glass.
  - name: glass alongside
    world:
      walls: *rooms
      dark_walls: [{from: [-2, -0.85], to: [7, -0.85]}]
      glass: [{from: [-2, 0.8], to: [7, 0.8], thickness: 0.01}]
    start: {x: -1, y: 0}
    route: [[5.5, 0]]
    pace: 0.8

  # The rider does not see it either, and holds full stick. To arrive is to be still clear of it at the end.
  - name: glass ahead
    world:
      walls: *rooms
      glass: [{from: [3, -3], to: [3, 3], thickness: 0.01}]
    scatter: {x: 1.0, y: 0.5, yaw: 0.3}
    script: [{seconds: 8, forward: 1}]
    # The rider's shins are out of view here. Behind them, the pane would often give no return at all.
    sensors:
      - {<<: *lidar, shins: null}
      - {<<: *lidar, shins: null, resolution_degrees: 0.5, rate: 5, sweep: 0.2}

  # It is 5 m wide.
  - name: empty hall
    world:
      walls:
        - {from: [-2, -2.55], to: [11.5, -2.55]}
        - {from: [11.5, -2.55], to: [11.5, 2.55]}
        - {from: [11.5, 2.55], to: [-2, 2.55]}
        - {from: [-2, 2.55], to: [-2, -2.55]}
    route: [[9, 0]]
