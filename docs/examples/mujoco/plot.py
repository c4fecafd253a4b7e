"""Draws runs from above, with one panel for each scene."""

from pathlib import Path

import numpy as np
from drive import CHAIR_FILE, Run
from matplotlib.figure import Figure
from ruamel.yaml import YAML


def plot(runs: list[Run], path: Path) -> None:
    footprint = [complex(*corner) for corner in YAML(typ="safe").load(CHAIR_FILE)["footprint"]]
    scenes = list({run.scene.name: run.scene for run in runs}.values())
    figure = Figure(figsize=(10, 1 + 3 * len(scenes)), layout="constrained")
    figure.suptitle(
        "Simulated paths, orange where Handrail changed the command.\nThe last outline is red at a contact."
    )
    for scene, axes in zip(scenes, figure.subplots(len(scenes), squeeze=False)[:, 0], strict=True):
        for ramp in scene.ramps:
            corners = np.array(ramp.at) + np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * ramp.size / 2
            axes.fill(*corners.T, facecolor="0.92", edgecolor="0.7")
        for wall in scene.walls:
            side = 0.5j * wall.thickness * (wall.end - wall.start) / abs(wall.end - wall.start)
            corners = np.array([wall.start + side, wall.end + side, wall.end - side, wall.start - side])
            axes.fill(corners.real, corners.imag, "black")
        for run in (run for run in runs if run.scene.name == scene.name):
            places = np.array([pose.place for pose, _ in run.track])
            is_helped = [reply.reason is not None for _, reply in run.track]
            outline = np.array([run.track[-1][0].absolute(corner) for corner in footprint])
            axes.plot(places.real, places.imag, "tab:blue", linewidth=0.8)
            axes.plot(places.real, np.where(is_helped, places.imag, np.nan), "tab:orange", linewidth=0.8)
            axes.fill(outline.real, outline.imag, fill=False, color="0.6" if run.contact_speed is None else "red")
        axes.set(title=scene.name, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    figure.savefig(path, bbox_inches="tight")
