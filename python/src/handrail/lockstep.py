"""Steps Handrail from a simulator. docs/lockstep.md explains each key and option."""

import contextlib
import json
import logging
import math
import os
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._program import HandrailError, find_program
from ._values import Pose, Stick

__all__ = ["LaserScan", "Lockstep", "Odometry", "Reply", "Risks", "Seating"]

_FilePath = str | os.PathLike[str]
_log = logging.getLogger("handrail")


class Odometry(NamedTuple):
    """The chair's pose and velocity, as its wheels measure them."""

    x: float
    y: float
    heading: float
    v: float
    omega: float


class Seating(NamedTuple):
    """The seat's position."""

    legs_up: bool
    tilted: bool


@dataclass(frozen=True, eq=False)
class LaserScan:
    """One scan. A range of inf is no return, -inf is too close, and NaN or a masked entry is no information."""

    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: ArrayLike
    age: float = 0.0
    time_increment: float = 0.0
    mount: Pose | None = None


@dataclass(frozen=True, eq=False)
class Risks:
    """The metrics of risk. The `disc` has rows from reverse to forward, each from right to left."""

    greatest: float | None
    weighted: float | None
    time_to_collision: float | None
    disc: NDArray[np.float64] | None


@dataclass(frozen=True, eq=False)
class Reply:
    """The command, and why. `obstacles` (N × 2), `risks` and `odometry` are `None` unless `emit` names them."""

    t: float
    v: float
    omega: float
    risk: float
    reason: str | None
    notice: str | None
    haptic: Stick | None
    model: str | None
    obstacles: NDArray[np.float64] | None
    risks: Risks | None
    odometry: Odometry | None


class Lockstep:
    """One run of `handrail lockstep`, with its options as keywords. Use it in a `with` block.

    What Handrail or a law prints goes to the logger `handrail`. If Handrail fails, `step` raises `HandrailError`.
    """

    def __init__(
        self,
        *,
        chair: _FilePath | None = None,
        assist: str | None = None,
        profile: _FilePath | None = None,
        model: _FilePath | None = None,
        graph: _FilePath | None = None,
        law: _FilePath | None = None,
        law_timeout: float | None = None,
        law_may_fail: bool = False,
        emit: Sequence[Literal["obstacles", "risks", "odometry"]] = (),
    ) -> None:
        options = {"chair": chair, "assist": assist, "profile": profile, "model": model, "graph": graph, "law": law}
        command = [find_program(), "lockstep"]
        command += [f"--{name}={os.fspath(value)}" for name, value in options.items() if value is not None]
        command += [f"--law-timeout={law_timeout}"] * (law_timeout is not None) + ["--law-may-fail"] * law_may_fail
        command += [f"--emit={extra}" for extra in ([emit] if isinstance(emit, str) else emit)]
        # A pipe would fill, and stop Handrail, while this side waits for a reply.
        self._stderr, self._stderr_read = tempfile.TemporaryFile(), 0
        try:
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._stderr
            )
        except OSError as error:
            self._stderr.close()
            raise HandrailError(f"{command[0]} cannot be run: {error}") from error
        assert self._process.stdin and self._process.stdout
        self._lines, self._replies = self._process.stdin, self._process.stdout

    def step(
        self,
        t: float,
        *,
        joystick: tuple[float, float] | None = None,
        odometry: tuple[float, float, float, float, float] | None = None,
        scan: LaserScan | None = None,
        scans: Sequence[LaserScan] = (),
        gyro: float | None = None,
        seating: tuple[bool, bool] | None = None,
        stop: bool = False,
        reset: bool = False,
        override: bool | None = None,
    ) -> Reply:
        """Gives Handrail the samples that arrived at `t` seconds, and waits for its command. `gyro` is in rad/s."""
        if self._stderr.closed:
            raise HandrailError("this run has ended; make a new `Lockstep` for a new run")
        line = {
            "t": t,
            "joystick": None if joystick is None else Stick(*joystick)._asdict(),
            "odometry": None if odometry is None else Odometry(*odometry)._asdict(),
            "scan": None if scan is None else _scan_to_json(scan),
            "scans": [_scan_to_json(each) for each in scans],
            "gyro": None if gyro is None else {"omega": gyro},
            "seating": None if seating is None else Seating(*seating)._asdict(),
            "stop": stop,
            "reset": reset,
            "override": override,
        }
        text = json.dumps(line, default=_numpy_to_json)
        try:
            with contextlib.suppress(BrokenPipeError):
                self._lines.write(text.encode() + b"\n")
                self._lines.flush()
            answer = self._replies.readline()
        except BaseException:
            # After an interrupt, each reply would be taken for the answer to the line after its own.
            self._process.kill()
            self._end()
            raise
        if not answer.endswith(b"\n"):
            raise self._failure(self._end())
        _pass_to_log(self._take_stderr())
        return _reply_from_json(json.loads(answer))

    def close(self) -> None:
        """Ends the run. Raises `HandrailError` if Handrail failed and `step` has not said so."""
        if not self._stderr.closed:
            said = self._end()
            if self._process.returncode != 0:
                raise self._failure(said)
            _pass_to_log(said)

    def __enter__(self) -> "Lockstep":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.close()
        elif not self._stderr.closed:
            _pass_to_log(self._end())

    def _end(self) -> str:
        with contextlib.suppress(BrokenPipeError):
            self._lines.close()
        self._replies.close()
        self._process.wait()
        with self._stderr:
            return self._take_stderr()

    def _take_stderr(self) -> str:
        # `pread` leaves alone the file's position, which Handrail shares.
        file = self._stderr.fileno()
        news = os.pread(file, os.fstat(file).st_size - self._stderr_read, self._stderr_read)
        self._stderr_read += len(news)
        return news.decode(errors="replace")

    def _failure(self, said: str) -> HandrailError:
        code = self._process.returncode
        how = f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"
        lines = [line for line in said.splitlines() if not _is_info(line)]
        return HandrailError("\n".join([f"`handrail lockstep` {how}", *lines]))


