# Tettenborn's corner trials: the walker is pushed along one wall at the next, at 0.9 to 1.2 m/s, and left to turn.
version: 1
walker: built-in
scenarios:
  - name: corner
    world:
      walls: [{from: [-1, -0.95], to: [4.55, -0.95]}, {from: [4.55, -1], to: [4.55, 9]}]
    flaws: {friction: [0.5, 0.7]}   # he cleaned the wheels and the floor
    user: {speed: 1.05, scatter: 0.14, strength: 80, firmness: 0, script: [{seconds: 7.5, forward: 1}]}
