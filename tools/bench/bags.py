"""Times `handrail import` beside `rosbags-convert`, and measures memory on bags of two lengths.

Usage: bags.py HANDRAIL [BAG...]. With no bags, it makes its own.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS1_NOETIC)
TICKS_A_SECOND = 50
REPEATS = 3


def make_bag(path: Path, seconds: int, has_camera: bool) -> Path:
    """Odometry and a stick at 50 Hz, noisy scans at 10 Hz, and perhaps noisy VGA frames at 10 Hz."""
    random, types = np.random.default_rng(0), STORE.types

    def new(name: str, *fields: object) -> object:
        return types[name.replace("/", "/msg/")](*fields)

    with Writer(path) as bag:
        connections = {}

        def write(topic: str, name: str, tick: int, *fields: object) -> None:
            name, nanoseconds = name.replace("/", "/msg/"), 10**18 + tick * 10**9 // TICKS_A_SECOND
            if topic not in connections:
                connections[topic] = bag.add_connection(topic, name, typestore=STORE)
            header = new("std_msgs/Header", tick, new("builtin_interfaces/Time", *divmod(nanoseconds, 10**9)), "base")
            bag.write(connections[topic], nanoseconds, STORE.serialize_ros1(types[name](header, *fields), name))

        shading = np.linspace(40, 200, 640 * 480 * 3).astype(np.uint8)
        for tick in range(seconds * TICKS_A_SECOND):
            place = new("geometry_msgs/Point", 0.01 * tick, random.normal(0, 1e-4), 0.0)
            pose = new("geometry_msgs/Pose", place, new("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0))
            linear, angular = (new("geometry_msgs/Vector3", x, 0.0, 0.0) for x in (random.normal(0.5, 0.01), 0.0))
            twist = new("geometry_msgs/TwistWithCovariance", new("geometry_msgs/Twist", linear, angular), np.zeros(36))
            pose = new("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
            write("/odom", "nav_msgs/Odometry", tick, "base", pose, twist)
            write("/joy", "sensor_msgs/Joy", tick, np.array([0, 0.5], np.float32), np.zeros(4, np.int32))
            if tick % 5 == 0:
                ranges = random.normal(3, 0.01, 720).round(3).astype(np.float32)
                write("/scan", "sensor_msgs/LaserScan", tick, -1.57, 1.57, 0.00436, 0, 0.1, 0.1, 8, ranges, ranges[:0])
            if tick % 5 == 0 and has_camera:
                pixels = shading + random.integers(0, 8, shading.size, np.uint8)
                write("/image", "sensor_msgs/Image", tick, 480, 640, "bgr8", 0, 640 * 3, pixels)
    return path


def measure(*command: str | Path) -> tuple[float, float]:
    """Its seconds, and its peak resident megabytes."""
    started = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def race(handrail: str, bag: Path, folder: Path) -> None:
    ours, theirs = [], []
    for _ in range(REPEATS):
        shutil.rmtree(folder / "theirs", ignore_errors=True)
        theirs.append(measure(sys.executable, "-m", "rosbags.convert", "--src", bag, "--dst", folder / "theirs")[0])
        ours.append(measure(handrail, "import", bag, folder / "ours.mcap")[0])
    print(
        f"{bag.name}, {bag.stat().st_size / 1e6:.0f} MB: import {min(ours):.2f} s,",
        f"rosbags-convert {min(theirs):.2f} s, {min(theirs) / min(ours):.1f} times as fast",
    )


def main(handrail: str, given: list[Path], folder: Path) -> None:
    seconds, megabytes = min(measure(handrail, "--version") for _ in range(REPEATS))
    print(f"Starting alone: {seconds:.2f} s, {megabytes:.0f} MB")
    if given:
        for bag in given:
            race(handrail, bag, folder)
        return
    short, long = (make_bag(folder / f"scans-{length}s.bag", length, False) for length in (150, 1500))
    for bag in (long, make_bag(folder / "frames-12s.bag", 12, True)):
        race(handrail, bag, folder)
    out = folder / "out"
    for name, *options in (
        ["info"],
        ["import", f"{out}.mcap"],
        ["export", "--topic=scan", f"--to={out}.jsonl"],
        ["replay"],
    ):
        peaks = (f"{measure(handrail, name, bag, *options)[1]:.0f} MB for {bag.name}" for bag in (short, long))
        print(f"{name}:", ", ".join(peaks))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], [Path(name) for name in sys.argv[2:]], Path(scratch))
