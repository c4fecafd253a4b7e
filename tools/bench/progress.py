"""Measures `handrail progress` on simulated riders in the example flat.

Usage: progress.py HANDRAIL FOLDER FIRST_SEED. The pages are left in FOLDER, to be looked at.
"""

import json
import random
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

Settings = dict[str, float]

ROUNDS = Path(__file__).parents[2] / "docs/examples/flat/rounds.yaml"
FOLDER = Path(sys.argv[2])
DAYS = 14
HOURS = (9, 15)
FRESH_SEEDS = 40


def unskilled(share: float) -> Settings:
    """From a steady rider at 0, to one who reacts late and whose hand wanders at 1."""
    return {"reaction_time": 0.2 + 0.3 * share, "wander": 0.3 * share}


# Each rider's lack of skill by the day and the hour, and what else is true of them.
RIDERS: dict[str, tuple[Callable[[int, int], float], Settings]] = {
    "improves": (lambda day, _: 0.9 - 0.7 * day / (DAYS - 1), {}),
    "tires": (lambda _, hour: 0.3 if hour < 12 else 0.8, {}),
    "weak": (lambda _day, _hour: 0.3, {"weakness_right": 0.7}),
    "unchanged": (lambda _day, _hour: 0.5, {}),
}


def handrail(*arguments: object) -> Any:
    done = subprocess.run([sys.argv[1], *map(str, arguments), "--json"], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def fortnight(name: str, first_seed: int) -> None:
    """Everyone has good days and bad, by a tenth of the range of skill."""
    (lack, traits), drives, rider = RIDERS[name], FOLDER / "drives", FOLDER / "rider.yaml"
    draws = random.Random(f"{name} {first_seed}")
    for day in range(DAYS):
        form = draws.uniform(-0.1, 0.1)
        for hour in HOURS:
            rider.write_text(json.dumps({"settings": unskilled(lack(day, hour) + form) | traits}))
            seed, started = first_seed + 2 * day + (hour > 12), f"2027-01-{4 + day:02}T{hour:02}:00"
            handrail(
                "trial",
                ROUNDS,
                "--rider",
                rider,
                "--seeds",
                1,
                "--first-seed",
                seed,
                "--record",
                drives,
                "--started",
                started,
            )
    result = handrail("progress", drives, "--rider", f"A simulated rider ({name})", "--report", FOLDER / f"{name}.html")
    print(
        f"{name}, from seed {first_seed}: {result['totals']['distance']:.0f} m",
        *result["findings"],
        sep="\n  ",
        flush=True,
    )
    shutil.rmtree(drives)


def driven(rider: str, first_seed: int, seeds: int, options: list[object], suggest: list[object]) -> tuple[Any, Any]:
    drives = FOLDER / "drives"
    trial = handrail(
        "trial", ROUNDS, "--rider", rider, "--seeds", seeds, "--first-seed", first_seed, "--record", drives, *options
    )
    result = handrail("progress", drives, *suggest)
    shutil.rmtree(drives)
    return trial, result


def suggestion(rider: str, first_seed: int) -> None:
    profile = FOLDER / f"{rider}.yaml"
    profile.unlink(missing_ok=True)
    _, result = driven(rider, first_seed, 6, [], ["--suggest", profile])
    changes = [f"{change['setting']} {change['to']}" for change in result["suggestion"]["changes"]]
    print(f"{rider}: {', '.join(changes) or 'nothing is suggested'}")
    settings: dict[str, list[object]] = {"default": [], "suggested": ["--profile", profile]}
    for name, options in list(settings.items())[: 1 + profile.exists()]:
        trial, result = driven(rider, first_seed + 100, FRESH_SEEDS, options, [])
        totals = result["totals"]
        print(
            f"  {name}: helped {totals['helped_share']:.1%} of the time, "
            f"which is {100 * totals['helped_share'] * totals['guarded_seconds'] / totals['distance']:.1f} s for each 100 m, {totals['near_misses_per_100_m']:.1f} near misses for each 100 m, "
            f"{trial['arrived']} of {trial['runs']} arrived, in a median of {trial['median_time']:.0f} s",
            flush=True,
        )


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    first_seed = int(sys.argv[3])
    for rider in ("tremor", "weak", "steady"):
        suggestion(rider, first_seed)
    for name in RIDERS:
        fortnight(name, first_seed + 200)


if __name__ == "__main__":
    main()
