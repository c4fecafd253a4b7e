"""Lets simulated riders drive the skills course: a steady one on each chair, and each kind on the built-in chair.

Usage: course.py HANDRAIL FIRST_SEED SEEDS. Each figure is given unaided, and then aided.
"""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

CHAIRS = ["chair", "front-wheel-drive", "rear-wheel-drive", "fast", "starter"]
UNSTEADY = ["tremor", "spasm", "slow", "misjudges", "weak", "crasher"]
CALIBRATION = Path(__file__).parents[2] / "calibration"


def report(rider: str, chair: str, seeds: range) -> None:
    command = [sys.argv[1], "course", "--json", "--simulated", rider, "--chair", str(CALIBRATION / f"{chair}.yaml")]
    results = [json.loads(subprocess.check_output([*command, "--seed", str(seed)])) for seed in seeds]
    attempts = [attempt for result in results for attempt in result["attempts"]]

    def both(figure: str) -> str:
        sums = [sum(result["totals"][condition][figure] for result in results) for condition in ["unaided", "aided"]]
        return f"{sums[0]}, {sums[1]}"

    unfinished = Counter(
        f"{attempt['task']} {'aided' if attempt['aided'] else 'unaided'}"
        for attempt in attempts
        if attempt["outcome"] != "finished"
    )
    cells = [rider, chair, str(len(attempts) // 2), both("finished"), both("contacts"), both("score")]
    print(
        "|",
        " | ".join(cells),
        "|",
        ", ".join(f"{name} ({count})" for name, count in unfinished.items()),
        "|",
        flush=True,
    )


def main() -> None:
    seeds = range(int(sys.argv[2]), int(sys.argv[2]) + int(sys.argv[3]))
    print("| Rider | Chair | Tasks | Finished | Contacts | Score | Not finished |\n|---|---|--:|--:|--:|--:|---|")
    for chair in CHAIRS:
        report("steady", chair, seeds)
    for rider in UNSTEADY:
        report(rider, CHAIRS[0], seeds)


if __name__ == "__main__":
    main()
