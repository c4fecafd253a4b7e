"""Says how well each run's highest risk tells the runs that hit something from those that did not.

It reads the output of `handrail trial --risk --json`, and pools the scenarios whose names agree up to a comma.
With `--apart` it gives the range of each scenario instead.
"""

import json
import statistics
import sys


def spread(peaks: list[float]) -> str:
    """The count, the range and the median."""
    if not peaks:
        return "none"
    return f"{len(peaks)} runs, {min(peaks):.2f} to {max(peaks):.2f}, median {statistics.median(peaks):.2f}"


def area_under_curve(hit: list[float], clear: list[float]) -> float:
    """The chance that a run that hit reads higher than one that cleared, in whole percent as the console shows it."""
    wins = sum((round(a, 2) > round(b, 2)) + (round(a, 2) == round(b, 2)) / 2 for a in hit for b in clear)
    return wins / (len(hit) * len(clear))


def main() -> None:
    peaks: dict[str, dict[str, list[float]]] = {}
    for run in json.load(sys.stdin)["details"]:
        name = run["scenario"] if "--apart" in sys.argv else run["scenario"].split(",")[0]
        peaks.setdefault(name, {}).setdefault(run["ending"], []).append(run["peak_risk"])
    for name, endings in peaks.items():
        print(name)
        for ending, its_peaks in sorted(endings.items()):
            print(f"  {ending}: {spread(its_peaks)}")
        hit = [peak for ending, its_peaks in endings.items() if "contact" in ending for peak in its_peaks]
        if hit and "arrived" in endings:
            print(f"  area under the curve: {area_under_curve(hit, endings['arrived']):.3f}")


if __name__ == "__main__":
    main()
