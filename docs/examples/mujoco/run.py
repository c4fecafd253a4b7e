"""Drives a chair in MuJoCo through Handrail. docs/lockstep.md explains this example."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

from drive import drive
from handrail import HandrailError
from physics import DRY_FLOOR
from scenes import read_scenes
from summary import print_table, print_troubles


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    files = [Path(__file__).with_name(name) for name in ("doors.yaml", "ramp.yaml")]
    parser.add_argument("files", nargs="*", type=Path, default=files, help="scenario files (doors.yaml and ramp.yaml)")
    parser.add_argument("--assist", default="steer", metavar="MODE", help="the assist mode (steer)")
    parser.add_argument("--law", type=Path, metavar="FILE.py", help="your own law, in steering's place")
    parser.add_argument("--scenario", default="", metavar="NAME", help="only the scenes whose names contain this")
    parser.add_argument("--seeds", type=int, default=14, help="runs of each scene; 14 take each rider and scanner once")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--friction", type=float, default=DRY_FLOOR, help=f"of the tyres on the floor ({DRY_FLOOR})")
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the runs, which needs Matplotlib")
    arguments = parser.parse_args()
    if arguments.seeds < 1 or arguments.first_seed < 0:
        parser.error("--seeds must be 1 or more, and --first-seed 0 or more")
    if not 0 < arguments.friction <= 2:
        parser.error("--friction must be above 0, and at most 2")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    if arguments.plot:
        from plot import plot
    suites = {path: [it for it in read_scenes(path) if arguments.scenario in it.name] for path in arguments.files}
    if not any(suites.values()):
        raise ValueError(f"no scene has `{arguments.scenario}` in its name")
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    drive_one = partial(drive, assist=arguments.assist, law=arguments.law, friction=arguments.friction)
    all_runs = []
    with ProcessPoolExecutor() as pool:
        for path, scenes in suites.items():
            if scenes:
                print(f"\n{path.name} with {arguments.law or arguments.assist}, simulated in MuJoCo", flush=True)
                runs = list(pool.map(drive_one, *zip(*product(scenes, seeds), strict=True)))
                print_troubles(runs)
                print_table(runs)
                all_runs += runs
    print("\nBrackets hold 95% confidence intervals. Times are those of the runs that arrived.")
    if arguments.plot:
        plot(all_runs, arguments.plot)


if __name__ == "__main__":
    try:
        main()
    except (HandrailError, OSError, ValueError) as error:
        sys.exit(f"error: {error}")
