"""A range scanner that is fixed to the chair, and so tilts with it. MuJoCo casts its rays."""

import math

import mujoco
import numpy as np
from handrail.lockstep import LaserScan
from physics import SURROUNDINGS, Chair
from scenes import Sensor

PERIOD = 0.1  # s
RESOLUTION = math.radians(0.5)
DROPOUT = 0.01  # the share of beams that give no information
# A range's standard deviation is NOISE + NOISE_QUADRATIC × range², in metres.
NOISE = 0.008
NOISE_QUADRATIC = 0.002


def scan(chair: Chair, sensor: Sensor, random: np.random.Generator) -> LaserScan:
    beams = round(math.radians(sensor.fov_degrees) / RESOLUTION) + 1
    angles = (np.arange(beams) - (beams - 1) / 2) * RESOLUTION
    site = chair.data.site("scanner")
    rays = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(beams)]) @ site.xmat.reshape(3, 3).T
    ranges, hit = np.zeros(beams), np.zeros(beams, dtype=np.int32)
    mujoco.mj_multiRay(
        chair.model,
        chair.data,
        site.xpos,
        rays.ravel(),
        SURROUNDINGS,
        True,
        -1,
        hit,
        ranges,
        None,
        beams,
        mujoco.mjMAXVAL,
    )
    is_clear = (hit < 0) | (ranges >= sensor.range_max)
    ranges += random.normal(size=beams) * (NOISE + NOISE_QUADRATIC * ranges**2)
    ranges[ranges < sensor.range_min] = np.nan
    ranges[is_clear] = np.inf
    ranges[random.random(beams) < DROPOUT] = np.nan
    return LaserScan(angles[0], RESOLUTION, sensor.range_min, sensor.range_max, ranges)
