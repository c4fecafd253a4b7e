# What Handrail is told of the chair in chair.xml. Its response was measured as a fitter would measure it:
#   python3 practice.py > practice.csv && handrail train practice.csv --chair chair.yaml --out practice.safetensors
# Each figure from `train` is rounded toward the worse. The learned model is not used.
version: 1
name: MuJoCo chair
footprint: [[0.82, 0.3275], [-0.25, 0.3275], [-0.25, -0.3275], [0.82, -0.3275]]
max_speed: 1.0
max_reverse_speed: 0.4
max_turn_rate: 1.0
acceleration: 0.85       # measured 0.84
braking: 1.0             # measured 1.05
turn_acceleration: 2.0   # measured 2.02
delay: 0.22              # measured 0.21
scanner: {x: 0.3, y: 0.0, yaw: 0.0}
