"""pip installs the package in both ways that the docs give."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

# The tests' own flit_core and NumPy serve, so nothing is downloaded.
OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def call(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_installed_package_is_typed_and_loads_none_of_its_extras(way: str) -> None:
    shutil.copytree(ROOT / "python", "clone/python", ignore=shutil.ignore_patterns("__pycache__"))
    pip = [sys.executable, "-m", "pip"]
    if way == "wheel":
        call(*pip, "wheel", *OFFLINE, "./clone/python")
        source = f"handrail-{call(os.environ['HANDRAIL'], '--version').split()[1]}-py3-none-any.whl"
    else:
        git = ["git", "-C", "clone", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
        for line in "init --quiet", "add .", "commit --quiet --no-gpg-sign --message Package":
            call(*git, *line.split())
        source = f"git+file://{Path('clone').absolute()}#subdirectory=python"
    call(*pip, "install", *OFFLINE, "--no-compile", "--target", "site", source)
    script = "import sys; sys.path.insert(0, 'site'); import handrail; print(handrail.__file__, *sys.modules)"
    file, *modules = call(sys.executable, "-c", script).split()
    assert Path(file).resolve() == Path("site/handrail/__init__.py").resolve()
    assert Path("site/handrail/py.typed").exists() and not {"pandas", "zenoh"} & set(modules)
