"""From a fresh `init` to a guarded drive, with an emulated lidar and an emulated adapter."""

import json
import math
import pathlib
import re
import subprocess
import sys
import time

import lidars
from harness import Handrail, push, wait
from serial_chair import Adapter

BINARY, KIND, EMULATOR = sys.argv[1:4]
# The starter chair's front and its scanner, and the walls of a room, from where its wheels start.
FRONT, SCANNER, AHEAD, BEHIND, LEFT, RIGHT = 0.85, 0.3, 1.9, 2.0, 1.5, 2.5

chair, is_covered = Adapter(), False


def driven():
    return sum(chair.rolled) / 2


def room(bearing):
    x, cos, sin = driven() + SCANNER, math.cos(bearing), math.sin(bearing)
    nearness = max(cos / (AHEAD - x), -cos / (BEHIND + x), sin / LEFT, -sin / RIGHT)
    return 0 if is_covered else 1 / nearness


def doctor():
    found = subprocess.run([BINARY, "doctor", "graph.yaml", "--json"], capture_output=True, timeout=60, check=False)
    checks = [check for check in json.loads(found.stdout)["checks"] if "lidar" in check["subject"]]
    return " ".join(f"{check['level']}: {check['text']}." for check in checks)


def notice():
    return handrail.ask("echo", "governor/command", "--count", "1")["notice"]


lidar = getattr(lidars, EMULATOR)(room, over_tcp="tcp" in sys.argv)
subprocess.run([BINARY, "init", "new", "--drive", "serial", "--scanner", KIND], stdout=subprocess.DEVNULL, check=True)
graph = pathlib.Path("new/dataflow.yaml").read_text()
assert not re.search(r"\bros|ROS", graph), graph
ports = iter(["port", lidar.port])
graph = re.sub(r"port: /dev/\w+", lambda _: f"port: {next(ports)}", graph)
graph = graph.replace("track: 0.55", "track: 0.496").replace(
    "2.8, reverse: 1.4, turn: 2.5", "1.6, reverse: 0.8, turn: 1"
)
pathlib.Path("graph.yaml").write_text(graph + "assist: guard\n")
for name in ("chair.yaml", "profile.yaml"):
    pathlib.Path("new", name).replace(name)

result = {"sound": doctor()}
is_covered = True
result["covered"] = doctor()
is_covered = False

with Handrail(BINARY) as handrail:
    assert wait(lambda: chair.commands, 60)
    for _ in range(10):
        if driven() < 0.8:
            push(chair, (1, 0), lambda: chair.speed[0] > 0)
            wait(lambda: chair.speed[0] == 0, 10)
    time.sleep(1)
    scan = handrail.ask("echo", "lidar/scan", "--count", "1")
    result["gap"] = AHEAD - FRONT - driven()
    beam = round((math.pi / 2 - scan["angle_min"]) / scan["angle_increment"])
    result["left"] = [distance for distance in scan["ranges"][beam - 3 : beam + 4] if isinstance(distance, float)]

    chair.stick = (0, 0)
    lidar.unplug()
    assert wait(lambda: notice() == "range_stale", 20)
    lidar.plug()
    assert wait(lambda: notice() is None, 30), "it did not come back"
    lidar.rate = 2.5
    assert wait(lambda: notice() == "range_blind", 30), "its slow spin went unnoticed"
    lidar.rate = 10
    assert wait(lambda: notice() is None, 30)
    handrail.finish()
assert KIND == "ldlidar" or wait(lambda: not lidar.is_streaming, 5), "it was left scanning"
print(json.dumps(result))
