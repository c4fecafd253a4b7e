# A microcontroller that reads the rider's stick and the wheels, and stands in for the chair's joystick.
# The lidar's driver runs in ROS 2.
version: 1
chair: ../../calibration/starter.yaml
# With the rider's consent, the next line keeps a log with no pictures, for `handrail progress`.
# driving_log: {folder: driving-log, max_megabytes: 2000}

nodes:
  - {id: console, kind: console}

  - id: adapter
    kind: serial_adapter
    inputs: {tick: timer/millis/10, command: {source: governor/command, queue_size: 2}}
    config:
      port: /dev/ttyACM0
      track: 0.55
      # The chair's own speeds at full stick. Measure them: if they are too low, it drives faster than it is told to.
      full_stick: {forward: 2.8, reverse: 1.4, turn: 2.5}

  - id: lidar
    kind: ros2_scanner
    inputs: {tick: timer/millis/10}
    config: {topic: scan, ros: {connect: "tcp/127.0.0.1:7447", convention: rmw_zenoh}}

  - id: memory
    kind: obstacle_memory
    inputs: {odometry: adapter/odometry, scan: {source: lidar/scan, queue_size: 4}}

  - id: motion
    kind: motion_model
    inputs:
      joystick: {source: adapter/joystick, queue_size: 1}
      odometry: adapter/odometry
      command: governor/command
      settings: console/settings

  - id: risk
    kind: risk
    config: {metric: contact}
    inputs:
      surroundings: {source: memory/surroundings, queue_size: 1}
      futures: {source: motion/futures, queue_size: 1}
      fan: {source: motion/fan, queue_size: 1}
      odometry: adapter/odometry

  - id: control
    kind: shared_control
    inputs:
      joystick: {source: adapter/joystick, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: adapter/odometry
      command: governor/command
      disc: {source: risk/disc, queue_size: 1}
      settings: console/settings

  - id: governor
    kind: governor
    inputs:
      request: {source: control/request, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: adapter/odometry
      buttons: {source: [adapter/buttons, console/buttons], queue_size: 100}
      settings: console/settings
      tick: timer/millis/20
