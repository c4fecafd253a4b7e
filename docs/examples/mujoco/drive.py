"""One run: the rider, Handrail and MuJoCo take turns, 50 times a simulated second."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import scanner
from drive_unit import TICK
from handrail import Lockstep, Stick
from handrail.lockstep import Reply
from physics import DRY_FLOOR, Build, Chair
from rider import Rider
from scenes import Pose, Scene

CHAIR_FILE = Path(__file__).with_name("chair.yaml")
ARRIVED = 0.35  # m from the goal
# The notices that blame the chair or a sensor. Nothing here is broken, so each is a false alarm.
ALARM = re.compile("encoders|odometry|scanner|wiring|not moving|its file")
# A rider whom an alarm has stopped lets go of the stick between these seconds after it.
LETTING_GO = (1.0, 1.5)


@dataclass
class Run:
    scene: Scene
    seed: int
    rider: str
    fov_degrees: float
    arrived: bool = False
    contact_speed: float | None = None
    alarms: dict[str, float] = field(default_factory=dict)  # each with the time at which it first came
    track: list[tuple[Pose, Reply]] = field(default_factory=list)
    seconds: float = 0.0


def drive(scene: Scene, seed: int, assist: str, law: Path | None = None, friction: float = DRY_FLOOR) -> Run:
    """Drives until the goal, a contact or the time limit. Seeds take every rider and sensor in turn."""
    kind = scene.riders[seed % len(scene.riders)]
    sensor = scene.sensors[seed // len(scene.riders) % len(scene.sensors)]
    for_chair, for_rider, for_scanner = np.random.default_rng(seed).spawn(3)
    x, y, yaw = for_chair.uniform(-1, 1, 3) * [scene.scatter.place.real, scene.scatter.place.imag, scene.scatter.yaw]
    start = Pose(scene.start.place + complex(x, y), scene.start.yaw + yaw)
    chair, rider = Chair(scene, start, Build.draw(for_chair, friction)), Rider(kind, scene, start, for_rider)
    run, stopped_at = Run(scene, seed, kind, sensor.fov_degrees), -np.inf

    with Lockstep(chair=CHAIR_FILE, assist=assist, law=law) as handrail:
        for tick in range(round(scene.time_limit / TICK)):
            t = tick * TICK
            stick = rider.step(t, chair.pose, chair.nearest_wall)
            reply = handrail.step(
                t,
                joystick=Stick(0, 0) if LETTING_GO[0] <= t - stopped_at < LETTING_GO[1] else stick,
                odometry=chair.encoders.odometry,
                scan=scanner.scan(chair, sensor, for_scanner) if tick % round(scanner.PERIOD / TICK) == 0 else None,
            )
            chair.step(reply.v, reply.omega)

            if reply.notice and ALARM.search(reply.notice):
                run.alarms.setdefault(reply.notice, t)
                if reply.reason == reply.notice and reply.v == reply.omega == 0 and t - stopped_at >= LETTING_GO[1]:
                    stopped_at = t
            run.track.append((chair.pose, reply))
            run.seconds, run.contact_speed = t + TICK, chair.contact_speed
            is_at_goal = abs(chair.pose.place - scene.route[-1]) < ARRIVED and rider.route.length - rider.progress < 2
            run.arrived = is_at_goal and run.contact_speed is None
            if run.arrived or run.contact_speed is not None:
                break
    return run
