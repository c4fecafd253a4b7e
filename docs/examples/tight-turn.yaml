# A simulated rear-wheel-drive chair that has turned too tightly into a side door. Run it, open the console and hold
# the up arrow. Handrail says that there is no room, and shows the way to back up on the map.
version: 1
chair: ../../calibration/rear-wheel-drive.yaml
nodes:
  - {id: console, kind: console}
  - id: rider
    kind: simulated_rider
    inputs: {tick: timer/millis/20, visitor: console/visitor}
    config: {script: [{seconds: 86400}]}
  - id: chair
    kind: simulated_chair
    inputs: {tick: timer/millis/20, command: {source: governor/command, queue_size: 2}}
    config:
      start: {x: 2.5, y: -0.57, yaw: 0.85}
      scanners: [{fov_degrees: 360, range_min: 0.05, range_max: 8}]
      world:
        walls:
          - {from: [-1, 0.05], to: [2.3, 0.05]}
          - {from: [3.15, 0.05], to: [6, 0.05]}
          - {from: [-1, -2.05], to: [6, -2.05]}
          - {from: [-1, 3], to: [6, 3]}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan}}
  - id: control
    kind: shared_control
    inputs:
      joystick: rider/joystick
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      command: governor/command
      settings: console/settings
  - id: governor
    kind: governor
    inputs:
      request: {source: control/request, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      buttons: {source: [rider/buttons, console/buttons], queue_size: 100}
      settings: console/settings
      tick: timer/millis/20
