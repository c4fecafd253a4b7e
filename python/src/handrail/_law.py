"""The types of what a law is given. A law runs without this package: they are for editors, mypy and unit tests."""

from dataclasses import dataclass
from typing import Any

from ._values import Floats, Pose, Stick, Velocity


@dataclass
class State:
    """The argument of a law's `assist`. Points are N × 2 arrays in the chair's frame. docs/laws.md says more."""

    t: float
    """Seconds on the graph's clock."""
    dt: float
    """Seconds since the sample of the stick before this one."""
    wish: Velocity
    """What the stick would do with no assistance."""
    velocity: Velocity
    """How the chair moves."""
    stick: Stick
    pose: Pose | None
    """Where the odometry has the chair, if it knows."""
    obstacles: Floats
    """The surfaces that have been seen."""
    presumed: Floats
    """Unseen places just behind those surfaces, which the governor takes to be solid."""
    footprint: Floats
    """The corners of the chair's outline."""
    margin: float
    """From the rider's profile, in metres."""
    strength: float
    """From the rider's profile."""
    chair: Any
    """The keys of the chair file, as attributes such as `max_speed`."""
    seed: int
    """The seed of this run's random numbers."""
