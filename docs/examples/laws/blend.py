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
BENDS = np.linspace(-1.5, 1.5, 13)
# Where the chair is placed along each arc, in metres.
WAY = np.linspace(0.15, 0.9, 6)
# With this much room, in metres, the rider has all the say.
ROOM = 0.15
# The metres of room that a bend must gain, for each radian a metre that it departs from the rider's.
COST_OF_A_BEND = 0.03


def clearances(state: State, bends: NDArray[np.float64]) -> NDArray[np.float64]:
    """The least gap between the chair's box and an obstacle along each arc, up to ROOM."""
    points = np.concatenate([state.obstacles, state.presumed])
    x, y = points[np.hypot(*points.T) < 2.0].T[:, None, None, :]
    heading = (bends[:, None] * WAY)[..., None]
    chord = WAY[:, None] * np.sinc(heading / (2 * np.pi))
    x, y = x - chord * np.cos(heading / 2), y - chord * np.sin(heading / 2)
    ahead, left = x * np.cos(heading) + y * np.sin(heading), y * np.cos(heading) - x * np.sin(heading)
    (back, right), (front, side) = state.footprint.min(axis=0), state.footprint.max(axis=0)
    gaps = np.maximum(np.maximum(back - ahead, ahead - front), np.maximum(right - left, left - side))
    least: NDArray[np.float64] = gaps.min(axis=(1, 2), initial=ROOM)
    return least


def assist(state: State) -> tuple[float, float]:
    v, omega = state.wish
    if v < 0.05:
        return v, omega
    room = clearances(state, omega / v + BENDS)
    best = BENDS[np.argmax(room - COST_OF_A_BEND * np.abs(BENDS))]
    share = np.clip(1 - room[len(BENDS) // 2] / ROOM, 0, 1)
    return v, omega + share * best * v
