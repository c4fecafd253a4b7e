"""Prints what came of the runs, with 95% confidence intervals."""

import math
import statistics
from itertools import accumulate

from drive import Run

Z = statistics.NormalDist().inv_cdf(0.975)


def share(count: int, total: int) -> str:
    """With Wilson's interval."""
    middle = (count + Z**2 / 2) / (total + Z**2)
    half = Z * math.sqrt(count * (total - count) / total + Z**2 / 4) / (total + Z**2)
    return f"{count}, {count / total:.1%} ({max(middle - half, 0) * 100:.1f} to {(middle + half) * 100:.1f})"


def median(values: list[float], digits: int) -> str:
    """With the interval between two of the values, which assumes no distribution. It needs six values."""
    if not values:
        return "-"
    ordered, count = sorted(values), len(values)
    rank = sum(40 * ways <= 2**count for ways in accumulate(math.comb(count, below) for below in range(count // 2)))
    interval = f" ({ordered[rank - 1]:.{digits}f} to {ordered[-rank]:.{digits}f})" if rank else ""
    return f"{statistics.median(ordered):.{digits}f}{interval}"


def row(name: str, runs: list[Run]) -> list[str]:
    speeds = [run.contact_speed for run in runs if run.contact_speed is not None]
    return [
        name,
        str(len(runs)),
        share(sum(run.arrived for run in runs), len(runs)),
        share(len(speeds), len(runs)),
        median(speeds, 2),
        f"{max(speeds):.2f}" if speeds else "-",
        median([run.seconds for run in runs if run.arrived], 1),
    ]


def print_table(runs: list[Run]) -> None:
    rows = [["Scene", "Runs", "Arrived", "Contacts", "Median contact, m/s", "Fastest", "Median time, s"]]
    names = dict.fromkeys(run.scene.name for run in runs)
    rows += [row(name, [run for run in runs if run.scene.name == name]) for name in names]
    if len(names) > 1:
        rows.append(row("all", runs))
    if 0 < len(others := [run for run in runs if run.rider != "crasher"]) < len(runs):
        rows.append(row("without the crasher", others))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for cells in rows:
        print("  ".join(map(str.ljust, cells, widths)).rstrip())


def print_troubles(runs: list[Run]) -> None:
    """Lists every contact, stuck run and false alarm, with the seed that repeats it."""
    for run in runs:
        troubles = [f'false alarm at {t:.1f} s, "{notice}"' for notice, t in run.alarms.items()]
        if run.contact_speed is not None:
            troubles.append(f"contact at {run.seconds:.1f} s and {run.contact_speed:.2f} m/s")
        elif not run.arrived:
            troubles.append("out of time")
        if troubles:
            print(f"{run.scene.name}, seed {run.seed} ({run.rider}, {run.fov_degrees:g}°): {'; '.join(troubles)}")
