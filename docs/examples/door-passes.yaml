# Does risk tell a pass through a door that clears from one that hits? The built-in chair is driven by a script from
# scattered starts, so that some runs clear by a few centimetres and others hit by as little.
#   handrail trial docs/examples/door-passes.yaml --assist off --risk --seeds 100 --json
version: 1

defaults:
  riders: [steady]
  chairs: [mid_wheel]
  sensors: [{fov_degrees: 58}, {fov_degrees: 240, range_min: 0.06}]

scenarios:
  # An 813 mm door leaves 7.9 cm on each side.
  - name: door ahead
    world:
      walls:
        - {from: [3, 0.4065], to: [3, 3]}
        - {from: [3, -0.4065], to: [3, -3]}
    start: {x: 0, y: 0}
    scatter: {y: 0.16}
    script:
      - {seconds: 6, forward: 0.8}

  # A 914 mm door on the left, taken on one arc from 64 cm off the wall.
  - name: side door
    world:
      walls:
        - {from: [0, 0.05], to: [2.3, 0.05]}
        - {from: [3.214, 0.05], to: [6, 0.05]}
    start: {x: -1.17, y: -0.9675}
    scatter: {x: 0.2}
    script:
      - {seconds: 8, forward: 0.4}
      - {seconds: 3, forward: 0.4, turn: 0.52}
      - {seconds: 4, forward: 0.4}
