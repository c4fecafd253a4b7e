"""The live default graph: its start, its latency, its share of a core, how its cost grows, and its memory over half an hour."""

import itertools
import json
import math
import os
import re
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BINARY = sys.argv[1]
GRAPH_FILE = Path(__file__).parents[2] / "dataflow.yaml"
GRAPH = GRAPH_FILE.read_text()
ROUTE = "route: [[7.457, 0], [7.457, 2.0]]"
# The rider goes to and fro through both doors.
ENDLESS = GRAPH.replace(ROUTE, "route: [" + 200 * "[7.457, 0], [7.457, 2.5], [7.457, 0], [0, 0], " + "[1, 0]]")
QUIET = ["--json", "--console", "off"]


def start(graph: str, *options: str) -> subprocess.Popen[bytes]:
    Path("graph.yaml").write_text(graph)
    command = [BINARY, "run", "graph.yaml", *QUIET, *options]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def children(pid: int) -> list[str]:
    return " ".join(task.read_text() for task in Path(f"/proc/{pid}/task").glob("*/children")).split()


def processes(launcher: int) -> dict[str, Path]:
    folders = [Path(f"/proc/{pid}") for pid in [launcher, *children(launcher)]]
    return {(folder / "comm").read_text().strip(): folder for folder in folders}


