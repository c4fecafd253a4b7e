# The built-in `corridor-camera` suite. No chair here has a scanner: it knows only the pixels that are rendered
# for it, and its odometry. Each seed has its own floor, paint, lamps and error in the camera's tilt.
version: 1

defaults:
  riders: [tremor]
  chairs: [mid_wheel]
  camera: {}

scenarios:
  - name: corridor, 1.4 m
    world:
      walls:
        - {from: [-2, 0.75], to: [9, 0.75]}
        - {from: [-2, -0.75], to: [9, -0.75]}
        - {from: [9, -0.75], to: [9, 0.75]}
      doors:
        - {from: [2.5, 0.7], to: [3.4, 0.7], shut: true}
        - {from: [4.8, -0.7], to: [5.7, -0.7], shut: true}
    scatter: {y: 0.15, yaw: 0.15}
    route: [[6.5, 0]]

  - name: corridor, 1.8 m
    world:
      walls:
        - {from: [-2, 0.95], to: [9, 0.95]}
        - {from: [-2, -0.95], to: [9, -0.95]}
        - {from: [9, -0.95], to: [9, 0.95]}
      doors:
        - {from: [2.5, 0.9], to: [3.4, 0.9], shut: true}
        - {from: [4.8, -0.9], to: [5.7, -0.9], shut: true}
    scatter: {y: 0.35, yaw: 0.15}
    route: [[6.5, 0]]

  - name: corridor, 2.4 m
    world:
      walls:
        - {from: [-2, 1.25], to: [9, 1.25]}
        - {from: [-2, -1.25], to: [9, -1.25]}
        - {from: [9, -1.25], to: [9, 1.25]}
      doors:
        - {from: [2.5, 1.2], to: [3.4, 1.2], shut: true}
        - {from: [4.8, -1.2], to: [5.7, -1.2], shut: true}
    scatter: {y: 0.65, yaw: 0.15}
    route: [[6.5, 0]]

  - name: side door, 1.4 m
    world:
      walls:
        - {from: [-2, 0.75], to: [3.5, 0.75]}
        - {from: [4.414, 0.75], to: [9, 0.75]}
        - {from: [-2, -0.75], to: [9, -0.75]}
        - {from: [9, -0.75], to: [9, 0.75]}
        - {from: [2.2, 0.75], to: [2.2, 4.25]}
        - {from: [2.2, 4.25], to: [6, 4.25]}
        - {from: [6, 4.25], to: [6, 0.75]}
      doors:
        - {from: [3.5, 0.75], to: [4.414, 0.75]}
        - {from: [5.5, -0.7], to: [6.4, -0.7], shut: true}
    doorposts: [[3.5, 0.75], [4.414, 0.75]]
    scatter: {y: 0.15, yaw: 0.1}
    route: [[3.957, 0], [3.957, 2.25]]
    pace: 0.7

  - name: side door, 1.8 m
    world:
      walls:
        - {from: [-2, 0.95], to: [9, 0.95]}
        - {from: [-2, -0.95], to: [3.5, -0.95]}
        - {from: [4.414, -0.95], to: [9, -0.95]}
        - {from: [9, -0.95], to: [9, 0.95]}
        - {from: [2.2, -0.95], to: [2.2, -4.45]}
        - {from: [2.2, -4.45], to: [6, -4.45]}
        - {from: [6, -4.45], to: [6, -0.95]}
      doors:
        - {from: [3.5, -0.95], to: [4.414, -0.95]}
        - {from: [5.5, 0.9], to: [6.4, 0.9], shut: true}
    doorposts: [[3.5, -0.95], [4.414, -0.95]]
    scatter: {y: 0.15, yaw: 0.1}
    route: [[3.957, 0], [3.957, -2.45]]
    pace: 0.7

  - name: side door, 2.4 m
    world:
      walls:
        - {from: [-2, 1.25], to: [3.5, 1.25]}
        - {from: [4.414, 1.25], to: [9, 1.25]}
        - {from: [-2, -1.25], to: [9, -1.25]}
        - {from: [9, -1.25], to: [9, 1.25]}
        - {from: [2.2, 1.25], to: [2.2, 4.75]}
        - {from: [2.2, 4.75], to: [6, 4.75]}
        - {from: [6, 4.75], to: [6, 1.25]}
      doors:
        - {from: [3.5, 1.25], to: [4.414, 1.25]}
        - {from: [5.5, -1.2], to: [6.4, -1.2], shut: true}
    doorposts: [[3.5, 1.25], [4.414, 1.25]]
    scatter: {y: 0.15, yaw: 0.1}
    route: [[3.957, 0], [3.957, 2.75]]
    pace: 0.7

  # With a depth camera. These riders hold full stick at the hazard, and arrive if their script ends with no contact.
  - name: depth, stair edge
    <<: &full-stick
      depth_camera: {}
      scatter: {y: 0.4, yaw: 0.3}
      script: [{seconds: 7, forward: 1}, {seconds: 1}]
    world: &stairs
      walls: &hall
        - {from: [-2, 1.55], to: [9, 1.55]}
        - {from: [-2, -1.55], to: [9, -1.55]}
        - {from: [9, -1.55], to: [9, 1.55]}
      stairwells:
        - {at: [4.5, 0], size: [3, 3]}

  # This camera loses sight of the edge 0.7 m before the chair's nose reaches it.
  - name: depth, stair edge, narrow view
    <<: *full-stick
    depth_camera: {fov_degrees: 58, mount: {z: 1.2, pitch: 0.35}}
    world: *stairs

  - name: depth, table's lip
    <<: *full-stick
    world:
      walls: *hall
      tables:
        - {at: [3.5, 0], size: [1.0, 2.8], overhang: 0.3}

  # A 2 cm threshold, and a 1:12 ramp up to a landing and down again, must stop nobody.
  - name: depth, threshold and ramps
    depth_camera: {}
    world:
      walls: *hall
      ramps:
        - {at: [1.5, 0], size: [0.1, 3], heights: [0.02, 0.02]}
        - {at: [3.1, 0], size: [1.8, 3], heights: [0, 0.15]}
        - {at: [4.6, 0], size: [1.2, 3], heights: [0.15, 0.15]}
        - {at: [6.1, 0], size: [1.8, 3], heights: [0.15, 0]}
    route: [[7.6, 0]]
