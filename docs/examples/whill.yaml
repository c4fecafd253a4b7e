# A WHILL Model CR2, a gamepad, and a lidar.
# The lidar's driver runs in ROS 2.
# On a Model CR, set `model: cr`. Its own stick is then `whill/joystick`, and the gamepad has the buttons.
version: 1
chair: ../../calibration/starter.yaml
# With the rider's consent, the next line keeps a log with no pictures, for `handrail progress`.
# driving_log: {folder: driving-log, max_megabytes: 2000}

nodes:
  - {id: console, kind: console}

  - id: whill
    kind: whill
    inputs: {tick: timer/millis/10, command: {source: governor/command, queue_size: 2}}
    config: {port: /dev/ttyUSB0, model: cr2}

  - id: gamepad
    kind: gamepad
    inputs: {tick: timer/millis/20, force: {source: haptics/force, queue_size: 1}}
    # On a chair with LUCI, `east` is the override and `south` is the stop.
    # For anyone who uses both systems, set `stop: south` and `override: east` here.
    config: {forward: left_y, turn: -left_x, stop: east, reset: start, override: north}

  - id: lidar
    kind: ros2_scanner
    inputs: {tick: timer/millis/10}
    config: {topic: scan, ros: {connect: "tcp/127.0.0.1:7447", convention: rmw_zenoh}}

  - id: memory
    kind: obstacle_memory
    inputs: {odometry: whill/odometry, scan: {source: lidar/scan, queue_size: 4}}

  - id: motion
    kind: motion_model
    inputs:
      joystick: {source: gamepad/joystick, queue_size: 1}
      odometry: whill/odometry
      command: governor/command
      settings: console/settings

  - id: risk
    kind: risk
    config: {metric: contact}
    inputs:
      surroundings: {source: memory/surroundings, queue_size: 1}
      futures: {source: motion/futures, queue_size: 1}
      fan: {source: motion/fan, queue_size: 1}
      odometry: whill/odometry

  - id: control
    kind: shared_control
    inputs:
      joystick: {source: gamepad/joystick, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: whill/odometry
      command: governor/command
      disc: {source: risk/disc, queue_size: 1}
      settings: console/settings

  - id: governor
    kind: governor
    inputs:
      request: {source: control/request, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: whill/odometry
      buttons: {source: [gamepad/buttons, console/buttons], queue_size: 100}
      settings: console/settings
      tick: timer/millis/20

  - id: haptics
    kind: haptics
    inputs: {command: {source: governor/command, queue_size: 2}, settings: console/settings}
