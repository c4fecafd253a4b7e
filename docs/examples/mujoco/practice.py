"""Prints a drive log of the chair, from which `handrail train` measures its response for chair.yaml.

As in step 6 of docs/first-drive.md, the chair starts, stops, reverses and turns for five minutes, with the worst load.
"""

import numpy as np
from drive_unit import TICK
from physics import Build, Chair
from scenes import Pose, Scene

SECONDS = 300
REVERSE_SPEED = 0.4  # m/s at full stick

if __name__ == "__main__":
    chair, random = Chair(Scene("open floor"), Pose(0, 0), Build(rider_mass=120)), np.random.default_rng(0)
    forward = turn = held_until = 0.0
    print("t,forward,turn,v,omega")
    for t in np.arange(0, SECONDS, TICK):
        if t >= held_until:
            forward, turn = random.choice([-1, 0, 0, 0.5, 1, 1]), random.choice([-1, -0.4, 0, 0, 0, 0.4, 1])
            held_until = t + random.uniform(0.5, 3)
        print(f"{t:.2f},{forward},{turn},{chair.encoders.odometry.v:.4f},{chair.encoders.odometry.omega:.4f}")
        chair.step(forward * (REVERSE_SPEED if forward < 0 else 1), turn)
