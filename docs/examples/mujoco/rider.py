"""A rider like those of `handrail trial`, who aims at a point ahead on the route, and backs up when stuck."""

import cmath
import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from drive_unit import TICK
from hand import Hand, Wander
from handrail import Stick
from scenes import Pose, Scene

KINDS = ("steady", "tremor", "spasm", "slow", "misjudges", "weak", "crasher")
AIM_DEVIATION = 0.03  # m
ANTICIPATION = 0.6  # m that the rider looks ahead, even at rest
ASTRAY = 0.8  # m from the route, beyond which the rider heads back to it first
PIVOT = 1.2  # rad: for a target this far to the side, the rider only turns
CARE_PER_TRY = 0.6  # each failure multiplies haste and misjudgement by this
PAST_TROUBLE = 1.5  # m, after which that care is forgotten
NOSE = 0.6  # m ahead of the axle
STUCK_METRES = 0.05
STUCK_SECONDS = 1.5
NO_PROGRESS_SECONDS = 20.0
CRASHING_SECONDS = (2.0, 12.0)


class Route:
    def __init__(self, points: list[complex]) -> None:
        self.legs: list[tuple[float, complex, complex, float]] = []  # metres to its start, start, direction, length
        self.length = 0.0
        for start, end in pairwise(points):
            if length := abs(end - start):
                self.legs.append((self.length, start, (end - start) / length, length))
                self.length += length

    def at(self, distance: float, to_left: float = 0.0) -> complex:
        before, start, direction, _ = next((leg for leg in self.legs[::-1] if leg[0] <= distance), self.legs[0])
        return start + direction * complex(distance - before, to_left)

    def progress(self, place: complex, lately: float) -> float:
        """How far along the route `place` is. A route may double back, so it is sought near where it was."""
        feet = [
            before + min(max(((place - start) / direction).real, 0), length)
            for before, start, direction, length in self.legs
            if before - 1.5 <= lately <= before + length + 1.5
        ]
        return min(feet, key=lambda distance: abs(self.at(distance) - place))


class Rider:
    """Steers a chair that does 1 m/s and 1 rad/s at full stick, and knows nothing of any assistance."""

    def __init__(self, kind: str, scene: Scene, start: Pose, random: np.random.Generator) -> None:
        if kind not in KINDS:
            raise ValueError(f"there is no rider `{kind}` here; choose from {', '.join(KINDS)}")
        self.kind, self.scene, self.route = kind, scene, Route([start.place, *scene.route])
        self.random, for_aim, for_hand = random.spawn(3)
        self.hand, self.aim = Hand(kind, for_hand), Wander(2.0, for_aim)
        self.reaction, self.gain = (0.6, 1.0) if kind == "slow" else (0.2, 1.6)
        self.misjudgement = random.uniform(0.1, 0.25) * float(random.choice([-1, 1])) if kind == "misjudges" else 0.0
        self.sight = deque([start], maxlen=round(self.reaction / TICK) + 1)
        self.progress = self.furthest = self.furthest_at = self.trouble_at = self.moved_at = 0.0
        self.nose = start.absolute(NOSE)
        self.tries, self.anticipation = 0, ANTICIPATION
        self.held, self.held_until = Stick(0, 0), 0.0

    def step(self, t: float, pose: Pose, nearest_wall: Callable[[], complex | None]) -> Stick:
        self.sight.append(pose)
        seen = self.sight[0]
        self.aim.step()
        self.progress = self.route.progress(seen.place, self.progress)
        if self.progress > self.furthest + STUCK_METRES:
            self.furthest, self.furthest_at = self.progress, t
        if self.progress > self.trouble_at + PAST_TROUBLE:
            self.tries, self.anticipation = 0, ANTICIPATION
        if abs(seen.absolute(NOSE) - self.nose) > STUCK_METRES:
            self.nose, self.moved_at = seen.absolute(NOSE), t

        if t < self.held_until:
            self.moved_at = self.furthest_at = t
        elif self.kind == "crasher" and CRASHING_SECONDS[0] <= t < CRASHING_SECONDS[1]:
            self.lunge(t, seen, nearest_wall())
        elif t - self.moved_at > STUCK_SECONDS + self.reaction or t - self.furthest_at > NO_PROGRESS_SECONDS:
            self.retreat(t, seen, nearest_wall())
        return self.hand.deliver(t, self.held if t < self.held_until else self.pursue(seen))

    @property
    def haste(self) -> float:
        return CARE_PER_TRY**self.tries

    def target(self, seen: Pose, ahead: float) -> complex:
        """Where the rider takes the route to be, so many metres `ahead`. The goal itself is in plain sight."""
        distance = min(self.progress + ahead, self.route.length)
        misjudged = self.misjudgement * self.haste * min(self.route.length - distance, 1)
        return seen.relative(self.route.at(distance, misjudged + AIM_DEVIATION * self.aim.value))

    def pursue(self, seen: Pose) -> Stick:
        pace = max(min(self.scene.pace, 0.3), self.scene.pace * self.haste)
        ahead = self.anticipation + pace * (0.5 + self.reaction) + self.scene.turns_early * self.haste
        astray = max(abs(self.target(seen, 0)) - ASTRAY, 0)
        bearing = cmath.phase(self.target(seen, max(ahead - 2 * astray, 0)))
        # A weak rider knows that right turns are slow, and waits for them.
        pivot = PIVOT / 3 if self.kind == "weak" and bearing < 0 else PIVOT
        return Stick(pace * max(1 - (bearing / pivot) ** 2, 0), self.gain * bearing)

    def retreat(self, t: float, seen: Pose, wall: complex | None) -> None:
        """Backs away along the route, straight or anyhow, by turns. With trouble behind, may pull forward."""
        along_route = min(max(self.gain * cmath.phase(-self.target(seen, -0.8)), -0.4), 0.4)
        turn = (along_route, 0.0, self.random.uniform(-0.5, 0.5))[self.tries % 3]
        pulls_forward = wall is not None and seen.relative(wall).real < -0.15 and self.random.random() < 0.5
        self.held = Stick(0.25, 0.3 * turn) if pulls_forward else Stick(-0.7, turn)
        self.held_until = t + self.random.uniform(1.0, 2.5) * (2 - self.haste)
        self.tries, self.trouble_at = self.tries + 1, self.progress
        self.anticipation = ANTICIPATION * self.random.uniform(0.2, 1.7)

    def lunge(self, t: float, seen: Pose, wall: complex | None) -> None:
        """Full stick at the nearest wall: with a swing of the side, tail first, or head first."""
        side = math.copysign(1, self.random.normal() if wall is None else seen.relative(wall).imag)
        toward = side * self.random.uniform(0.2, 1.0)
        moves = [Stick(0, side), Stick(-1, -toward), Stick(1, toward), Stick(1, toward)]
        self.held, self.held_until = moves[self.random.integers(len(moves))], t + self.random.uniform(0.5, 2.0)
