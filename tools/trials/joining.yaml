# The built-in `joining` suite. Each seed starts anywhere round the group, facing any way. As in Narayanan's simulations the
# chair is told where people are, here by a tracker in the ceiling that errs by 5 cm and 9°.
version: 1

defaults:
  riders: [steady]
  chairs: [mid_wheel, front_wheel, rear_wheel]
  sensors: [{fov_degrees: 240, range_min: 0.06, range_max: 5.6}]
  tracker: {fov_degrees: 360, overhead: true}

scenarios:
  - <<: &join {pace: 0.7, journey: {join: 0, from: [2.5, 5]}}
    name: "standing: face to face"
    people: {groups: [{at: [0, 0], formation: face_to_face}]}
  - {<<: *join, name: "standing: V", people: {groups: [{at: [0, 0], formation: v}]}}
  - {<<: *join, name: "standing: L", people: {groups: [{at: [0, 0], formation: l}]}}
  - {<<: *join, name: "standing: C", people: {groups: [{at: [0, 0], formation: c}]}}
  - {<<: *join, name: "standing: side by side", people: {groups: [{at: [0, 0], formation: side_by_side}]}}
  - {<<: *join, name: "standing: circle", people: {groups: [{at: [0, 0], formation: circle, size: 4}]}}
  - {<<: *join, name: "drifting: face to face", people: {groups: [{at: [0, 0], formation: face_to_face, drift: 0.1}]}}
  - {<<: *join, name: "drifting: V", people: {groups: [{at: [0, 0], formation: v, drift: 0.1}]}}
  - {<<: *join, name: "drifting: L", people: {groups: [{at: [0, 0], formation: l, drift: 0.1}]}}
  - {<<: *join, name: "drifting: C", people: {groups: [{at: [0, 0], formation: c, drift: 0.1}]}}
  - {<<: *join, name: "drifting: side by side", people: {groups: [{at: [0, 0], formation: side_by_side, drift: 0.1}]}}
  - {<<: *join, name: "drifting: circle", people: {groups: [{at: [0, 0], formation: circle, size: 4, drift: 0.1}]}}
