"""Nodes in Python, under the real program."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import SAMPLE, program, replay_arguments, run, snippet, succeed

import handrail

FRAME = {"frame": ("camera/frame", "Frame")}
SCAN = {"scan": ("chair/scan", "Scan")}


def test_the_nodes_of_the_docs_send_what_they_say_and_repeat_in_a_replay() -> None:
    entries = snippet("Write a node", "yaml")
    entries += program("turn", "", {"odometry": ("chair/odometry", "Odometry")}, "gyro: Gyro")
    Path("nearest.py").write_text(snippet("Write a node"))
    Path("turn.py").write_text(snippet("Messages"))
    succeed(*replay_arguments(entries, seconds=3))

    recording = handrail.Recording("out.mcap")
    nearest, scans = recording.topic("mine/nearest"), recording.topic("chair/scan")
    assert list(nearest.stamp) == list(scans.stamp)
    # The scanner is 0.1 m ahead of the axle, and sees 29° to each side.
    beyond = np.concatenate(nearest.numbers) - [np.nanmin(ranges) for ranges in scans.ranges]
    assert ((beyond > 0.085) & (beyond < 0.101)).all()
    assert list(recording.topic("turn/gyro").omega) == list(recording.topic("chair/odometry")["velocity.omega"])
    succeed("replay", "out.mcap", "--graph", "graph.yaml", "--verify")


def test_every_encoding_and_layout_of_array_crosses_both_ways_and_a_kept_frame_stays_as_it_was() -> None:
    pictures = """
        def pictures(frame):
            rgb = frame.rgb()
            deep = rgb[..., 0].astype(np.uint16) * 257
            metres = np.where(rgb[..., 0] % 2, deep / 1000, np.nan)
            return [
                (rgb[::2, ::2], "rgb8"), (rgb[..., ::-1], "bgr8"), (np.asfortranarray(rgb[..., 1]), "mono8"),
                (deep.astype(">u2"), "16uc1"), (metres, "32fc1"), (rgb.repeat(4, 0).repeat(4, 1), "rgb8"),
            ]
        """
    maker = """
        @node.on("frame")
        def make(frame):
            node.send("made", frame)
            for pixels, encoding in pictures(frame):
                node.send("made", frame.with_pixels(pixels, encoding))
            frame.pixels[:] = 0
        """
    checker = """
        kept = []
        @node.on("made")
        def check(frame):
            kept.append(frame)
            if len(kept) == 7:
                first = kept[0]
                for got, (pixels, encoding) in zip(kept[1:], pictures(first)):
                    assert (got.encoding, got.camera, got.stamp) == (encoding, first.camera, first.stamp)
                    np.testing.assert_allclose(got.pixels, pixels, rtol=1e-7)
                assert (kept[2].rgb() == first.pixels).all()
                np.testing.assert_allclose(kept[1].floor_at([50, 100]), first.floor_at([100.5, 200.5]))
                node.send("spread", handrail.Data(first.stamp, first.pixels.std()))
                kept.clear()
        """
    entries = program("maker", pictures + maker, FRAME, "made: Frame")
    # This one cannot open Handrail's memory, as in a container, so its frames go through the pipes.
    relay = "assert node._attachments.file is None; node.on('made')(lambda frame: node.send('made', frame))"
    barred = "import os; real = os.open; os.open = lambda path, *rest: real(path.replace('/proc/', '/none/'), *rest)"
    entries += program("relay", relay, {"made": ("maker/made", "Frame")}, "made: Frame", first=barred)
    entries += program("checker", pictures + checker, {"made": ("relay/made", "Frame")}, "spread: Data")
    succeed(*replay_arguments(entries), "--topics", "spread")
    spreads = np.concatenate(handrail.Recording("out.mcap").topic("checker/spread").numbers)
    assert len(spreads) >= 3 and (spreads > 10).all()


def test_special_numbers_and_numpy_scalars_cross_and_nothing_printed_or_read_disturbs_the_calls() -> None:
    sender = """
        @node.on("scan")
        def change(scan):
            print("by print")
            os.write(1, b"by a library\\n")
            os.system("echo by a child; cat")
            ranges = scan.ranges.copy()
            ranges[:3] = np.nan, np.inf, -np.inf
            node.send("scan", scan.with_ranges(ranges))
            node.send("data", handrail.Data(scan.stamp - np.float32(0.25), [[np.nan, np.inf], [-np.inf, 1]], "inf"))
            node.send("seen", handrail.Sightings(scan.stamp, np.float32([[1, 3], [2, 4]]).T, [np.nan, 1]))
            pose, velocity = handrail.Pose(np.int64(1), 2, np.float32(0.5)), handrail.Velocity(np.float16(1), 0)
            node.send("odometry", {"stamp": node.now, "pose": pose, "velocity": velocity})
        """
    reader = "for name in node.inputs: node.on(name)(lambda message: print(node.source, message))"
    types = {"scan": "Scan", "data": "Data", "seen": "Sightings", "odometry": "Odometry"}
    outputs = ", ".join(f"{name}: {it}" for name, it in types.items())
    entries = program("sender", sender, SCAN, outputs, first="print('before the node', flush=True)")
    inputs = {name: (f"sender/{name}", it) for name, it in types.items()} | {"tick": ("timer/millis/100", "Tick")}
    log = succeed(*replay_arguments(entries + program("reader", reader, inputs), seconds=0.3)).stderr
    for words in (
        "before the node",
        "by print",
        "by a library",
        "by a child",
        "[nan, inf, -inf, 1.0], 'inf')",
        "[[1.0, 2.0], [3.0, 4.0]], [nan, 1.0])",
        "pose=Pose(x=1.0, y=2.0, heading=0.5), velocity=Velocity(v=1.0, omega=0.0))",
        "0 Message()",
    ):
        assert words in log
    ranges = handrail.Recording("out.mcap").topic("sender/scan").ranges[0]
    np.testing.assert_array_equal(ranges[:3], [np.nan, np.inf, -np.inf])


def handler(line: str) -> str:
    return f"@node.on('scan')\ndef handle(scan):\n    {line}"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (handler("1 / 0"), 'mine.py", line 6, in handle'),
        (handler("raise ValueError('é' * 30000 + 'the end')"), "the end"),
        ("import no_such_package", "No module named 'no_such_package'"),
        ("raise SystemExit", "ended before it called `node.run()`"),
        ("", "nothing handles `scan`"),
        ("node.on('scans')", "`scans` is not among the `inputs`"),
        ("node.send('gyro', {})", "only inside an input's function"),
        (handler("node.send('gyro', {'stamp': 0.1, 'omega': 0})"), "should be a Stamp"),
        (handler("node.send('gyro', {'stamp': scan.stamp, 'omega': np.float32('nan')})"), "`omega` holds nan"),
        (handler("node.send('gyro', scan)"), "sends Gyro; give a dict"),
        (handler("return {'stamp': scan.stamp, 'omega': 0}"), "send it with `node.send`"),
    ],
)
def test_a_mistake_in_a_node_is_named(body: str, words: str) -> None:
    done = run(*replay_arguments(program("mine", body, SCAN, "gyro: Gyro")))
    assert done.returncode != 0 and words in done.stderr


def test_a_node_that_is_run_by_hand_says_how_to_run_it() -> None:
    done = subprocess.run([sys.executable, "-c", snippet("Write a node")], input="", capture_output=True, text=True)
    assert "which Handrail starts" in done.stderr


def test_the_typed_law_of_the_docs_runs_and_is_given_every_field_of_state() -> None:
    check = """
typed = assist
def assist(state):
    import handrail
    State(**vars(state))
    for name, kind in ("wish", handrail.Velocity), ("stick", handrail.Stick), ("pose", handrail.Pose):
        assert getattr(getattr(state, name), "_fields", kind._fields) == kind._fields
    return typed(state)
"""
    Path("law.py").write_text(snippet("Type a law") + check)
    succeed("replay", SAMPLE, *replay_arguments("", seconds=3)[2:], "--law", "law.py")
    last = handrail.Recording("out.mcap").drive().iloc[-1]
    assert last.command_v == pytest.approx(last.wish_v / 2)
