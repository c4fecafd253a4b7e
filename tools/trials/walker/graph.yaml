# The graph of a walker's trials. Each mode keeps one of the two maps.
version: 1
nodes:
  - {id: user, kind: simulated_user, inputs: {tick: timer/millis/20, truth: walker/truth}}
  - {id: walker, kind: simulated_walker, inputs: {tick: timer/millis/20, push: user/push, command: governor/command}}
  - id: camera
    kind: simulated_depth_camera
    inputs: {truth: walker/truth}
    config: {mount: {x: 0.41, z: 0.495}, fov_degrees: 57, size: [160, 120], range_min: 0.8}
  - {id: depth, kind: depth, inputs: {frame: camera/frame}, config: {range_min: 0.8, range_max: 3.5, floor_range: 0}}
  - {id: odometry, kind: walker_odometry, inputs: {encoders: walker/encoders, scan: depth/scan, command: governor/command}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: odometry/odometry, scan: odometry/scan}}
  - {id: grid, kind: persistent_grid, inputs: {odometry: odometry/odometry, scan: odometry/scan}}
  - id: governor
    kind: brake_governor
    inputs:
      surroundings: [memory/surroundings, grid/surroundings]
      odometry: odometry/odometry
      slip: odometry/slip
      buttons: user/buttons
      tick: timer/millis/20
