"""Reads the part of Handrail's scenario files that this example can build. A point on the floor is x + yj."""

import cmath
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError


@dataclass(frozen=True)
class Pose:
    place: complex
    yaw: float

    def relative(self, point: complex) -> complex:
        """Where `point` is from here: x ahead, and y to the left."""
        return (point - self.place) * cmath.rect(1, -self.yaw)

    def absolute(self, point: complex) -> complex:
        return self.place + point * cmath.rect(1, self.yaw)


@dataclass(frozen=True)
class Wall:
    start: complex
    end: complex
    thickness: float = 0.1


@dataclass(frozen=True)
class Ramp:
    """It runs along x, with `heights` at its two ends."""

    at: tuple[float, float]
    size: tuple[float, float]
    heights: tuple[float, float]


@dataclass(frozen=True)
class Sensor:
    fov_degrees: float
    range_min: float
    range_max: float


@dataclass(frozen=True)
class Scene:
    name: str
    walls: list[Wall] = field(default_factory=list)
    ramps: list[Ramp] = field(default_factory=list)
    route: list[complex] = field(default_factory=list)
    start: Pose = Pose(0, 0)
    scatter: Pose = Pose(0.05 + 0.02j, 0.02)
    pace: float = 1.0
    turns_early: float = 0.0
    time_limit: float = 120.0
    riders: list[str] = field(default_factory=list)
    sensors: list[Sensor] = field(default_factory=list)


def read_scenes(path: Path) -> list[Scene]:
    """A key that this example cannot build is refused, so that it never drives through a world with parts missing."""
    try:
        return make_scenes(**YAML(typ="safe").load(path))
    except KeyError as error:
        raise ValueError(f"{path}: the key {error} is missing; write the file as doors.yaml is written") from error
    except (YAMLError, TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}; write the file as doors.yaml and ramp.yaml are written") from error


def make_scenes(defaults: Any, scenarios: Any, version: int = 1) -> list[Scene]:
    scenes = [make_scene(**{**defaults, **scenario}) for scenario in scenarios]
    if number(version) != 1 or not scenes or len({scene.name for scene in scenes}) < len(scenes):
        raise ValueError("`version` must be 1, and each of the `scenarios` needs a name of its own")
    return scenes


def make_scene(name: Any, world: Any, route: Any, riders: Any, sensors: Any, chairs: Any, **keys: Any) -> Scene:
    if chairs != ["chair.yaml"]:
        raise ValueError("`chairs` must be [chair.yaml], which describes chair.xml")
    if not (route and riders and sensors):
        raise ValueError("`route`, `riders` and `sensors` must not be empty")
    if "time_limit" in keys and number(keys["time_limit"]) < 1:
        raise ValueError("`time_limit` must be 1 s or more")
    walls, ramps = make_world(**world)
    keys = {key: make_pose(**value) if key in ("start", "scatter") else number(value) for key, value in keys.items()}
    return Scene(
        name=str(name),
        walls=walls,
        ramps=ramps,
        route=[point(*place) for place in route],
        riders=list(riders),
        sensors=[Sensor(**{key: number(value) for key, value in dict(sensor).items()}) for sensor in sensors],
        **keys,
    )


def make_world(walls: Any = (), ramps: Any = ()) -> tuple[list[Wall], list[Ramp]]:
    return [make_wall(**wall) for wall in walls], [make_ramp(**ramp) for ramp in ramps]


def make_wall(**keys: Any) -> Wall:
    start, end = point(*keys.pop("from")), point(*keys.pop("to"))
    return Wall(start, end, **{key: number(value) for key, value in keys.items()})


def make_ramp(**keys: Any) -> Ramp:
    return Ramp(**{key: (number(first), number(second)) for key, (first, second) in keys.items()})


def make_pose(x: Any = 0, y: Any = 0, yaw: Any = 0) -> Pose:
    return Pose(point(x, y), number(yaw))


def point(x: Any, y: Any) -> complex:
    return complex(number(x), number(y))


def number(value: Any) -> float:
    if not cmath.isfinite(float(value)):
        raise ValueError(f"{value} is not a finite number")
    return float(value)
