# The doors and the corridor of the built-in `doorways` suite. `handrail trial` runs this file too.
version: 1

defaults:
  riders: [steady, tremor, spasm, slow, misjudges, weak, crasher]
  chairs: [chair.yaml]
  sensors:
    - {fov_degrees: 58, range_min: 0.45, range_max: 4.0}
    - {fov_degrees: 240, range_min: 0.06, range_max: 5.6}

scenarios:
  - name: side door, slow, timely
    <<: &side-door
      world:
        walls:
          - {from: [0, 0.05], to: [2.3, 0.05]}
          - {from: [0.05, 0.1], to: [0.05, 4]}
          - {from: [3.214, 0.05], to: [6, 0.05]}
          - {from: [1.5, -2.05], to: [6, -2.05]}
    start: {x: -1.5, y: -0.6275}
    route: &from-near [[2.757, -0.6275], [2.757, 1.6]]
    pace: 0.4

  - name: side door, slow, early
    <<: *side-door
    start: {x: -1.5, y: -0.6275}
    route: *from-near
    pace: 0.4
    turns_early: 0.4

  - name: side door, fast, timely
    <<: *side-door
    start: {x: -1.5, y: -0.9675}
    route: &from-far [[2.757, -0.9675], [2.757, 1.6]]
    pace: 0.7

  - name: side door, fast, early
    <<: *side-door
    start: {x: -1.5, y: -0.9675}
    route: *from-far
    pace: 0.7
    turns_early: 0.6

  - name: door ahead
    world:
      walls:
        - {from: [3, 0.4065], to: [3, 3]}
        - {from: [3, -0.4065], to: [3, -3]}
    start: {x: 0, y: 0}
    scatter: {y: 0.5, yaw: 0.2}
    route: [[1.5, 0], [4.6, 0]]
    pace: 0.8

  - name: corridor
    world:
      walls:
        - {from: [0.8, 0.75], to: [11, 0.75]}
        - {from: [0.8, -0.75], to: [11, -0.75]}
        - {from: [0.85, 0.8], to: [0.85, 4]}
        - {from: [0.85, -0.8], to: [0.85, -4]}
    start: {x: -1, y: 0}
    route: [[10, 0]]
