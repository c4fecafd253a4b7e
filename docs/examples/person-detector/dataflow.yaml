# A real camera on a simulated chair, and a person detector on an edge box. With no --machine it all runs here.
# Stand in front of the camera, and find yourself on the console's map.
version: 1
name: detector
machines:
  edge: {address: "127.0.0.1:7450"}   # the edge box's own address, as the chair reaches it

nodes:
  - id: camera
    kind: camera
    inputs: {tick: timer/millis/50}
    config: {source: "0", calibration: camera.yaml}   # or a video, or a folder of images

  - id: detector
    kind: program
    machine: edge
    inputs:
      frame: {source: camera/frame, queue_size: 1}   # only the newest waits while the model works
    config:
      command: detector.py
      inputs: {frame: Frame}
      outputs: {sightings: Sightings}
      settings: {model: PekingU/rtdetr_v2_r18vd}
      timeout: 30
      start_timeout: 600   # the first start downloads the model

  - id: people
    kind: people
    inputs: {odometry: chair/odometry, sightings: detector/sightings}   # on a real chair, also its `scan`

  - {id: console, kind: console}

  - id: rider
    kind: simulated_rider
    inputs: {tick: timer/millis/20, truth: chair/truth, visitor: console/visitor}
    config: {script: [{seconds: 3600}]}   # it keeps still

  - id: chair
    kind: simulated_chair
    inputs: {tick: timer/millis/20, command: governor/command}

  - id: memory
    kind: obstacle_memory
    inputs: {odometry: chair/odometry, scan: chair/scan, patches: people/bodies}

  - id: control
    kind: shared_control
    inputs:
      joystick: {source: rider/joystick, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      command: governor/command
      settings: console/settings
      people: {source: people/people, queue_size: 1}

  - id: governor
    kind: governor
    inputs:
      request: {source: control/request, queue_size: 1}
      surroundings: {source: memory/surroundings, queue_size: 1}
      odometry: chair/odometry
      buttons: {source: [rider/buttons, console/buttons], queue_size: 100}
      settings: console/settings
      tick: timer/millis/20
