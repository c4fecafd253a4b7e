"""Measures the tremor filter through `handrail lockstep`, beside a first-order lag of 0.2 s.

Usage: tremor.py HANDRAIL. The sticks are made up. The mode is `warn`, so only the filter changes the command.
The lag is worked out here, and is held to the stick as the governor would hold it.
"""

import cmath
import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

Pair = tuple[float, float]
Hand = Callable[[float], Pair]

LAG_SECONDS = 0.2
SECONDS = 12.0
SETTLING_SECONDS = 2.0
SHAKE = 0.25
TURN_PER_SPEED = 2.5
OPEN_FLOOR = {"angle_min": -3.1, "angle_increment": 0.05, "range_min": 0.1, "range_max": 8.0, "ranges": ["inf"] * 125}


def by_handrail(times: list[float], hand: Hand) -> list[Pair]:
    """The commands of the built-in chair, whose full stick is 1 m/s and 1 rad/s."""
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder, "profile.yaml")
        profile.write_text(f"{{assist: warn, tremor_filter: {LAG_SECONDS}}}")
        rest = {"x": 0, "y": 0, "heading": 0, "v": 0, "omega": 0}
        lines = []
        for time in [0.0, *times]:
            stick = dict(zip(("forward", "turn"), hand(time) if time else (0, 0), strict=True))
            lines.append(json.dumps({"t": time, "joystick": stick, "odometry": rest, "scan": OPEN_FLOOR}))
        command = [sys.argv[1], "lockstep", "--profile", str(profile)]
        replies = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True, check=True).stdout
    return [(reply["v"], reply["omega"]) for reply in map(json.loads, replies.splitlines()[1:])]


def by_lag(times: list[float], hand: Hand) -> list[Pair]:
    commands, last, v, omega = [], 0.0, 0.0, 0.0
    for time in times:
        (forward, turn), share = hand(time), 1 - math.exp((last - time) / LAG_SECONDS)
        last, v, omega = time, v + share * (forward - v), omega + share * (turn - omega)
        extra = TURN_PER_SPEED * forward
        commands.append((min(v, forward), min(max(omega, min(turn, 0) - extra), max(turn, 0) + extra)))
    return commands


def sampled(hertz: float, jitter: float = 0.0) -> list[float]:
    draws = random.Random(1)
    return [(tick + jitter * draws.uniform(-1, 1)) / hertz for tick in range(1, int(SECONDS * hertz))]


def settled(times: list[float], values: list[float]) -> list[float]:
    return [value for time, value in zip(times, values, strict=True) if time > SETTLING_SECONDS]


def spread(values: list[float]) -> float:
    mean = sum(values) / len(values)
    return math.sqrt(sum((value - mean) ** 2 for value in values) / len(values))


def compare(name: str, times: list[float], hand: Hand, measure: Callable[[list[Pair]], str]) -> None:
    print(f"{name:<52}{measure(by_handrail(times, hand)):>16}{measure(by_lag(times, hand)):>16}")


def let_through(name: str, times: list[float], turn: Callable[[float], float]) -> None:
    shake = spread(settled(times, [turn(time) for time in times]))

    def measure(commands: list[Pair]) -> str:
        return f"{spread(settled(times, [omega for _, omega in commands])) / shake:.0%}"

    compare(name, times, lambda time: (0.6, turn(time)), measure)


def wave(hertz: float, time: float) -> float:
    return math.sin(math.tau * hertz * time + 0.7)


def steady_shake(hertz: float, time: float) -> float:
    return SHAKE * wave(hertz, time)


def drifting(time: float) -> float:
    """From 4 to 6 Hz and back in 10 s, while its size changes by 40% either way."""
    cycles = 5 * time + 10 / math.tau * wave(0.1, time)
    return SHAKE * (1 + 0.4 * wave(0.2, time)) * wave(1, cycles)


def shakes() -> None:
    print(f"{'Share of a shake of the turn that is let through':<52}{'Handrail':>16}{'0.2 s lag':>16}")
    uneven = sampled(50, 0.3)
    for hertz in (2.5, 3, 5, 8, 12):
        let_through(f"  {hertz} Hz", uneven, partial(steady_shake, hertz))
    for rate in (10, 20, 100):
        let_through(f"  4 to 6 Hz, drifting, at {rate} samples a second", sampled(rate), drifting)
    let_through(
        "  5 Hz, with a third of it at 10 Hz", uneven, lambda time: SHAKE * (wave(5, time) + wave(10, time) / 3)
    )
    let_through("  5 Hz, clipped at the stick's limit", uneven, lambda time: min(1.0, 1 + SHAKE * wave(5, time)))
    draws = random.Random(2)
    noise = {time: draws.uniform(-SHAKE, SHAKE) for time in uneven}
    let_through("  No rhythm", uneven, noise.__getitem__)


def lags() -> None:
    print("Seconds by which a deliberate turn is late")
    times = sampled(50)
    meant = [0.5 * wave(0.5, time) for time in times]

    def phase(values: list[float]) -> float:
        samples = zip(times, values, strict=True)
        total = sum(value * cmath.exp(-1j * math.pi * time) for time, value in samples if time > SETTLING_SECONDS)
        return cmath.phase(total)

    def measure(commands: list[Pair]) -> str:
        return f"{(phase(meant) - phase([omega for _, omega in commands])) / math.pi:.3f}"

    draws = random.Random(3)
    scatter = {time: draws.uniform(-1, 1) for time in times}
    for name, shake, noise in (
        ("steady hand", 0, 0),
        ("5 Hz shake", SHAKE, 0),
        ("shake, and 0.1 of noise", SHAKE, 0.1),
    ):

        def hand(time: float, shake: float = shake, noise: float = noise) -> Pair:
            return 0.6, 0.5 * wave(0.5, time) + shake * wave(5, time) + noise * scatter[time]

        compare(f"  A weave of 0.5 Hz, {name}", times, hand, measure)


def speeds() -> None:
    print("Mean speed kept, and share let through, with a 5 Hz shake of the push")
    times = sampled(50, 0.3)
    for push, shake in ((0.7, 0.08), (0.7, 0.25), (0.4, 0.3), (1.0, 0.25)):

        def hand(time: float, push: float = push, shake: float = shake) -> Pair:
            return min(1.0, push + shake * wave(5, time)), 0.0

        def measure(commands: list[Pair], hand: Hand = hand) -> str:
            asked, given = settled(times, [hand(time)[0] for time in times]), settled(times, [v for v, _ in commands])
            return f"{sum(given) / sum(asked):.0%}, {spread(given) / spread(asked):.0%}"

        compare(f"  A push of {push}, shaking by {shake}", times, hand, measure)


if __name__ == "__main__":
    shakes()
    lags()
    speeds()
