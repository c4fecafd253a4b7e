# The built-in chair's size and turning, at 10 km/h. Real chairs do 1.7 to 2.8 m/s, and this is the top of that range.
# Its other figures are assumed, and were not measured on a real chair.
version: 1
name: fast mid-wheel drive
footprint: [[0.62, 0.3275], [-0.45, 0.3275], [-0.45, -0.3275], [0.62, -0.3275]]
max_speed: 2.8
max_reverse_speed: 0.8
max_turn_rate: 1.0
acceleration: 1.2
braking: 1.7
turn_acceleration: 2.0
delay: 0.2
scanner: {x: 0.1, y: 0.0, yaw: 0.0}
