# The built-in `painted` suite: Turner's four layouts. The chair has a colour camera, and a 58° scanner that cannot see the
# patches. The rider paints the first picture, and clicks on the floor 6.4 m ahead. Each seed has its own floor, paint and light.
version: 1

defaults:
  riders: [steady, tremor]
  chairs: [mid_wheel, front_wheel, rear_wheel]
  # As the wizard leaves a camera. A degree of pitch would move the click by 0.7 m.
  camera: {size: [640, 480], fov_degrees: 80, tilt_error_degrees: 0.1, mount: {z: 1.2, pitch: 0.42}}

scenarios:
  - name: single, in line
    pace: 0.6
    world:
      walls: &hall
        - {from: [-2, 2.2], to: [9, 2.2]}
        - {from: [-2, -2.2], to: [9, -2.2]}
        - {from: [9, -2.2], to: [9, 2.2]}
      patches: [{at: [3.2, 0], size: [0.7, 0.7]}]
    journey:
      click: [6.4, 0]
      strokes:
        - &near {through: [[1.3, 0.6, 0], [1.3, -0.6, 0], [2.2, -1.2, 0], [1.9, 1.2, 0]]}
        - &far {through: [[2.3, 1.6, 0], [5.5, 1.6, 0], [5.8, -1.6, 0], [2.3, -1.6, 0]]}
        - {unsafe: true, through: [[3.2, 0.22, 0], [3.2, -0.22, 0]]}

  - name: single, offset
    pace: 0.6
    world:
      walls: *hall
      patches: [{at: [3.2, 0.8], size: [0.7, 0.7]}]
    journey:
      click: [6.4, 0]
      strokes: [*near, *far, {unsafe: true, through: [[3.2, 1.02, 0], [3.2, 0.58, 0]]}]

  - name: double, offset
    pace: 0.6
    world:
      walls: *hall
      patches: [{at: [2.8, 0.35], size: [0.7, 0.7]}, {at: [4.6, -0.75], size: [0.7, 0.7]}]
    journey:
      click: [6.4, 0]
      strokes: [*near, *far, {unsafe: true, through: [[2.8, 0.57, 0], [2.8, 0.13, 0]]}]

  - name: double, in line
    pace: 0.6
    world:
      walls: *hall
      patches: [{at: [2.8, 0], size: [0.7, 0.7]}, {at: [4.6, 0], size: [0.7, 0.7]}]
    journey:
      click: [6.4, 0]
      strokes: [*near, *far, {unsafe: true, through: [[2.8, 0.22, 0], [2.8, -0.22, 0]]}]
