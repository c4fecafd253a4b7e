# Traft's scenes, for a disc of 0.2 m radius that moves in any direction. His thesis gives the starts, the goals, the
# first spread at the entrance and the stretch that is measured. It does not give the hallway's width.
- name: single obstacle
  world:
    walls: [{from: [-4, -4], to: [6, -4]}, {from: [6, -4], to: [6, 4]}, {from: [6, 4], to: [-4, 4]}, {from: [-4, 4], to: [-4, -4]}]
    boxes: [{at: [0, 0], size: [0.8, 1.2]}]
  start: [4, 0.2]
  goal: [-2, 0]
  spread: 0.45
  poor_sensor: true
  methods: [consensus, consensus_voting, expected_state, stochastic]

- name: narrow hallway
  world: &hallway
    walls: [{from: [-7, -3], to: [6, -3]}, {from: [6, -3], to: [6, 3]}, {from: [6, 3], to: [-7, 3]}, {from: [-7, 3], to: [-7, -3]}]
    boxes: [{at: [-0.5, 1.7], size: [8, 2.6]}, {at: [-0.5, -1.7], size: [8, 2.6]}]
  start: [-6, 0.5]
  goal: [5, -2]
  spread: 0.1
  measured: [-4, 3]
  steps: [0.01, 0.05, 0.1, 0.2]
  methods: [consensus, expected_state, stochastic]

- name: hallway entrance
  world: *hallway
  start: [-5.5, 0]
  goal: [5, -2]
  spread: 0.316
  poor_sensor: true
  measured: [-6, -2]
  methods: [consensus, expected_state, stochastic]

- name: clutter
  <<: &clutter
    world:
      walls: [{from: [-6, -5], to: [6, -5]}, {from: [6, -5], to: [6, 5]}, {from: [6, 5], to: [-6, 5]}, {from: [-6, 5], to: [-6, -5]}]
      boxes: [{at: [2.6, 2.2], size: [1.2, 1.2], yaw: 0.7}, {at: [-1.5, 1.5], size: [2.4, 0.6]}, {at: [1.5, -2], size: [0.6, 2.6], yaw: -0.3}]
      posts: [{at: [0, 0], diameter: 1.0}, {at: [-2.6, -2], diameter: 1.2}, {at: [4, -0.5], diameter: 0.5}]
    start: [4.6, 3.9]
    goal: [-4.6, -3.8]
    spread: 0.2
    methods: [consensus_voting, expected_state, stochastic]

- name: clutter, by RRT*
  <<: *clutter
  by_tree: true
