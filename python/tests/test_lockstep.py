"""`Lockstep` against the real program."""

import dataclasses
import logging
import os
import signal
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from support import ROOT, snippet

from handrail import HandrailError, Lockstep, Pose
from handrail.lockstep import LaserScan, Odometry

AT_REST = Odometry(0, 0, 0, 0, 0)
CHAIR = (ROOT / "calibration/chair.yaml").read_text().replace("model: built-in", "")
OPEN = LaserScan(-2, 0.01, 0.05, 5, np.full(401, np.inf))


def wall(metres: float, **keys: Any) -> LaserScan:
    return LaserScan(-0.5, 0.01, 0.05, 5, metres / np.cos(np.linspace(-0.5, 0.5, 101)), **keys)


def write(name: str, text: str) -> Path:
    Path(name).write_text(text)
    return Path(name)


def test_the_documented_loop_stops_short_of_its_wall() -> None:
    names: dict[str, Any] = {}
    write("chair.yaml", CHAIR)
    exec(snippet("From Python", page="lockstep.md"), names)
    assert 0.02 < 3 - 0.62 - names["x"] < 0.2
    assert names["reply"].reason == "obstacle ahead"


def test_numpy_samples_go_in_and_arrays_come_out() -> None:
    ranges = np.ma.masked_array(np.array([1.5, np.nan, np.inf, 2.0, 3.0], np.float32), mask=[0, 0, 0, 1, 0])
    with Lockstep(emit=["obstacles", "risks"]) as handrail:
        assert np.shape(handrail.step(0).obstacles) == (0, 2)  # type: ignore[arg-type]
        sample: Any = np.array([0.25, 0], np.float32)
        for t in np.arange(1, 4) / 10:
            reply = handrail.step(t, joystick=sample, odometry=AT_REST, scan=LaserScan(0, 0.25, 0.05, 5, ranges))
    assert (reply.t, reply.v, reply.reason, reply.odometry) == (0.3, 0.25, None, None)
    assert reply.obstacles is not None
    assert np.allclose(sorted(reply.obstacles.tolist()), [[1.6, 0], [0.1 + 3 * np.cos(1), 3 * np.sin(1)]], atol=0.01)
    assert reply.risks and reply.risks.disc is not None and reply.risks.disc.ndim == 2
    assert reply.haptic == (0, 0)


def test_each_scanner_has_its_mount() -> None:
    with Lockstep(emit=["obstacles"]) as handrail:
        scans = [wall(2, mount=Pose(0.5, 0, 0)), wall(1, mount=Pose(-0.4, 0, np.pi), age=0.01, time_increment=1e-4)]
        handrail.step(0, odometry=AT_REST)
        points = handrail.step(0.1, odometry=AT_REST, scans=scans).obstacles
    assert points is not None and set(points[:, 0].round(2)) == {2.5, -1.4}


def test_the_buttons_work() -> None:
    presses: list[dict[str, Any]] = [{}, {"stop": True}, {}, {"reset": True}, {"override": True}, {"override": False}]
    with Lockstep() as handrail:
        notices = [
            handrail.step(tick / 20, joystick=(0, 0), odometry=AT_REST, scan=OPEN, **press).notice
            for tick, press in enumerate(presses)
        ]
    assert notices == [None, "emergency stop", "emergency stop", None, "override: obstacles are not guarded", None]


def test_the_options_reach_handrail() -> None:
    def speed(**options: Any) -> float:
        with Lockstep(**options) as handrail:
            return handrail.step(0, joystick=(1, 0), odometry=AT_REST, scan=wall(0.6)).v

    assert speed() < 0.3
    assert speed(assist="off", graph=ROOT / "dataflow.yaml") == 1
    assert speed(assist="off", chair=write("-slow chair.yaml", CHAIR.replace("speed: 1.0", "speed: 0.7"))) == 0.7
    assert speed(profile=write("rider.yaml", "assist: off")) == 1


def test_a_gyro_and_a_seat_are_heard() -> None:
    keys = "encoders: false\nfootprints: {legs_up: [[1.1, 0.2], [0, 0.2], [0, -0.2], [1.1, -0.2]]}"
    with Lockstep(chair=write("chair.yaml", CHAIR + keys), emit=["odometry"]) as handrail:
        first = handrail.step(0, joystick=(0, 0), scan=OPEN, gyro=0, seating=(True, False))
        for tick in range(1, 20):
            last = handrail.step(tick / 20, joystick=(0, 0.5), scan=OPEN, gyro=0.2, seating=(False, False))
    assert first.notice and "leg rests" in first.notice
    assert last.odometry and last.odometry.omega == pytest.approx(0.2, abs=0.03)


def test_a_stick_of_nan_is_a_fault_and_not_the_end() -> None:
    with Lockstep() as handrail:
        reply = handrail.step(0, joystick=(np.nan, 0), odometry=AT_REST, scan=OPEN)
    assert (reply.v, reply.reason) == (0, "invalid joystick sample")


def test_a_law_drives_and_its_exception_is_raised_with_the_traceback() -> None:
    law = write("law.py", "def assist(state):\n    return 0.25 / (state.t < 1), 0\n")
    with Lockstep(law=law, law_timeout=100) as handrail:
        assert handrail.step(0, joystick=(1, 0), odometry=AT_REST, scan=OPEN).v == 0.25
        with pytest.raises(HandrailError, match=r"(?s)exit code 2.*law\.py.*line 2.*ZeroDivisionError"):
            handrail.step(1, joystick=(1, 0), odometry=AT_REST, scan=OPEN)
    with Lockstep(law=law, law_timeout=100, law_may_fail=True) as handrail:
        assert handrail.step(1, joystick=(1, 0), odometry=AT_REST, scan=OPEN).v == 1


@pytest.mark.parametrize("option", ["chair", "profile", "graph", "assist", "law"])
def test_a_bad_option_is_named_even_when_the_line_outgrows_the_pipe(option: str) -> None:
    options: dict[str, Any] = {option: "absent"}
    with pytest.raises(HandrailError, match="(?s)exit code 2.*absent"), Lockstep(**options) as handrail:
        handrail.step(0, scan=dataclasses.replace(OPEN, ranges=np.ones(30_000)))


def test_a_failure_is_raised_though_no_step_was_taken() -> None:
    with pytest.raises(HandrailError, match="absent.yaml"):
        Lockstep(chair="absent.yaml").close()


def test_a_refused_line_ends_the_run() -> None:
    with Lockstep() as handrail:
        with pytest.raises(ValueError, match=r"shape \(2, 3\)"):
            handrail.step(1, scan=dataclasses.replace(OPEN, ranges=np.ones((2, 3))))
        handrail.step(1)
        with pytest.raises(HandrailError, match="`t` goes back from 1 to 0.5"):
            handrail.step(0.5)
        with pytest.raises(HandrailError, match="has ended"):
            handrail.step(2)


def test_a_program_that_is_killed_is_said_to_be() -> None:
    with Lockstep() as handrail, pytest.raises(HandrailError, match="killed by signal 9"):
        os.kill(handrail._process.pid, signal.SIGKILL)
        handrail.step(0)


def test_warnings_reach_the_log(caplog: pytest.LogCaptureFixture) -> None:
    with caplog.at_level(logging.WARNING), Lockstep(model="absent.safetensors") as handrail:
        handrail.step(0, joystick=(0, 0), gyro=0)
        assert "absent.safetensors" in caplog.text and "ignoring `gyro`" in caplog.text
    assert len(caplog.messages) == 2
