"""What a rider's hand makes of their intention: a tremor, spasms or a weak side."""

import math

import numpy as np
from drive_unit import TICK
from handrail import Stick

# Shares of the stick's travel.
SHAKE = 0.25
WANDER = 0.3
WEAK_TURN = 0.1


class Wander:
    """Noise with a standard deviation of one, which forgets itself over so many `seconds`."""

    def __init__(self, seconds: float, random: np.random.Generator) -> None:
        self.kept, self.random, self.value = math.exp(-TICK / seconds), random, random.normal()

    def step(self) -> float:
        self.value = self.kept * self.value + math.sqrt(1 - self.kept**2) * self.random.normal()
        return self.value


class Hand:
    def __init__(self, kind: str, random: np.random.Generator) -> None:
        self.kind, self.random = kind, random
        self.hertz = random.uniform(4, 6)
        self.forward_wander, self.turn_wander = Wander(0.4, random), Wander(0.4, random)
        self.spasm_start = self.spasm_end = self.spasm_direction = 0.0

    def deliver(self, t: float, intention: Stick) -> Stick:
        forward, turn = intention.forward, intention.turn
        if self.kind == "tremor":
            phase = math.tau * self.hertz * t
            forward += (SHAKE * math.cos(phase) + WANDER * self.forward_wander.step()) / 3
            turn += SHAKE * math.sin(phase) + WANDER * self.turn_wander.step()
        elif self.kind == "spasm" and self.is_in_spasm(t):
            forward, turn = 1.4 * math.cos(self.spasm_direction), 1.4 * math.sin(self.spasm_direction)
        elif self.kind == "weak":
            turn = max(turn, -WEAK_TURN)
        return Stick(min(max(forward, -1), 1), min(max(turn, -1), 1))

    def is_in_spasm(self, t: float) -> bool:
        if t >= self.spasm_end:
            self.spasm_start = t + self.random.uniform(1.5, 6.0)
            self.spasm_end = self.spasm_start + self.random.uniform(0.3, 0.9)
            self.spasm_direction = self.random.uniform(-2, 2)
        return t >= self.spasm_start
