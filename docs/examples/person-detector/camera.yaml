# A webcam that sees 65° across, 1 m above the axle. Replace it with yours, from `handrail calibrate`.
image_width: 640
image_height: 480
camera_matrix: {rows: 3, cols: 3, data: [502, 0, 319.5, 0, 502, 239.5, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [0, 0, 0, 0, 0]}
mount: {x: 0, y: 0, z: 1.0, roll: 0, pitch: 0.15, yaw: 0}
