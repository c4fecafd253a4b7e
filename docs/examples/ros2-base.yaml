# A base that takes a Twist, with a joystick and a depth camera, all in ROS 2.
# The lidar's driver runs in ROS 2.
# Nothing else may publish on its cmd_vel, and it must stop by itself when that falls silent.
# Gazebo's own DiffDrive does not: it keeps the last command. ros2_control's diff_drive_controller does.
version: 1
chair: ../../calibration/starter.yaml
# With the rider's consent, the next line keeps a log with no pictures, for `handrail progress`.
# driving_log: {folder: driving-log, max_megabytes: 2000}

nodes:
  - {id: console, kind: console}

  - id: base
    kind: ros2_base
    inputs: {tick: timer/millis/10, command: {source: governor/command, queue_size: 2}}
    config:
      ros: &ros {connect: "tcp/127.0.0.1:7447", convention: rmw_zenoh}   # or rmw_zenoh_humble, or bridge
      odometry: odom
      command: cmd_vel
      stamped: false   # true for diff_drive_controller from Jazzy on; `handrail doctor` says what your base takes

  - id: joy
    kind: ros2_joystick
    inputs: {tick: timer/millis/5}
    # B, Start and Y, as game_controller_node numbers them. joy_node's numbers depend on the gamepad.
    config: {ros: *ros, topic: joy, axes: "1,0", stop: 1, reset: 6, override: 3}

  - id: lidar
    kind: ros2_scanner
    inputs: {tick: timer/millis/10}
    config: {ros: *ros, topic: scan}   # add `mount_from: tf_static` to place it by ROS's transforms

  # With no depth camera, remove these three nodes, and `depth/scan` below.
  - id: camera
    kind: ros2_camera
    inputs: {tick: timer/millis/10}
    # This is realsense-ros's default topic. Leave `mount` out to take it from /tf_static.
    config: {ros: *ros, topic: camera/camera/depth/image_rect_raw, mount: {z: 1.2, pitch: 0.52}}

  - id: depth
    kind: depth
    inputs: {frame: {source: camera/frame, queue_size: 1}}

  - id: mount
    kind: mount_monitor
    inputs: {frame: {source: camera/frame, queue_size: 1}, odometry: base/odometry}

  - id: memory
    kind: obstacle_memory
    inputs: {odometry: base/odometry, scan: {source: [lidar/scan, depth/scan], queue_size: 4}}

  - id: motion
    kind: motion_model
    inputs:
      joystick: {source: joy/joystick, queue_size: 1}
      odometry: base/odometry
      command: governor/command
      settings: console/settings

  - id: risk
    kind: risk
    config: {metric: contact}
    inputs:
      surroundings: {source: memory/surroundings, queue_size: 1}
      futures: {source: motion/futures, queue_size: 1}
      fan: {source: motion/fan, queue_size: 1}
      odometry: base/odometry

  - id: control
    kind: shared_control
    inputs:
      joystick: {source: joy/joystick, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: base/odometry
      command: governor/command
      disc: {source: risk/disc, queue_size: 1}
      settings: console/settings

  - id: governor
    kind: governor
    inputs:
      request: {source: control/request, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: base/odometry
      buttons: {source: [joy/buttons, console/buttons], queue_size: 100}
      settings: console/settings
      tick: timer/millis/20

  - id: map
    kind: polar_map
    inputs: {odometry: base/odometry, scan: {source: lidar/scan, queue_size: 4}}

  - id: rviz
    kind: ros2_map
    inputs: {occupancy: {source: map/occupancy, queue_size: 1}}
    config: {ros: *ros, topic: handrail/map}
