# A WHILL Model CR2, a lidar, and a head array on a USB switch interface that appears as a keyboard.
version: 1
chair: ../../calibration/starter.yaml
profile: ../../calibration/profiles/switches.yaml
# With the rider's consent, the next line keeps a log with no pictures, for `handrail progress`.
# driving_log: {folder: driving-log, max_megabytes: 2000}

nodes:
  - {id: console, kind: console}

  - id: interface
    kind: usb_switches
    inputs: {tick: timer/millis/20}
    config:
      device: /dev/input/by-id/usb-YOUR_INTERFACE-event-kbd
      # `evtest` shows which key each switch sends.
      forward: KEY_UP
      left: KEY_LEFT
      right: KEY_RIGHT
      fifth: KEY_SPACE
      stop: KEY_ENTER

  - id: access
    kind: switch_access
    inputs: {switches: interface/switches, tick: timer/millis/50, settings: console/settings}
    config: {layout: head_array}

  - id: whill
    kind: whill
    inputs: {tick: timer/millis/10, command: {source: governor/command, queue_size: 2}}
    config: {port: /dev/ttyUSB0, model: cr2}

  - {id: lidar, kind: ldlidar, inputs: {tick: timer/millis/10}, config: {port: /dev/ttyUSB1}}

  - id: memory
    kind: obstacle_memory
    inputs: {odometry: whill/odometry, scan: {source: lidar/scan, queue_size: 4}}

  - id: motion
    kind: motion_model
    inputs:
      joystick: {source: access/joystick, queue_size: 1}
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
      joystick: {source: access/joystick, queue_size: 1}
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
      buttons: {source: [interface/buttons, console/buttons], queue_size: 100}
      settings: console/settings
      tick: timer/millis/20
