"""Runs the real program on graphs with nodes in Python."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import textwrap
from collections.abc import Iterator
from pathlib import Path

import handrail

ROOT = Path(__file__).resolve().parents[2]
SAMPLE = str(ROOT / "recordings/doorway.mcap")
PATIENCE = 120
GRAPH = """\
nodes:
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/50, truth: chair/truth},
     config: {script: [{seconds: 600, forward: 1}]}}
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/50, command: governor/command},
     config: {world: {walls: [{from: [1.2, -2], to: [1.2, 2]}]}}}
  - {id: camera, kind: simulated_camera, inputs: {truth: chair/truth}, config: {rate: 3}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan}}
  - {id: control, kind: shared_control, inputs: {joystick: rider/joystick, surroundings: memory/surroundings,
     odometry: chair/odometry, command: governor/command}}
  - {id: governor, kind: governor, inputs: {request: control/request, surroundings: memory/surroundings,
     odometry: chair/odometry, buttons: rider/buttons, tick: timer/millis/50}}
"""


def run(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([handrail.find_program(), *arguments], capture_output=True, text=True, timeout=PATIENCE)


def succeed(*arguments: str) -> subprocess.CompletedProcess[str]:
    done = run(*arguments)
    assert done.returncode == 0, done.stderr
    return done


def program(name: str, body: str, inputs: dict[str, tuple[str, str]], outputs: str = "", first: str = "") -> str:
    """Writes a node, and gives its entry in a graph. Each input has its source and its type."""
    Path(f"{name}.py").write_text(
        f"{first}\nimport os, numpy as np, handrail\nnode = handrail.Node()\n{textwrap.dedent(body)}\nnode.run()\n"
    )
    wires, types = (", ".join(f"{port}: {it[side]}" for port, it in inputs.items()) for side in (0, 1))
    config = f"command: {name}.py, timeout: {PATIENCE}, inputs: {{{types}}}, outputs: {{{outputs}}}"
    return f"  - {{id: {name}, kind: program, inputs: {{{wires}}}, config: {{{config}}}}}\n"


def replay_arguments(entries: str, seconds: float = 1) -> list[str]:
    """Those that give the start of the sample drive to a graph with these nodes too, and record `out.mcap`."""
    Path("graph.yaml").write_text(GRAPH + entries)
    return ["replay", SAMPLE, "--graph", "graph.yaml", "--end", str(seconds), "--out", "out.mcap"]


def free_port(kind: socket.SocketKind = socket.SOCK_STREAM) -> int:
    with socket.socket(type=kind) as held:
        held.bind(("127.0.0.1", 0))
        return int(held.getsockname()[1])


@contextlib.contextmanager
def running(*arguments: str, **variables: str) -> Iterator[None]:
    """A live run. pytest shows its log if the test fails."""
    command = [handrail.find_program(), "run", *arguments, "--console", "off"]
    with subprocess.Popen(command, env=os.environ | variables) as process:
        try:
            yield
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()


def snippet(heading: str, language: str = "python", page: str = "python.md") -> str:
    """The first block in `language` after `heading`."""
    _, after = (ROOT / "docs" / page).read_text().split(f"# {heading}\n")
    return str(re.findall(rf"```{language}\n(.*?)```", after, re.DOTALL)[0])
