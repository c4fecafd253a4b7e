"""Finds and runs the `handrail` program."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class HandrailError(Exception):
    """Handrail could not be run, or refused what it was given. The message names the cause."""


def find_program() -> str:
    """The path of the `handrail` program: `$HANDRAIL`, or else the one on the PATH."""
    named = os.environ.get("HANDRAIL")
    if found := shutil.which(os.path.expanduser(named or "handrail")):
        return os.path.abspath(found)
    if named:
        raise HandrailError(f"HANDRAIL names `{named}`, which is no program that can be run; give the program's path")
    raise HandrailError("there is no `handrail` on the PATH; run `make install`, or set HANDRAIL to the program's path")


def run_json(*arguments: str) -> tuple[dict[str, Any], str]:
    """Runs `handrail ARGUMENTS --json`, and gives its result and its log."""
    program = find_program()
    try:
        done = subprocess.run([program, *arguments, "--json"], capture_output=True, stdin=subprocess.DEVNULL)
    except OSError as error:
        raise HandrailError(f"could not start {program}: {error.strerror}") from None
    log = done.stderr.decode(errors="replace").strip()
    if done.returncode != 0:
        raise HandrailError(log.removeprefix("error: ") or f"{program} ended with status {done.returncode}")
    try:
        return json.loads(done.stdout), log
    except ValueError:
        raise HandrailError(f"{program} printed no JSON; set HANDRAIL to the path of Handrail's program") from None


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """Surrounds the import of a package that only this extra installs."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this needs {error.name}, which is not installed; in Handrail's folder, run "
            f"`{sys.executable} -m pip install './python[{extra}]'`",
            name=error.name,
        ) from None
