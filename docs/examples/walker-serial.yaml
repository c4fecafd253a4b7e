# A real walker: a microcontroller for its brakes and encoders, and a depth camera in ROS 2.
version: 1
chair: ../../calibration/walker.yaml

nodes:
  - {id: console, kind: console}

  - id: walker
    kind: brake_adapter
    inputs: {tick: timer/millis/10, command: {source: governor/command, queue_size: 2}}
    config: {port: /dev/ttyACM0}

  - id: camera
    kind: ros2_camera
    inputs: {tick: timer/millis/10}
    config: {topic: camera/camera/depth/image_rect_raw, mount: {x: 0.41, z: 0.495}}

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
      buttons: {source: [walker/buttons, console/buttons], queue_size: 100}
      settings: console/settings
      tick: timer/millis/20
    config: {law: predictive}   # or open_loop, closed_loop or coasting
