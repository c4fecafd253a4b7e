# A simulated rider's daily rounds of the flat, to try `handrail progress` on. See docs/progress.md.
version: 1

defaults:
  riders: [steady]
  chairs: [mid_wheel]
  sensors: [{fov_degrees: 240, range_min: 0.06, range_max: 5.6}]

scenarios:
  - name: bedroom first
    <<: &flat
      world: {file: world.yaml}
      start: {x: 2, y: 2.3}
      scatter: {y: 0.1, yaw: 0.2}
      pace: 0.7
      time_limit: 300
    route: [[6.957, 2.0], [6.957, 4.6], [2.406, 4.6], [2.406, 6.2], [3.4, 7.057], [8.457, 7.057], [8.457, 4.6], [6.957, 4.6], [6.957, 2.0]]

  - name: kitchen first
    <<: *flat
    route: [[6.957, 2.0], [6.957, 4.6], [8.457, 4.6], [8.457, 7.057], [3.4, 7.057], [2.406, 6.2], [2.406, 4.6], [6.957, 4.6], [6.957, 2.0]]
