# The default graph: a simulated chair and rider, in a corridor that leads to a doorway.
# Copy it, change it, and try your copy with `handrail check` and `handrail run`.
version: 1
# chair: calibration/chair.yaml   # the built-in chair, unless you name your own

nodes:
  - id: rider
    kind: simulated_rider
    inputs:
      tick: timer/millis/20
    config:
      script:
        - {seconds: 1}
        - {seconds: 14, forward: 1}
        - {seconds: 2, forward: -1}
        - {seconds: 1}

  - id: chair
    kind: simulated_chair
    inputs:
      tick: timer/millis/20
      command: {source: governor/command, queue_size: 1}
    config:
      scanners:
        - {fov_degrees: 58, range_min: 0.45, range_max: 4.0, rate: 10}
      world:
        walls:
          - {from: [-1, 0.9], to: [8, 0.9]}
          - {from: [-1, -0.9], to: [8, -0.9]}
          - {from: [5, 0.9], to: [5, 0.457]}
          - {from: [5, -0.9], to: [5, -0.457]}
          - {from: [8, -0.9], to: [8, 0.9]}

  - id: memory
    kind: obstacle_memory
    inputs:
      odometry: chair/odometry
      scan: {source: chair/scan, queue_size: 4}

  - id: map
    kind: polar_map
    inputs:
      odometry: chair/odometry
      scan: {source: chair/scan, queue_size: 4}

  - id: motion
    kind: motion_model
    inputs:
      joystick: {source: rider/joystick, queue_size: 1}
      odometry: chair/odometry
      command: governor/command

  - id: risk
    kind: risk
    inputs:
      occupancy: {source: map/occupancy, queue_size: 1}
      futures: {source: motion/futures, queue_size: 1}
      odometry: chair/odometry

  - id: control
    kind: shared_control
    inputs:
      joystick: {source: rider/joystick, queue_size: 1}

  - id: governor
    kind: governor
    inputs:
      request: {source: control/request, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      buttons: {source: rider/buttons, queue_size: 100}
      tick: timer/millis/20
