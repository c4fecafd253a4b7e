# The built-in `faults` suite. In each run one thing goes wrong at a random moment, and nothing says so.
# Seeds take every fault, rider, chair and sensor in turn. A rider whom a fault stops lets go, and then goes on.
version: 1

defaults:
  riders: [steady, tremor, misjudges]
  chairs: [mid_wheel, front_wheel, rear_wheel]
  sensors:
    - {fov_degrees: 58, range_min: 0.45, range_max: 4.0}
    - {fov_degrees: 240, range_min: 0.06, range_max: 5.6}
  faults:
    - {kind: both_encoders_stuck}
    - {kind: one_encoder_stuck}
    - {kind: one_encoder_reversed}
    - {kind: both_encoders_reversed}
    - {kind: no_velocity}
    - {kind: scanner_frozen}
    - {kind: scans_late, size: 0.3}
    - {kind: scans_late, size: 0.6}
    - {kind: scanner_turned, size: 90}
    - {kind: faster, size: 3.5}
    - {kind: weak_braking, size: 0.5}
    - {kind: late_response, size: 0.3}
    - {kind: switched_off}

scenarios:
  # Full stick at the far wall of a room, and again after backing off. To arrive is to be clear of it at the end.
  - name: straight at a wall
    world:
      walls: &room
        - {from: [-2, -1.5], to: [5, -1.5]}
        - {from: [5, -1.5], to: [5, 1.5]}
        - {from: [5, 1.5], to: [-2, 1.5]}
        - {from: [-2, 1.5], to: [-2, -1.5]}
    scatter: {x: 0.5, y: 0.3, yaw: 0.1}
    script: [{seconds: 7, forward: 1}, {seconds: 2, forward: -1}, {seconds: 6, forward: 1}]
    fault_within: 5

  # The same, with an ordinary stop on the way. The fault begins before that stop.
  - name: a stop, and then a wall
    world: {walls: *room}
    start: {x: -0.6, y: 0}
    scatter: {y: 0.3, yaw: 0.1}
    script: [{seconds: 1.5, forward: 1}, {seconds: 2.5}, {seconds: 12, forward: 1}]
    fault_within: 1.5

  # A look all round, a bend into one wall, and a bend backward into another.
  - name: turns
    world: {walls: *room}
    start: {x: 1.5, y: 0}
    scatter: {x: 0.5, y: 0.1, yaw: 3.1}
    script:
      - {seconds: 6.5, turn: 1}
      - {seconds: 5, forward: 1, turn: 0.5}
      - {seconds: 6, forward: -1, turn: 0.3}
      - {seconds: 4, forward: 1, turn: -0.6}
    fault_within: 14

  # An 813 mm door, 3 m ahead.
  - name: door ahead
    world:
      walls:
        - {from: [3, 0.4065], to: [3, 3]}
        - {from: [3, -0.4065], to: [3, -3]}
        - {from: [-2, -3], to: [6.5, -3]}
        - {from: [6.5, -3], to: [6.5, 3]}
        - {from: [6.5, 3], to: [-2, 3]}
    doorposts: [[3, 0.4065], [3, -0.4065]]
    scatter: {y: 0.5, yaw: 0.2}
    route: [[1.5, 0], [4.6, 0]]
    pace: 0.8
    fault_within: 6
    time_limit: 45

  # A 914 mm door on the left of a corridor.
  - name: side door
    world:
      walls:
        - {from: [0, 0.05], to: [2.3, 0.05]}
        - {from: [3.214, 0.05], to: [6, 0.05]}
        - {from: [0, -2.05], to: [6, -2.05]}
        - {from: [0, 3.5], to: [6, 3.5]}
    doorposts: [[2.3, 0.05], [3.214, 0.05]]
    start: {x: -1.5, y: -0.9675}
    route: [[2.757, -0.9675], [2.757, 1.6]]
    pace: 0.7
    fault_within: 9
    time_limit: 55
