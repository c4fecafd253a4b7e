"""Every test works in a folder of its own, and the nodes that it starts run in this same Python."""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pytest

import handrail


@pytest.fixture(autouse=True)
def own_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    monkeypatch.setenv("HANDRAIL", handrail.find_program())
    monkeypatch.setenv("HANDRAIL_PYTHON", sys.executable)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(os.path.abspath, sys.path)))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    monkeypatch.delenv("RUST_LOG", raising=False)
    monkeypatch.chdir(tmp_path)
    # The path of a socket must be short.
    with tempfile.TemporaryDirectory() as sockets:
        monkeypatch.setenv("HANDRAIL_RUNTIME_DIR", sockets)
        yield
