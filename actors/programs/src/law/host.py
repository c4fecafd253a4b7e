"""Runs a researcher's law for Handrail, which holds this file and gives it to Python with -c."""

from __future__ import annotations

import sys

# With -c this is the working folder, where any file could pass for a part of Python.
if "" in sys.path:
    sys.path.remove("")

import gc
import json
import linecache
import math
import os
import random
import signal
import traceback
import types
from typing import Any, Callable, NamedTuple, NoReturn

SET_PARENT_DEATH_SIGNAL = 1
# The law's process ends with this when it is told to, so that no exit of its own can pass for that.
ENDED_AS_ASKED = 86

# What the law prints or reads must never mix with the calls.
CALLS, ANSWERS = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.stdout = sys.stderr


def answer(**fields: object) -> None:
    ANSWERS.write(json.dumps(fields).encode() + b"\n")
    ANSWERS.flush()


def fail(cause: str) -> NoReturn:
    sys.stderr.flush()
    answer(error=cause)
    os._exit(1)


try:
    import ctypes

    import numpy as np
    import numpy.random
except ImportError as missing:
    fail(
        f"needs NumPy, which {sys.executable} cannot load ({str(missing).strip().splitlines()[-1]}); "
        f"run `{sys.executable} -m pip install numpy`, or set HANDRAIL_PYTHON to a Python that has it"
    )


class Velocity(NamedTuple):
    v: float
    omega: float


class Stick(NamedTuple):
    forward: float
    turn: float


class Pose(NamedTuple):
    x: float
    y: float
    heading: float


class State(types.SimpleNamespace):
    """What a law is given. docs/laws.md lists its fields."""


def next_call() -> dict[str, Any]:
    line = CALLS.readline()
    if not line:
        sys.exit(0)
    call: dict[str, Any] = json.loads(line)
    if "end" in call:
        sys.exit(ENDED_AS_ASKED)
    return call


def fail_with_traceback(when: str, error: BaseException, remedy: str = "") -> NoReturn:
    # The first frame is this file's.
    frames = error.__traceback__.tb_next if error.__traceback__ else None
    lines = traceback.format_exception(type(error), error, frames)
    if isinstance(error, ModuleNotFoundError):
        remedy = f"Install it for {sys.executable}, or set HANDRAIL_PYTHON to a Python that has it."
    fail(f"{when}:\n{''.join(lines)}{remedy}")


def compiled(file: str, source: str) -> types.CodeType:
    # A traceback shows the text that runs, even if the file has since changed.
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    try:
        return compile(source, file, "exec", dont_inherit=True)
    except (SyntaxError, ValueError) as error:
        fail_with_traceback("has a syntax error", error, "Mend that line, and try again.")


def loaded(code: types.CodeType, seed: int) -> Callable[[State], Any]:
    file = code.co_filename
    module = sys.modules["handrail_law"] = types.ModuleType("handrail_law")
    module.__file__, sys.argv = file, [file]
    sys.path.insert(0, os.path.dirname(file))
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        exec(code, module.__dict__)
    except BaseException as error:
        fail_with_traceback("failed as it was loaded", error)
    assist: Callable[[State], Any] | None = getattr(module, "assist", None)
    if not callable(assist):
        fail("defines no function `assist`; write `def assist(state):`, and return (v, omega) from it")
    return assist


def as_numbers(result: Any, t: float) -> list[float | None]:
    """JSON has no NaN or infinity, and Handrail treats them alike."""
    try:
        # A string's letters, a mapping's keys and a set in any order would all unpack.
        v, omega = (None, None) if isinstance(result, (str, bytes, dict, set)) else result
        numbers = [float(np.asarray(number).item() * 1.0) for number in (v, omega)]
    except (TypeError, ValueError, OverflowError):
        fail(f"returned {result!r:.80} at {t:.2f} s; return two numbers, as in `return v, omega`")
    return [number if math.isfinite(number) else None for number in numbers]


def serve_law() -> NoReturn:
    law = next_call()
    code = compiled(law["file"], law["source"])
    answer(call=0)
    call = next_call()
    assist = loaded(code, law["seed"])
    answer(call=call["call"])
    chair = types.SimpleNamespace(**law["chair"])
    while True:
        call = next_call()
        points = np.empty((call.pop("bytes", 0) // 16, 2))
        CALLS.readinto(points.data)
        number, corners, seen = call.pop("call"), call.pop("corners"), call.pop("seen")
        state = State(**call, chair=chair, seed=law["seed"])
        state.wish, state.velocity = Velocity(*state.wish), Velocity(*state.velocity)
        state.stick, state.pose = Stick(*state.stick), state.pose and Pose(*state.pose)
        state.footprint, state.obstacles = points[:corners], points[corners : corners + seen]
        state.presumed = points[corners + seen :]
        try:
            result = assist(state)
        except BaseException as error:
            fail_with_traceback(f"failed at {call['t']:.2f} s", error)
        answer(call=number, velocity=as_numbers(result, call["t"]))


def serve_laws() -> None:
    """Each life of a law is a fresh copy of this process, so nothing that one run leaves behind reaches the next."""
    libc = ctypes.CDLL(None)
    gc.freeze()
    while True:
        child = os.fork()
        if child == 0:
            libc.prctl(SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))
            serve_law()
        _, status = os.waitpid(child, 0)
        if os.WIFSIGNALED(status):
            fail(f"crashed Python, with the signal `{signal.strsignal(os.WTERMSIG(status))}`")
        elif os.WEXITSTATUS(status) != ENDED_AS_ASKED:
            os._exit(os.WEXITSTATUS(status))
        # Whatever the law has started ends with it.
        usual = signal.signal(signal.SIGTERM, signal.SIG_IGN)
        os.killpg(0, signal.SIGTERM)
        signal.signal(signal.SIGTERM, usual)
        answer(call=0)


serve_laws()
