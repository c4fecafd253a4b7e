# The built-in `doorways` suite. Seeds take every rider, chair and sensor in turn.
# Chairs drive into each scene from open floor, since a sensor cannot see what it starts beside.
version: 1

defaults:
  riders: [steady, tremor, spasm, slow, misjudges, weak, crasher]
  chairs: [mid_wheel, front_wheel, rear_wheel]
  sensors:
    - {fov_degrees: 58, range_min: 0.45, range_max: 4.0}
    - {fov_degrees: 240, range_min: 0.06, range_max: 5.6}

scenarios:
  # TalebiFard's manoeuvre: a 914 mm door on the left, 2.3 m along a wall. The slow rider keeps 30 cm from
  # the wall. The early riders turn just soon enough that a steady one, unassisted, hits the near post.
  - name: side door, slow, timely
    set: doors and rooms
    <<: &side-door
      world:
        walls:
          - {from: [0, 0.05], to: [2.3, 0.05]}
          - {from: [0.05, 0.1], to: [0.05, 4]}
          - {from: [3.214, 0.05], to: [6, 0.05]}
          - {from: [1.5, -2.05], to: [6, -2.05]}
      doorposts: [[2.3, 0.05], [3.214, 0.05]]
    start: {x: -1.5, y: -0.6275}
    route: &from-near [[2.757, -0.6275], [2.757, 1.6]]
    pace: 0.4

  - name: side door, slow, early
    set: doors and rooms
    <<: *side-door
    start: {x: -1.5, y: -0.6275}
    route: *from-near
    pace: 0.4
    turns_early: 0.4

  # The fast rider keeps 64 cm from it.
  - name: side door, fast, timely
    set: doors and rooms
    <<: *side-door
    start: {x: -1.5, y: -0.9675}
    route: &from-far [[2.757, -0.9675], [2.757, 1.6]]
    pace: 0.7

  - name: side door, fast, early
    set: doors and rooms
    <<: *side-door
    start: {x: -1.5, y: -0.9675}
    route: *from-far
    pace: 0.7
    turns_early: 0.6

  # An 813 mm door, 3 m ahead, from a start that is off its centre line.
  - name: door ahead
    set: doors and rooms
    world:
      walls:
        - {from: [3, 0.4065], to: [3, 3]}
        - {from: [3, -0.4065], to: [3, -3]}
    doorposts: [[3, 0.4065], [3, -0.4065]]
    start: {x: 0, y: 0}
    scatter: {y: 0.5, yaw: 0.2}
    route: [[1.5, 0], [4.6, 0]]
    pace: 0.8

  - name: corridor
    set: doors and rooms
    world:
      walls:
        - {from: [0.8, 0.75], to: [11, 0.75]}
        - {from: [0.8, -0.75], to: [11, -0.75]}
        - {from: [0.85, 0.8], to: [0.85, 4]}
        - {from: [0.85, -0.8], to: [0.85, -4]}
    start: {x: -1, y: 0}
    route: [[10, 0]]

  # A table and two stools on 3 cm legs, a sofa, a cabinet and a bin, with gaps of about a metre.
  - name: cluttered room
    set: doors and rooms
    world:
      walls:
        - {from: [-1.5, -2], to: [7.5, -2]}
        - {from: [7.5, -2], to: [7.5, 3]}
        - {from: [7.5, 3], to: [-1.5, 3]}
        - {from: [-1.5, 3], to: [-1.5, -2]}
      boxes:
        - {at: [2.0, -1.0], size: [1.8, 0.85]}
        - {at: [4.7, 2.0], size: [1.0, 0.5], yaw: 0.2}
        - {at: [3.9, -0.45], size: [0.35, 0.35], yaw: 0.5}
      posts:
        - {at: [1.5, 0.55], diameter: 0.03}
        - {at: [2.5, 0.65], diameter: 0.03}
        - {at: [1.42, 1.3], diameter: 0.03}
        - {at: [2.42, 1.4], diameter: 0.03}
        - {at: [4.8, 0.55], diameter: 0.03}
        - {at: [5.15, 0.45], diameter: 0.03}
        - {at: [4.7, 0.2], diameter: 0.03}
        - {at: [5.05, 0.1], diameter: 0.03}
        - {at: [6.6, 1.7], diameter: 0.03}
        - {at: [6.9, 1.5], diameter: 0.03}
    start: {x: -0.4, y: 0}
    route: [[2.7, 0.02], [4.0, 1.05], [5.3, 1.15], [6.1, 0.6], [6.3, -0.7]]
    pace: 0.6

  # The same side door for a chair that does 2.8 m/s, 64 cm from the wall, with room to reach that speed. The timely
  # rider brakes to the speed of the `fast` scenes above. The early one comes at twice that, and turns too soon.
  - name: fast chair, side door, timely
    set: the fast chair
    <<: &fast-chair-door
      world:
        walls:
          - {from: [-8, 0.05], to: [2.3, 0.05]}
          - {from: [-7.95, 0.1], to: [-7.95, 4]}
          - {from: [3.214, 0.05], to: [6, 0.05]}
          - {from: [-6.5, -2.05], to: [6, -2.05]}
      doorposts: [[2.3, 0.05], [3.214, 0.05]]
      chairs: [fast]
      start: {x: -9.5, y: -0.9675}
      route: [[2.757, -0.9675], [2.757, 1.6]]
    corner_speed: 0.7

  - name: fast chair, side door, early
    set: the fast chair
    <<: *fast-chair-door
    corner_speed: 1.4
    turns_early: 0.2

  - name: fast chair, corridor
    set: the fast chair
    world:
      walls:
        - {from: [0.8, 0.75], to: [23, 0.75]}
        - {from: [0.8, -0.75], to: [23, -0.75]}
        - {from: [0.85, 0.8], to: [0.85, 4]}
        - {from: [0.85, -0.8], to: [0.85, -4]}
    chairs: [fast]
    start: {x: -1, y: 0}
    route: [[20, 0]]

  # The four tasks that expert riders call essential. In each, the chair must come to rest at every pose in turn.

  # The rider drives up to the 813 mm door, turns round, and backs through it.
  - name: reversing through a door
    set: the four tasks
    world:
      walls:
        - {from: [3, 0.4065], to: [3, 3]}
        - {from: [3, -0.4065], to: [3, -3]}
    doorposts: [[3, 0.4065], [3, -0.4065]]
    start: {x: -0.5, y: 0}
    scatter: {y: 0.3, yaw: 0.2}
    manoeuvres:
      - {go: forward, to: {x: 1.5, y: 0, yaw: 0}}
      - {go: turn, to: {yaw: 3.1416}}
      - {go: reverse, to: {x: 4.0, y: 0, yaw: 3.1416}, within: {across: 0.3, yaw: 0.3}}

  # A car for 16 persons, 2.0 m wide and 1.6 m deep (expresselevators.co/passenger-lift-dimensions), with a 1.1 m
  # door. The rider drives in, turns inside the car to face the door, and drives out. Only the mid-wheel chair
  # can turn there in one move.
  - name: turning in a lift
    set: the four tasks
    world:
      walls:
        - {from: [2.95, 0.55], to: [2.95, 3]}
        - {from: [2.95, -0.55], to: [2.95, -3]}
        - {from: [3, 1.05], to: [4.7, 1.05]}
        - {from: [3, -1.05], to: [4.7, -1.05]}
        - {from: [4.65, -1], to: [4.65, 1]}
    doorposts: [[2.95, 0.55], [2.95, -0.55]]
    start: {x: 0, y: 0}
    scatter: {y: 0.3, yaw: 0.2}
    manoeuvres:
      - {go: forward, to: {x: 3.8, y: 0, yaw: 0}}
      - {go: turn, to: {x: 3.8, y: 0, yaw: 3.1416}, room: {at: [3.8, 0], size: [1.6, 2.0]}}
      - {go: forward, to: {x: 2.0, y: 0, yaw: 3.1416}, within: {across: 0.4, yaw: 0.4}}

  # A bed of 0.91 by 2.03 m, with the 915 mm beside it that the ADA guidelines ask for (ADAAG 9.2.2). The chair's left
  # side must end within 89 mm of the bed and 5° of parallel. That is the gap that 95% of wheelchair users could
  # transfer across in the US Access Board's study "The Impact of Transfer Setup on the Performance of Independent
  # Transfers".
  - name: parking beside a bed
    set: the four tasks
    world:
      walls:
        - {from: [5.05, -1.015], to: [5.05, 2]}
        - {from: [2, -0.965], to: [5, -0.965]}
      boxes:
        - {at: [3.985, 0.455], size: [2.03, 0.91], height: 0.55}
    start: {x: -0.5, y: -0.5}
    scatter: {y: 0.2, yaw: 0.2}
    manoeuvres:
      - {go: forward, to: {x: 4.0, y: -0.05, yaw: 0}, part: left, within: {across: 0.039, yaw: 0.087}}

  # A table 0.9 m square, with the least room that the 2010 ADA Standards allow (306.2): 760 mm between its legs. The
  # rider's toes must end 430 to 635 mm under its top, and further in their body would hit it.
  - name: pulling under a table
    set: the four tasks
    world:
      walls:
        - {from: [4.0, -2], to: [4.0, 2]}
      tables:
        - {at: [3.45, 0], size: [0.9, 0.9], height: 0.74, overhang: 0.03, knee_room: 0.635}
    start: {x: -0.5, y: 0}
    scatter: {y: 0.3, yaw: 0.2}
    manoeuvres:
      - {go: forward, to: {x: 3.53, y: 0, yaw: 0}, part: front, within: {along: 0.1, across: 0.05, yaw: 0.15}}
