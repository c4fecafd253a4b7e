"""Finds the padding that serves each Nav2 baseline best in the `doorways` suite.

Usage: padding.py HANDRAIL [MORE OPTIONS OF `trial`]. A guard is there to prevent contacts, but one that never lets
the chair through has none. So the best padding has the fewest contacts, of those that lose at most 5 points of arrivals
against any smaller padding. Paddings are tried a centimetre apart, until one loses more.
The seeds are those for tuning, and the held-out floor plan is left out.
"""

import json
import subprocess
import sys
from collections import Counter

METHODS = ["assisted-teleop", "collision-monitor"]
ENDINGS = ["arrived", "contact", "unseen_contact", "out_of_time"]
MOST_ARRIVALS_LOST = 0.05
MOST_CENTIMETRES = 50
HELD_OUT = "aaf-care-home"


def endings(mode: str) -> Counter[str]:
    command = [sys.argv[1], "trial", "doorways", "--json", "--assist", mode, *sys.argv[2:]]
    runs = json.loads(subprocess.check_output(command))["details"]
    return Counter(run["ending"] for run in runs if HELD_OUT not in run["scenario"])


def sweep(method: str) -> None:
    print(f"\n{method}\npadding, cm  runs", *(f"{ending:>15}" for ending in ENDINGS))
    most_arrived, contacts = 0, []
    for padding in range(MOST_CENTIMETRES + 1):
        counts = endings(f"{method}+{padding}cm")
        shares = (f"{counts[ending] / counts.total():15.1%}" for ending in ENDINGS)
        print(f"{padding:11}  {counts.total():4}", *shares, flush=True)
        most_arrived = max(most_arrived, counts["arrived"])
        if most_arrived - counts["arrived"] > MOST_ARRIVALS_LOST * counts.total():
            break
        contacts.append(counts["contact"] + counts["unseen_contact"])
    print(f"The best is {contacts.index(min(contacts))} cm.")


if __name__ == "__main__":
    for name in METHODS:
        sweep(name)
