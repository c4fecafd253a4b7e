"""The chair of chair.xml in a scene. MuJoCo moves it, and finds its contacts."""

import math
from dataclasses import dataclass
from pathlib import Path

import mujoco
import numpy as np
from drive_unit import TICK, Encoders, SpeedController
from scenes import Pose, Scene

WALL_HEIGHT = 2.0  # m
HEADROOM = 1.5  # m
RAMP_THICKNESS = 0.1  # m
DRY_FLOOR = 0.8  # the coefficient of friction
SETTLING_TICKS = 25
SURROUNDINGS = np.array([1, 0, 0, 0, 0, 0], dtype=np.uint8)  # the geom groups that a ray meets


@dataclass(frozen=True)
class Build:
    """What differs from one chair and day to the next."""

    rider_mass: float = 80.0  # kg
    tyre_scales: tuple[float, float] = (1.0, 1.0)  # each drive tyre's true radius, over its nominal one
    caster_angles: tuple[float, float] = (0.0, 0.0)  # rad, where 0 is trailing
    friction: float = DRY_FLOOR

    @staticmethod
    def draw(random: np.random.Generator, friction: float) -> "Build":
        left, right = 1 + 0.004 * random.normal(size=2).clip(-2.5, 2.5)
        # The casters lie as the last move left them, which is roughly the same way.
        first, second = random.uniform(-math.pi, math.pi) + random.normal(0, 0.3, size=2)
        return Build(random.uniform(50, 120), (left, right), (first, second), friction)


def make_model(scene: Scene, build: Build) -> mujoco.MjModel:
    spec = mujoco.MjSpec.from_file(str(Path(__file__).with_name("chair.xml")))
    spec.geom("rider").mass = build.rider_mass
    for side, scale in zip(("left", "right"), build.tyre_scales, strict=True):
        spec.geom(side).size[0] *= scale
        spec.geom(side).friction[0] = spec.geom(f"{side} caster").friction[0] = build.friction

    def add_box(name: str, meets: int, **shape: object) -> None:
        spec.worldbody.add_geom(name=name, type=mujoco.mjtGeom.mjGEOM_BOX, group=0, conaffinity=meets, **shape)

    for index, wall in enumerate(scene.walls):
        along, middle = wall.end - wall.start, (wall.start + wall.end) / 2
        yaw = math.atan2(along.imag, along.real)
        add_box(
            f"wall {index}",
            meets=2,
            pos=[middle.real, middle.imag, WALL_HEIGHT / 2],
            size=[abs(along) / 2, wall.thickness / 2, WALL_HEIGHT / 2],
            quat=[math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)],
        )
    for index, ramp in enumerate(scene.ramps):
        (length, width), (near, far), half = ramp.size, ramp.heights, RAMP_THICKNESS / 2
        slope = math.atan2(far - near, length)
        add_box(
            f"ramp {index}",
            meets=1,
            pos=[ramp.at[0] + half * math.sin(slope), ramp.at[1], (near + far) / 2 - half * math.cos(slope)],
            size=[math.hypot(length, far - near) / 2, width / 2, half],
            quat=[math.cos(slope / 2), 0, -math.sin(slope / 2), 0],
        )
    return spec.compile()


class Chair:
    """Takes one command a tick. All but its `encoders` is the truth, which Handrail is never shown."""

    def __init__(self, scene: Scene, start: Pose, build: Build) -> None:
        self.model = make_model(scene, build)
        self.data = mujoco.MjData(self.model)
        self.body, self.outline = self.data.body("chair"), self.model.geom("outline").id
        self.walls = [self.model.geom(f"wall {index}").id for index in range(len(scene.walls))]
        self.wheels = [self.data.joint("left"), self.data.joint("right")]
        self.swivels = [self.data.joint("left swivel"), self.data.joint("right swivel")]
        self.controller, self.encoders = SpeedController(), Encoders()
        # The speed in m/s of the point of the chair that first touched a wall.
        self.contact_speed: float | None = None

        x, y, yaw = start.place.real, start.place.imag, start.yaw
        # A chair that starts on a ramp is set down on top of it.
        mujoco.mj_kinematics(self.model, self.data)
        z = HEADROOM - mujoco.mj_ray(self.model, self.data, [x, y, HEADROOM], [0, 0, -1], SURROUNDINGS, True, -1, None)
        self.data.qpos[:7] = [x, y, z, math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)]
        for swivel, angle in zip(self.swivels, build.caster_angles, strict=True):
            swivel.qpos[0] = angle
        for _ in range(SETTLING_TICKS):
            self.step(0, 0)

    def step(self, v: float, omega: float) -> None:
        self.data.ctrl[:] = self.controller.step(v, omega, np.array([wheel.qvel[0] for wheel in self.wheels]))
        for _ in range(round(TICK / self.model.opt.timestep)):
            mujoco.mj_step(self.model, self.data)
            if self.contact_speed is None and self.outline in self.data.contact.geom.ravel().tolist():
                self.contact_speed = self._touching_speed()
        mujoco.mj_kinematics(self.model, self.data)
        self.encoders.step(np.array([wheel.qpos[0] for wheel in self.wheels]))

    def _touching_speed(self) -> float:
        # After a step, MuJoCo's contacts and body velocities are both those from before it.
        point = next(contact.pos for contact in self.data.contact if self.outline in contact.geom)
        velocity = np.zeros(6)
        mujoco.mj_objectVelocity(self.model, self.data, mujoco.mjtObj.mjOBJ_XBODY, self.body.id, velocity, 0)
        return float(np.linalg.norm(velocity[3:] + np.cross(velocity[:3], point - self.body.xpos)))

    @property
    def pose(self) -> Pose:
        return Pose(complex(*self.body.xpos[:2]), math.atan2(self.body.xmat[3], self.body.xmat[0]))

    @property
    def pitch(self) -> float:
        """In radians, with the nose up as positive."""
        return math.asin(self.body.xmat[6])

    def nearest_wall(self, within: float = 1.0) -> complex | None:
        """The point of a wall that is nearest to the outline, if any is `within` so many metres."""
        nearest, ends = None, np.zeros(6)
        for wall in self.walls:
            gap = mujoco.mj_geomDistance(self.model, self.data, self.outline, wall, within, ends)
            if gap < within:
                nearest, within = complex(*ends[3:5]), gap
        return nearest
