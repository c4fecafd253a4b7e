"""How well `trial --fit-rider` recovers the settings of simulated riders.

Usage: riders.py HANDRAIL [RIDERS [FIRST_SEED]]

Each seed draws a rider, a chair, a scanner and two corridors. The rider drives both, once with no assistance and once
with steering, and is fitted to each pair of recordings. The baseline takes every rider for a `steady` one.
"""

import json
import math
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

Settings = dict[str, float]
Fit = dict[str, dict[str, Any]]

STEADY: Settings = {
    "reaction_time": 0.2,
    "tremor_size": 0.0,
    "tremor_frequency": 5.0,
    "wander": 0.0,
    "bias": 0.0,
    "weakness_left": 0.0,
    "weakness_right": 0.0,
}
SCANNERS = [
    {"fov_degrees": 58, "range_min": 0.45, "range_max": 4.0},
    {"fov_degrees": 240, "range_min": 0.06, "range_max": 5.6},
]
TARGET = 0.2


def draw_rider(draw: random.Random) -> Settings:
    """Everyone has a reaction time. The other troubles come in any mix."""
    rider = {"reaction_time": draw.uniform(0.15, 0.9)}
    if draw.random() < 0.6:
        rider |= {"tremor_size": draw.uniform(0.05, 0.4), "tremor_frequency": draw.uniform(3, 9)}
    if draw.random() < 0.3:
        rider["wander"] = draw.uniform(0.05, 0.3)
    if draw.random() < 0.6:
        rider["bias"] = draw.uniform(0.08, 0.3) * draw.choice([-1, 1])
    if draw.random() < 0.5:
        rider[draw.choice(["weakness_left", "weakness_right"])] = draw.uniform(0.3, 0.9)
    return rider


def draw_corridor(draw: random.Random, name: str) -> dict[str, Any]:
    """Seven legs of 7 to 13 m, with three corners each way."""
    half, side = draw.uniform(0.9, 1.3), draw.choice([-1, 1])
    headings = [side * (-1) ** leg * draw.uniform(0.55, 0.8) for leg in range(7)]
    places = [0j]
    for heading in headings:
        places.append(places[-1] + draw.uniform(7, 13) * complex(math.cos(heading), math.sin(heading)))
    normals = [complex(-math.sin(heading), math.cos(heading)) for heading in headings]
    sums = [before + after for before, after in zip(normals[:1] + normals, normals + normals[-1:])]
    walls = []
    for aside in (half, -half):
        line = [place + aside * 2 * both / abs(both) ** 2 for place, both in zip(places, sums)]
        walls += [{"from": [a.real, a.imag], "to": [b.real, b.imag]} for a, b in zip(line, line[1:])]
    return {
        "name": name,
        "world": {"walls": walls},
        "start": {"x": 0, "y": 0, "yaw": headings[0]},
        "route": [[place.real, place.imag] for place in places[1:]],
        "pace": draw.uniform(0.5, 0.9),
        "time_limit": 240,
    }


def draw_course(draw: random.Random) -> dict[str, Any]:
    spins = [move for turn in (1, -1, 1, -1) for move in ({"seconds": 5, "turn": turn}, {"seconds": 1})]
    return {
        "defaults": {
            "chairs": [draw.choice(["mid_wheel", "front_wheel", "rear_wheel"])],
            "sensors": [draw.choice(SCANNERS)],
            "flaws": {"extra_delay": draw.uniform(0, 0.1), "nonlinearity": draw.choice([0, 0.5])},
        },
        "scenarios": [draw_corridor(draw, "out"), draw_corridor(draw, "back"), {"name": "spins", "script": spins}],
    }


def trial(handrail: str, *arguments: object) -> Any:
    command = [handrail, "trial", "--json", *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def record(handrail: str, seed: int, folder: Path) -> Settings:
    """Records the rider of `seed` in both modes, and gives their settings."""
    draw = random.Random(seed)
    rider, course = draw_rider(draw), folder / "course.yaml"
    course.write_text(json.dumps(draw_course(draw)))
    (folder / "rider.yaml").write_text(json.dumps({"settings": rider}))
    options = ["--seeds", 1, "--first-seed", seed, "--assist", "off,steer", "--record", folder]
    trial(handrail, course, "--rider", folder / "rider.yaml", *options)
    return rider


def is_near(value: float, truth: float) -> bool:
    return abs(value - truth) <= TARGET * abs(truth)


def summarise(fits: list[tuple[Settings, Fit]]) -> None:
    print(
        "setting           riders  not known  within 20%  baseline  median error  worst  in interval  found in others"
    )
    for key, usual in STEADY.items():
        having = [(rider[key], fit[key]) for rider, fit in fits if key in rider]
        known = [(truth, it["value"], it["uncertainty"]) for truth, it in having if "value" in it]
        errors = [abs(value / truth - 1) for truth, value, _ in known] or [math.nan]
        others = [fit[key] for rider, fit in fits if key not in rider]
        false = sum(abs(it.get("value", 0)) > it.get("uncertainty", 0) for it in others)
        near = sum(is_near(value, truth) for truth, value, _ in known)
        baseline = sum(is_near(usual, truth) for truth, _ in having)
        covered = sum(abs(value - truth) <= uncertainty for truth, value, uncertainty in known)
        print(
            f"{key:17} {len(having):6} {len(having) - len(known):10} {near:11} {baseline:9}"
            f" {statistics.median(errors):13.1%} {max(errors):6.0%} {covered:12} {false:10} of {len(others)}"
        )
    whole = sum(all(is_near(fit[key].get("value", math.nan), rider[key]) for key in rider) for rider, fit in fits)
    print(f"Every setting is within 20% for {whole} of {len(fits)} riders.")


def main(handrail: str, riders: str = "100", first_seed: str = "20100") -> None:
    fits: dict[str, list[tuple[Settings, Fit]]] = {"off": [], "steer": []}
    seconds: dict[str, list[float]] = {mode: [] for mode in fits}
    for seed in range(int(first_seed), int(first_seed) + int(riders)):
        with tempfile.TemporaryDirectory() as folder:
            rider = record(handrail, seed, Path(folder))
            for mode in fits:
                fit = trial(handrail, "--fit-rider", *sorted(Path(folder).glob(f"*-{mode}-*.mcap")))["rider_fit"]
                fits[mode].append((rider, fit["settings"]))
                seconds[mode].append(fit["seconds"])
    for mode in fits:
        print(f"\nRecorded with --assist {mode}: a median of {statistics.median(seconds[mode]):.0f} s for each rider")
        summarise(fits[mode])


if __name__ == "__main__":
    main(*sys.argv[1:])
