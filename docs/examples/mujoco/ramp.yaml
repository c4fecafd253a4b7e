# A ramp of 1:12 between walls 1.4 m apart: 0.4 m up, across a landing, and down again.
version: 1

defaults:
  riders: [steady, tremor, spasm, slow, misjudges, weak, crasher]
  chairs: [chair.yaml]
  sensors:
    - {fov_degrees: 58, range_min: 0.45, range_max: 4.0}
    - {fov_degrees: 240, range_min: 0.06, range_max: 5.6}

scenarios:
  - name: ramp
    world:
      walls:
        - {from: [0.8, 0.75], to: [15, 0.75]}
        - {from: [0.8, -0.75], to: [15, -0.75]}
        - {from: [0.85, 0.8], to: [0.85, 4]}
        - {from: [0.85, -0.8], to: [0.85, -4]}
      ramps:
        - {at: [4.4, 0], size: [4.8, 1.4], heights: [0, 0.4]}
        - {at: [7.55, 0], size: [1.5, 1.4], heights: [0.4, 0.4]}
        - {at: [10.7, 0], size: [4.8, 1.4], heights: [0.4, 0]}
    start: {x: -1, y: 0}
    route: [[14.5, 0]]
