"""The example in docs/examples/mujoco: its physics is real, and Handrail guards its chair."""

import dataclasses
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ruamel.yaml import YAML
from support import PATIENCE, ROOT

EXAMPLE = ROOT / "docs/examples/mujoco"
sys.path.append(str(EXAMPLE))

from drive import CHAIR_FILE, drive  # noqa: E402
from drive_unit import TICK  # noqa: E402
from physics import Build, Chair  # noqa: E402
from scanner import scan  # noqa: E402
from scenes import Pose, Scene, Sensor, Wall, read_scenes  # noqa: E402
from summary import median, share  # noqa: E402

FLOOR, ORIGIN = Scene("open floor"), Pose(0, 0)


def hold(chair: Chair, v: float, omega: float, seconds: float) -> Chair:
    for _ in range(round(seconds / TICK)):
        chair.step(v, omega)
    return chair


def test_the_casters_swing_round_and_turn_the_chair_as_they_do() -> None:
    chair = hold(Chair(FLOOR, ORIGIN, Build(caster_angles=(0.3, 0.3))), -0.2, 0, 1)
    assert abs(chair.pose.yaw) > 0.01
    assert [swivel.qpos[0] for swivel in hold(chair, -0.2, 0, 3).swivels] == pytest.approx([math.pi] * 2, abs=0.1)


def test_wheels_that_slip_make_the_odometry_wrong() -> None:
    dry, icy = (hold(Chair(FLOOR, ORIGIN, Build(friction=friction)), 1, 0, 2) for friction in (0.8, 0.05))
    assert dry.encoders.odometry.x == pytest.approx(dry.pose.place.real, abs=0.02)
    assert icy.encoders.odometry.x > 1.5 * icy.pose.place.real > 0


def test_the_ramp_pitches_the_chair_and_its_scanner() -> None:
    chair, random = Chair(read_scenes(EXAMPLE / "ramp.yaml")[0], ORIGIN, Build()), np.random.default_rng(0)

    def ahead() -> float:
        return float(np.nanmedian(np.asarray(scan(chair, Sensor(5, 0.06, 5.6), random).ranges)))

    # From the level, the beams meet the ramp where it has risen to the scanner's height.
    assert ahead() == pytest.approx(2 + 12 * 0.25 - 0.3, abs=0.2)
    assert hold(chair, 1, 0, 4.5).pitch == pytest.approx(math.atan(1 / 12), abs=0.01)
    assert ahead() == math.inf


def test_a_chair_can_start_on_a_ramp() -> None:
    chair = hold(Chair(read_scenes(EXAMPLE / "ramp.yaml")[0], Pose(4.4, 0), Build()), 0, 0, 1)
    assert list(chair.body.xpos) == pytest.approx([4.4, 0, 0.2], abs=0.06)


@pytest.mark.parametrize("rider_mass", [50, 120])
def test_the_chair_file_is_true_and_leaves_no_great_slack(rider_mass: float) -> None:
    file, chair = YAML(typ="safe").load(CHAIR_FILE), hold(Chair(FLOOR, ORIGIN, Build(rider_mass)), 1, 0, 3)
    released = chair.pose.place.real
    stop = max(hold(chair, 0, 0, TICK).pose.place.real for _ in range(100)) - released
    assert 0.88 < stop / (file["delay"] + 1 / (2 * file["braking"])) < 1


def test_handrail_stops_a_chair_that_hits_without_it_and_a_seed_repeats() -> None:
    scene = dataclasses.replace(
        FLOOR,
        walls=[Wall(2.5 - 3j, 2.5 + 3j)],
        route=[5],
        time_limit=5,
        riders=["steady"],
        sensors=[Sensor(58, 0.45, 4)],
    )
    assert drive(scene, 0, "off").contact_speed == pytest.approx(1, abs=0.07)
    guarded, again = drive(scene, 0, "steer"), drive(scene, 0, "steer")
    assert guarded.contact_speed is None and not guarded.alarms
    assert 0 < 2.45 - 0.82 - guarded.track[-1][0].place.real < 0.2
    assert [pose for pose, _ in guarded.track] == [pose for pose, _ in again.track]


def test_one_command_drives_through_a_door_with_a_law() -> None:
    Path("law.py").write_text("def assist(state):\n    return 0.7 * state.wish[0], state.wish[1]\n")
    options = ["--scenario", "door ahead", "--seeds", "1", "--law", "law.py"]
    done = subprocess.run([sys.executable, EXAMPLE / "run.py", *options], capture_output=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    row = next(line for line in done.stdout.decode().splitlines() if line.startswith("door ahead"))
    assert "1, 100.0%" in row and float(row.split()[-1]) > 4.25 / (0.7 * 0.8)


def test_the_scenes_are_those_of_the_doorways_suite() -> None:
    ours, suite = (
        YAML(typ="safe").load(path) for path in (EXAMPLE / "doors.yaml", ROOT / "tools/trials/doorways.yaml")
    )
    originals = [
        {key: value for key, value in it.items() if key not in ("doorposts", "set")} for it in suite["scenarios"]
    ]
    assert len(ours["scenarios"]) == 6 and all(scene in originals for scene in ours["scenarios"])
    assert ours["defaults"] == suite["defaults"] | {"chairs": ["chair.yaml"]}


def test_a_world_that_cannot_be_built_is_refused() -> None:
    Path("boxes.yaml").write_text((EXAMPLE / "ramp.yaml").read_text().replace("ramps:", "boxes:"))
    with pytest.raises(ValueError, match="boxes.yaml.*'boxes'"):
        read_scenes(Path("boxes.yaml"))


def test_the_intervals_are_the_tabulated_ones() -> None:
    assert share(0, 10) == "0, 0.0% (0.0 to 27.8)"
    assert median([float(rank) for rank in range(1, 21)], 1) == "10.5 (6.0 to 15.0)"
    assert median([1, 2, 3, 4, 5], 0) == "3"
