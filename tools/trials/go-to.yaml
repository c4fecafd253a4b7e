# The built-in `go-to` suite. Seeds take every rider, chair and sensor in turn. Real floor plans are added when present.
version: 1

defaults:
  riders: [steady, tremor, spasm]
  chairs: [mid_wheel, front_wheel, rear_wheel]
  sensors:
    - {fov_degrees: 58, range_min: 0.45, range_max: 4.0}
    - {fov_degrees: 240, range_min: 0.06, range_max: 5.6}

scenarios:
  # A hall 1.5 m wide, with a bedroom and a kitchen above it and a living room below. The bedroom's door is 813 mm
  # wide and the others 914 mm. A second door joins the kitchen to the bedroom.
  - name: flat, living room to bedroom
    <<: &flat
      pace: 0.7
      time_limit: 240
      world:
        walls:
          - {from: [-0.05, 0], to: [10.05, 0]}
          - {from: [-0.05, 9], to: [10.05, 9]}
          - {from: [0, 0], to: [0, 9]}
          - {from: [10, 0], to: [10, 9]}
          - {from: [0, 3.8], to: [6.5, 3.8]}
          - {from: [7.414, 3.8], to: [10, 3.8]}
          - {from: [0, 5.4], to: [2.0, 5.4]}
          - {from: [2.813, 5.4], to: [8.0, 5.4]}
          - {from: [8.914, 5.4], to: [10, 5.4]}
          - {from: [5, 5.4], to: [5, 6.6]}
          - {from: [5, 7.514], to: [5, 9]}
        boxes:
          - {at: [2.0, 0.5], size: [2.2, 0.9]}
          - {at: [9.7, 1.5], size: [0.5, 1.6]}
          - {at: [0.85, 8.0], size: [1.6, 1.9]}
          - {at: [7.8, 8.65], size: [3.6, 0.6]}
          - {at: [4.6, 3.55], size: [1.2, 0.4]}
    start: {x: 2.5, y: 2.3, yaw: 3.1}
    scatter: {x: 0.3, y: 0.3, yaw: 3.1}
    journey: {to: [3.2, 7.7]}

  - name: flat, bedroom to the kitchen counter
    <<: *flat
    start: {x: 3.3, y: 7.5}
    scatter: {x: 0.2, y: 0.2, yaw: 3.1}
    journey: {to: [7.5, 7.35], yaw: 1.5708}

  - name: flat, with things in the way
    <<: *flat
    start: {x: 1.5, y: 2.3}
    scatter: {x: 0.2, y: 0.2, yaw: 0.5}
    journey:
      to: [6.5, 7.0]
      unmapped:
        boxes: [{at: [4.6, 2.3], size: [0.5, 0.6], yaw: 0.3}]
        posts: [{at: [8.0, 7.2], diameter: 0.3}]

  - name: flat, a shut door
    <<: *flat
    start: {x: 8.5, y: 4.6, yaw: 3.14}
    scatter: {x: 0.3, y: 0.05, yaw: 0.1}
    journey:
      to: [2.6, 6.7]
      unmapped:
        walls: [{from: [2.0, 5.4], to: [2.813, 5.4]}]

  - name: flat, not told where it starts
    <<: *flat
    riders: [steady]
    start: {x: 1.5, y: 2.3}
    scatter: {x: 0.2, y: 0.2, yaw: 0.2}
    route: [[5.5, 2.2], [7.6, 2.0], [7.8, 1.2], [5.2, 1.3]]
    journey: {to: [6.5, 7.0], starts_lost: true}

  - name: flat, by RRT*
    <<: *flat
    start: {x: 2.5, y: 2.3}
    scatter: {x: 0.3, y: 0.3, yaw: 3.1}
    journey: {to: [3.2, 7.7], planner: rrt_star}
