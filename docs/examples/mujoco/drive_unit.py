"""The chair's own electronics: its speed controller and its wheel encoders. Neither knows how the chair truly moves."""

import math
from collections import deque

import numpy as np
from handrail.lockstep import Odometry
from numpy.typing import NDArray

TICK = 0.02  # s
# What the electronics take the wheels to be, in metres.
WHEEL_RADIUS = 0.175
TRACK = 0.56

DEAD_TIME = 0.16  # s
ACCELERATION = 0.8  # m/s²
BRAKING = 1.0  # m/s²
TURN_ACCELERATION = 2.0  # rad/s²
INTEGRAL_GAIN = 4.0  # 1/s
MOST_INTEGRAL = 1.0  # rad/s

COUNTS_PER_TURN = 16384


class SpeedController:
    """Hears each command late, ramps toward it, and makes up for the load on each wheel."""

    def __init__(self) -> None:
        self.in_flight = deque([(0.0, 0.0)] * round(DEAD_TIME / TICK))
        self.v = self.omega = 0.0
        self.integral = np.zeros(2)

    def step(self, v: float, omega: float, wheel_speeds: NDArray[np.float64]) -> NDArray[np.float64]:
        """The rad/s to ask of the left and right motors for the next tick."""
        self.in_flight.append((v, omega))
        v, omega = self.in_flight.popleft()
        is_slowing = abs(v) < abs(self.v) or v * self.v < 0
        self.v = ramp(self.v, v, BRAKING if is_slowing else ACCELERATION)
        self.omega = ramp(self.omega, omega, TURN_ACCELERATION)
        wanted = np.array([self.v - self.omega * TRACK / 2, self.v + self.omega * TRACK / 2]) / WHEEL_RADIUS
        self.integral += INTEGRAL_GAIN * (wanted - wheel_speeds) * TICK
        self.integral = self.integral.clip(-MOST_INTEGRAL, MOST_INTEGRAL)
        return wanted + self.integral


def ramp(value: float, target: float, rate: float) -> float:
    return min(max(target, value - rate * TICK), value + rate * TICK)


class Encoders:
    """Adds up how far the wheels have turned. So a wheel that slips is an error in the odometry."""

    def __init__(self) -> None:
        self.counts = np.zeros(2)
        self.odometry = Odometry(0, 0, 0, 0, 0)

    def step(self, wheel_angles: NDArray[np.float64]) -> None:
        counts = (wheel_angles / math.tau * COUNTS_PER_TURN).round()
        left, right = ((counts - self.counts) / COUNTS_PER_TURN * math.tau * WHEEL_RADIUS).tolist()
        distance, turn, last = (left + right) / 2, (right - left) / TRACK, self.odometry
        self.counts = counts
        self.odometry = Odometry(
            x=last.x + distance * math.cos(last.heading + turn / 2),
            y=last.y + distance * math.sin(last.heading + turn / 2),
            heading=last.heading + turn,
            v=distance / TICK,
            omega=turn / TICK,
        )
