"""The small values that messages and laws share."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def pairs(points: ArrayLike, what: str) -> Floats:
    """`points` as floats, whose last axis is two long."""
    array = np.asarray(points, dtype=np.float64)
    if array.shape == (0,):
        return array.reshape(0, 2)
    if array.shape[-1:] != (2,):
        raise ValueError(f"{what} should be an N × 2 array, and this one has the shape {array.shape}")
    return array


@dataclass(frozen=True, order=True)
class Stamp:
    """An instant on the graph's clock. Take one from a message, or from `Node.now`.

    One stamp less another is in seconds, and so is a number that is added to one or taken from one.
    """

    nanoseconds: int

    def __post_init__(self) -> None:
        if type(self.nanoseconds) is not int:
            raise TypeError("a Stamp is a whole number of nanoseconds; use an input's `stamp`, or `node.now`")

    @property
    def seconds(self) -> float:
        """Since the graph's clock started."""
        return self.nanoseconds / 1e9

    def __add__(self, seconds: float) -> Stamp:
        return Stamp(self.nanoseconds + round(float(seconds) * 1e9))

    @overload
    def __sub__(self, other: Stamp) -> float: ...
    @overload
    def __sub__(self, other: float) -> Stamp: ...
    def __sub__(self, other: Stamp | float) -> float | Stamp:
        return (self.nanoseconds - other.nanoseconds) / 1e9 if isinstance(other, Stamp) else self + -other


class Velocity(NamedTuple):
    """A speed in m/s, and a turn rate in rad/s that is positive to the left."""

    v: float
    omega: float


class Stick(NamedTuple):
    """A position of the stick. Each axis runs from −1 to 1, and positive `turn` is left."""

    forward: float
    turn: float


class Pose(NamedTuple):
    """A place in metres, and a heading in radians counter-clockwise."""

    x: float
    y: float
    heading: float

    def apply(self, points: ArrayLike) -> Floats:
        """Carries N × 2 `points` from the frame of what has this pose, to the frame that the pose is given in."""
        cosine, sine = math.cos(self.heading), math.sin(self.heading)
        carried: Floats = pairs(points, "points") @ np.array([[cosine, sine], [-sine, cosine]]) + (self.x, self.y)
        return carried
