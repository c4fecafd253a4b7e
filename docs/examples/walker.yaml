# A simulated walker, whose user sees poorly. They pass between tables and chairs, and then walk on at a stairwell.
# Take over in the console, and push it yourself:  handrail run docs/examples/walker.yaml
version: 1
chair: ../../calibration/walker.yaml

nodes:
  - {id: console, kind: console}

  - id: user
    kind: simulated_user
    inputs: {tick: timer/millis/20, truth: walker/truth, visitor: console/visitor}
    config: {route: [[3.5, 0.1], [5, 0.5], [8, 0.5]], script: [{seconds: 6, forward: 1}, {seconds: 1}]}

  - id: walker
    kind: simulated_walker
    inputs: {tick: timer/millis/20, push: user/push, command: governor/command}
    config:
      world: &room
        walls:
          - {from: [-2, 2.5], to: [14, 2.5]}
          - {from: [-2, -2.5], to: [14, -2.5]}
          - {from: [14, -2.5], to: [14, 2.5]}
        tables: [{at: [3, 0.8], size: [1.4, 0.7]}, {at: [6.5, -0.3], size: [1.2, 0.7]}]
        boxes: [{at: [3, -0.7], size: [0.5, 0.5], height: 0.9}, {at: [6.5, 1.2], size: [0.5, 0.5], height: 0.9}]
        stairwells: [{at: [12.4, 0], size: [3, 4.8]}]

  - id: camera   # a Kinect on the front bar
    kind: simulated_depth_camera
    inputs: {truth: {source: walker/truth, queue_size: 1}}
    config: {world: *room, mount: {x: 0.41, z: 0.495}, fov_degrees: 57, range_min: 0.8}

  - id: depth   # what is too near to read hides the floor, so floor that is not read is no drop-off
    kind: depth
    inputs: {frame: {source: camera/frame, queue_size: 1}}
    config: {range_min: 0.8, range_max: 3.5, floor_range: 0}

  - id: odometry
    kind: walker_odometry
    inputs: {encoders: walker/encoders, scan: depth/scan, command: governor/command}

  - id: memory   # for the thesis's laws: a `persistent_grid`
    kind: obstacle_memory
    inputs: {odometry: odometry/odometry, scan: odometry/scan}

  - id: risk
    kind: risk
    config: {metric: contact}
    inputs:
      surroundings: {source: memory/surroundings, queue_size: 1}
      futures: {source: governor/futures, queue_size: 1}
      odometry: odometry/odometry

  - id: governor
    kind: brake_governor
    inputs:
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: odometry/odometry
      slip: odometry/slip
      buttons: {source: [user/buttons, console/buttons], queue_size: 100}
      settings: console/settings
      tick: timer/millis/20
    config: {law: predictive}   # or open_loop, closed_loop or coasting
