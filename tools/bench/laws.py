"""Laws that misbehave, in trials and live, and what a law that does nothing costs."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

BINARY = sys.argv[1]
# Each fault begins at a random moment, while the law is doing its worst.
RECKLESS = """
import os, random, time
import numpy as np
FAULT_AT = random.uniform(1, 6)
def assist(state):
    if state.t > FAULT_AT:
        {fault}
    if not len(state.obstacles):
        return 9, 0
    x, y = state.obstacles[np.hypot(*state.obstacles.T).argmin()]
    return 9 * np.sign(state.wish.v), 9 * np.arctan2(y, x)
"""
# In a trial, and live.
FAULTS = {
    "reckless": ("pass", "pass"),
    "hangs": ("time.sleep(1e6)", "while True: pass"),
    "crashes": ("os.kill(os.getpid(), 11)", "os.kill(os.getpid(), 11)"),
    "floods": ("os.write(1, 20_000 * b'x')", "while True: os.write(1, 20_000 * b'x')"),
}


def handrail(*arguments: str, **variables: str) -> Any:
    command = [BINARY, *arguments, "--json"]
    done = subprocess.run(command, env=os.environ | variables, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    done.check_returncode()
    return json.loads(done.stdout)


def law(source: str) -> list[str]:
    Path("law.py").write_text(source)
    return ["--law", "law.py"]


def misbehaving() -> None:
    runs = ["trial", "doorways", "--scenario", "side door", "--seeds", "34", "--first-seed", "20000", "--assist", "law"]
    for name, (fault, _) in FAULTS.items():
        patience = ["--law-timeout", "0.3"] if name == "hangs" else []
        trial = handrail(*runs, *law(RECKLESS.format(fault=fault)), "--law-may-fail", *patience)
        speeds = [round(run["contact_speed"], 2) for run in trial["details"] if "contact_speed" in run]
        counts = {key: trial[key] for key in ["runs", "contacts", "unseen_contacts", "arrived"]}
        print(f"In trials, {name}: {counts}, at {speeds} m/s", flush=True)


def live() -> None:
    laws = {name: RECKLESS.format(fault=fault) for name, (_, fault) in FAULTS.items()}
    for name, source in {"no law": None, **laws}.items():
        run = handrail("run", "--for", "20", "--console", "off", *(law(source) if source else []))
        print(f"Live, {name}: longest gap {run['longest_gap_ms']:.0f} ms, {run['simulated']}", flush=True)


def cost() -> None:
    """Both drive the very same runs, on one thread. Starting the law for each run counts too."""
    runs = ["trial", "doorways", "--scenario", "door ahead", "--assist"]
    seconds = {}
    for mode, flags in {"guard": [], "law": law("def assist(state):\n    return state.wish\n")}.items():
        started = time.perf_counter()
        trial = handrail(*runs, mode, *flags, RAYON_NUM_THREADS="1")
        seconds[mode] = time.perf_counter() - started
    steps = sum(run["law_steps"] for run in trial["details"])
    print(
        f"A law that changes nothing adds {1e3 * (seconds['law'] - seconds['guard']) / steps:.3f} ms to each of {steps} steps"
    )


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for wanted in sys.argv[2:]:
        {measure.__name__: measure for measure in (misbehaving, live, cost)}[wanted]()
