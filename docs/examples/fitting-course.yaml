# What to ask a person to drive, so that `handrail trial --fit-rider` can tell all of their settings.
# Here a simulated rider drives it. See docs/riders.md.
version: 1

defaults:
  riders: [unsteady.yaml]
  sensors: [{fov_degrees: 240, range_min: 0.06, range_max: 5.6}]

scenarios:
  - name: along the middle of a corridor   # It is 2 m wide, with two corners each way.
    world:
      walls:
        - {from: [0, 1], to: [9, 1]}
        - {from: [9, 1], to: [9, 11]}
        - {from: [9, 11], to: [21, 11]}
        - {from: [21, 11], to: [21, 1]}
        - {from: [21, 1], to: [31, 1]}
        - {from: [0, -1], to: [11, -1]}
        - {from: [11, -1], to: [11, 9]}
        - {from: [11, 9], to: [19, 9]}
        - {from: [19, 9], to: [19, -1]}
        - {from: [19, -1], to: [31, -1]}
    route: [[10, 0], [10, 10], [20, 10], [20, 0], [30, 0]]
    pace: 0.7
    time_limit: 180

  - name: turning on the spot   # Twice each way, as fast as they can.
    script:
      - {seconds: 5, turn: 1}
      - {seconds: 1}
      - {seconds: 5, turn: -1}
      - {seconds: 1}
      - {seconds: 5, turn: 1}
      - {seconds: 1}
      - {seconds: 5, turn: -1}
