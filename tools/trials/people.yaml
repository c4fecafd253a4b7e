# The built-in `people` suite. The rider can hardly turn right, and picks a route that misses people's bodies but takes no
# notice of their space. Real tracks are added where there are any, and the chair then has only its scanner.
version: 1
assist: social

defaults:
  riders: [weak]
  chairs: [mid_wheel, front_wheel, rear_wheel]
  sensors:
    - {fov_degrees: 240, range_min: 0.06, range_max: 5.6}
    - {fov_degrees: 360, range_min: 0.06, range_max: 8}

scenarios:
  # Narayanan's task: along a corridor, right past someone into a hall, and up to a group.
  - name: corridor to a group
    world:
      walls:
        - {from: [-2, 1.5], to: [10, 1.5]}
        - {from: [-2, -1.5], to: [5.5, -1.5]}
        - {from: [5.5, -1.5], to: [5.5, -10]}
        - {from: [10, 1.5], to: [10, -10]}
    people:
      scatter: 0.1
      standing: [{at: [3.8, 0.8], yaw: -2.2}]
      groups: [{at: [7.75, -7], yaw: 1.57, formation: l}]
    route: [[7.75, 0], [7.75, -5.3]]
    <<: &ambling {pace: 0.7, aims_at_places: true, waits_for_turns: false}
    tracker: &tracker {fov_degrees: 180}

  - name: bystanders on both sides
    world:
      walls: &hall [{from: [-2, 2.5], to: [14, 2.5]}, {from: [-2, -2.5], to: [14, -2.5]}]
    people:
      scatter: 0.1
      standing: [{at: [4, 0.75], yaw: -1.57}, {at: [8.5, -0.75], yaw: 2.4}]
    route: [[13, 0]]
    <<: *ambling
    tracker: *tracker

  - name: bystanders, by their legs alone
    world: {walls: *hall}
    people:
      scatter: 0.1
      standing: [{at: [4, 0.75], yaw: 3.14}, {at: [8.5, -0.75], yaw: 0}]
    route: [[13, 0]]
    <<: *ambling

  - name: between two who talk
    people:
      scatter: 0.1
      groups: [{at: [5, 0], formation: face_to_face}]
    route: [[11, 0]]
    <<: *ambling
    tracker: *tracker

  - name: past a circle
    world: {walls: *hall}
    people:
      scatter: 0.1
      groups: [{at: [5, 1.2], yaw: -1.57, formation: circle, size: 4}]
    route: [[11, 0]]
    <<: *ambling
    tracker: *tracker

  - name: walkers
    world: {walls: *hall}
    people:
      scatter: 0.3
      walkers:
        - {route: [[12, 0.2], [-3, 0.2]], speed: 1.1}
        - {route: [[7, -2], [7, 2]], speed: 0.9, waits: 6}
        - {route: [[-3, -0.9], [16, -0.9]], speed: 1.3, waits: 5}
    route: [[13, 0]]
    <<: *ambling