def _is_info(line: str) -> bool:
    return line.lstrip().startswith("INFO ")


def _pass_to_log(said: str) -> None:
    for line in said.splitlines():
        _log.log(logging.INFO if _is_info(line) else logging.WARNING, "%s", line)


def _numpy_to_json(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a sample holds {value!r}; give a number")


def _scan_to_json(scan: LaserScan) -> dict[str, Any]:
    ranges: NDArray[np.float64] = np.ma.asarray(scan.ranges, dtype=float).filled(np.nan)
    if ranges.ndim != 1:
        raise ValueError(f"`ranges` has the shape {ranges.shape}; give one row, with a range for each beam")
    return vars(scan) | {
        "ranges": [each if math.isfinite(each) else str(each) for each in ranges.tolist()],
        "mount": None if scan.mount is None else Pose(*scan.mount)._asdict(),
    }


def _reply_from_json(reply: dict[str, Any]) -> Reply:
    haptic, obstacles, risks, odometry = map(reply.get, ("haptic", "obstacles", "risks", "odometry"))
    if risks is not None:
        disc = None if risks["disc"] is None else np.array(risks["disc"], dtype=float)
        risks = Risks(risks["greatest"], risks["weighted"], risks["time_to_collision"], disc)
    return Reply(
        **{key: reply[key] for key in ("t", "v", "omega", "risk", "reason", "notice", "model")},
        haptic=None if haptic is None else Stick(haptic["forward"], haptic["turn"]),
        obstacles=None if obstacles is None else np.array(obstacles, dtype=float).reshape(-1, 2),
        risks=risks,
        odometry=None if odometry is None else Odometry(*(odometry[key] for key in Odometry._fields)),
    )
