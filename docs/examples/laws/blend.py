"""A blending law: the chair turns partly as the rider asks, and partly along the clearest arc near that.

Try it with: handrail trial doorways --law docs/examples/laws/blend.py
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from handrail import State
    from numpy.typing import NDArray

# The bends that are tried beside the rider's own, in radians for each metre.
BENDS = np.array([0, -0.1, 0.1, -0.25, 0.25, -0.5, 0.5, -1, 1])
# Where the chair is placed along each arc, in metres.
WAY = np.linspace(0.1, 1.2, 12)
# The metres of free travel that a bend must gain, for each radian a metre that it departs from the rider's.
COST_OF_A_BEND = 0.2


def free_travel(state: State, bends: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far the chair's box can go along each arc before an obstacle is within the governor's margin."""
    points = np.concatenate([state.obstacles, state.presumed])
    x, y = points[np.hypot(*points.T) < 2.0].T[:, None, None, :]
    heading = (bends[:, None] * WAY)[..., None]
    chord = WAY[:, None] * np.sinc(heading / (2 * np.pi))
    x, y = x - chord * np.cos(heading / 2), y - chord * np.sin(heading / 2)
    ahead, left = x * np.cos(heading) + y * np.sin(heading), y * np.cos(heading) - x * np.sin(heading)
    back, right = state.footprint.min(axis=0) - state.margin
    front, side = state.footprint.max(axis=0) + state.margin
    is_blocked = ((back < ahead) & (ahead < front) & (right < left) & (left < side)).any(axis=2)
    travel: NDArray[np.float64] = np.where(is_blocked, WAY, WAY[-1] + WAY[0]).min(axis=1) - WAY[0]
    return travel


def assist(state: State) -> tuple[float, float]:
    v, omega = state.wish
    if v < 0.05:
        return v, omega
    travel = free_travel(state, omega / v + BENDS)
    clearest = BENDS[np.argmax(travel - COST_OF_A_BEND * np.abs(BENDS))]
    # The sooner the rider's own arc is blocked, the less say the rider has.
    share = min(2 * (1 - travel[0] / WAY[-1]), 1)
    return v, omega + share * clearest * v