def seconds_used(process: Path) -> float:
    fields = (process / "stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def megabytes(process: Path, *fields: str) -> float:
    """The sum of these `fields`. In one that starts with `Pss`, a page that several processes hold counts once."""
    text = (process / "status").read_text() + (process / "smaps_rollup").read_text()
    return sum(int(size) for field in fields for size in re.findall(rf"^{field}:\s*(\d+)", text, re.MULTILINE)) / 1024


def held(launcher: int) -> str:
    folders = processes(launcher)
    data = {name: round(megabytes(folder, "Pss_Anon", "Pss_Shmem"), 1) for name, folder in folders.items()}
    code = sum(megabytes(folder, "Pss_File") for folder in folders.values())
    return f"{sum(data.values()):.1f} MB of data {data}, and {code:.1f} MB of the program's and its libraries' files"


def cores(graph: str) -> dict[str, float]:
    """By process, over 15 s of driving."""
    with start(graph, "--for", "20") as run:
        time.sleep(4)
        before = {name: (folder, seconds_used(folder)) for name, folder in processes(run.pid).items()}
        time.sleep(15)
        used = {name: (seconds_used(folder) - seconds) / 15 for name, (folder, seconds) in before.items()}
        holding = held(run.pid)
        nodes = json.loads(run.communicate()[0])["nodes"]
    print(f"{len(nodes)} nodes hold {holding}. They dropped {sum(node['dropped'] for node in nodes)} messages.")
    return used


def share(folders: list[Path], seconds: int) -> list[float]:
    before = [seconds_used(folder) for folder in folders]
    time.sleep(seconds)
    return [(seconds_used(folder) - used) / seconds for folder, used in zip(folders, before, strict=True)]


def family(pid: int) -> list[Path]:
    return [folder for name in children(pid) for folder in family(int(name))] + [Path(f"/proc/{pid}")]


def console() -> None:
    """A page that is left open, in a Chromium that draws with no graphics card."""
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
    browser = ["chromium", "--headless", "--disable-gpu", "--window-size=1366,768", "--remote-debugging-port=0", *quiet]
    browser += ["--no-sandbox"] if os.geteuid() == 0 else []
    standing = GRAPH.replace(ROUTE, "").replace("{seconds: 4, forward: 1}", "{seconds: 1}")
    for name, graph in {"standing": standing, "driving": ENDLESS}.items():
        Path("graph.yaml").write_text(graph)
        command = [BINARY, "run", "graph.yaml", "--for", "60"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run:
            address = next(line for line in run.stderr or [] if "The console is at" in line).split()[-1]

            launcher = [Path(f"/proc/{run.pid}")]
            with subprocess.Popen([*browser, f"--user-data-dir={name}", address], stderr=subprocess.DEVNULL) as page:
                time.sleep(15)
                watched, *drawing = share(launcher + family(page.pid), 15)
                page.terminate()
            [unwatched] = share(launcher, 15)
            run.terminate()
        print(
            f"The chair {name}: the browser takes {sum(drawing):.3f} of a core, and serving it {watched - unwatched:.3f}"
        )


def start_up() -> None:
    for arguments in ["--version"], ["check", str(GRAPH_FILE)]:
        times = []
        for _ in range(50):
            began = time.perf_counter()
            subprocess.run([BINARY, *arguments], capture_output=True, check=True)
            times.append(time.perf_counter() - began)
        print(f"handrail {arguments[0]}: a median of {1000 * statistics.median(times):.1f} ms")


def restart() -> None:
    """The longest silence in the recorded commands is from the last before the kill to the first after it."""
    gaps, sizes = [], []
    for _ in range(10):
        with start(GRAPH, "--for", "5", "--record", "run.mcap", "--topics", "command") as run:
            time.sleep(2.5)
            os.kill(int(processes(run.pid)["handrail:fast"].name), signal.SIGKILL)
            time.sleep(1.5)
            fast = processes(run.pid)["handrail:fast"]
            sizes.append((megabytes(fast, "VmHWM"), megabytes(fast, "RssFile")))
            run.communicate()
        export = [BINARY, "export", "run.mcap", "--topic", "/governor/command", "--to", "commands.csv"]
        subprocess.run(export, capture_output=True, check=True)
        stamps = [float(line.split(",")[0]) for line in Path("commands.csv").read_text().splitlines()[1:]]
        for used in "run.mcap", "commands.csv":
            Path(used).unlink()
        gaps.append(1000 * max(later - earlier for earlier, later in itertools.pairwise(stamps)))
    print(f"A killed fast path: a median of {statistics.median(gaps):.0f} ms between commands, at most {max(gaps):.0f}")
    resident, code = max(sizes)
    print(f"Its process then has at most {resident:.1f} MB resident, of which {code:.1f} MB are the program's files")


def latency() -> None:
    for name, options in ("as it is", []), ("recording every topic", ["--record", "run.mcap"]):
        summary = json.loads(start(GRAPH, "--for", "20", *options).communicate()[0])
        print(f"Joystick to drive, {name}: {summary['latency_ms']} ms, with the model {summary['model']}")
    # In a user namespace of its own, not even root may run in real time.
    command = ["prlimit", "--rtprio=0", "unshare", "--map-root-user", BINARY, "run", "--for", "20", *QUIET]
    summary = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
    print(f"Joystick to drive, without real time: {summary['latency_ms']} ms")


def processor() -> None:
    graph = GRAPH.replace("kind: simulated_camera\n", "kind: simulated_camera\n    process: render\n")
    used = cores(graph.replace("world: *world", "world: *world\n      rate: 30"))
    rendering = used.pop("handrail:render")
    parts = ", ".join(f"{name} {share:.3f}" for name, share in used.items())
    print(f"At 30 frames a second: {sum(used.values()):.3f} of a core ({parts}), beside {rendering:.2f} for rendering")


def cost(*arguments: str, feed: bytes = b"") -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([BINARY, *arguments], input=feed, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def with_nodes(count: int) -> float:
    inputs = "{command: governor/command, settings: console/settings}"
    more = "".join(
        f"  - {{id: more{index}, kind: haptics, inputs: {inputs}}}\n" for index in range(count - GRAPH.count("- id:"))
    )
    return sum(cores(GRAPH + more).values())


def with_beams(beams: int) -> float:
    ranges = [round(2.5 + 0.5 * math.sin(12 * beam / beams), 3) for beam in range(beams)]
    scan = {"angle_min": -2, "angle_increment": 4 / beams, "range_min": 0.1, "range_max": 8, "ranges": ranges}
    line = {"joystick": {"forward": 0.5, "turn": 0}, "odometry": dict.fromkeys(["x", "y", "heading", "v", "omega"], 0)}
    lines = "".join(json.dumps({"t": tick / 20, "scan": scan, **line}) + "\n" for tick in range(2000))
    return cost("lockstep", feed=lines.encode()) - cost("--version")


def with_length(laps: int) -> float:
    sample = str(Path(__file__).parents[2] / "recordings/doorway.mcap")
    cost("replay", sample, "--loop", str(laps), "--topics", "devices", "--frames", "jpeg", "--out", "long.mcap")
    return cost("replay", "long.mcap") - cost("--version")


def scaling() -> None:
    for what, size, measure in ("nodes", 20, with_nodes), ("beams", 400, with_beams), ("laps", 3, with_length):
        small, large = measure(size), measure(10 * size)
        print(f"{10 * size} {what} take {large / small:.1f} times the processor time of {size}")


def memory() -> None:
    with start(ENDLESS, "--for", "1805") as run:
        for minute in range(5, 31, 5):
            time.sleep(300)
            print(f"After {minute} minutes: {held(run.pid)}", flush=True)
        summary = json.loads(run.communicate()[0])
    print(f"It drove {summary['distance']:.0f} m, with {sum(node['restarts'] for node in summary['nodes'])} restarts")


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for wanted in sys.argv[2:]:
        measures = start_up, restart, latency, processor, scaling, memory, console
        {measure.__name__: measure for measure in measures}[wanted]()
