"""A calibrated camera: from pixels to rays, and to the floor."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._values import Floats, pairs

COEFFICIENTS = {"None": 0, "Pinhole": 8, "Fisheye": 4}
NEWTON_STEPS = 12
DIFFERENCE_STEP = 1e-6
# Shapes of picture that differ by less than this share are the same shape, rounded.
SAME_SHAPE = 0.01


@dataclass(frozen=True)
class Mount:
    """A camera's place in the chair's frame, in metres and radians. Positive pitch looks down."""

    x: float
    y: float
    z: float
    roll: float
    pitch: float
    yaw: float

    @property
    def chair_from_camera(self) -> Floats:
        """The rotation from the camera's axes, which are right, down and forward, to the chair's."""
        rotation = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])
        for angle, axes in (self.roll, [1, 2]), (self.pitch, [2, 0]), (self.yaw, [0, 1]):
            cosine, sine = math.cos(angle), math.sin(angle)
            rotation[axes] = np.array([[cosine, -sine], [sine, cosine]]) @ rotation[axes]
        return rotation


@dataclass(frozen=True)
class Lens:
    """A camera's intrinsics, in pixels, for pictures of one size. The coefficients are in OpenCV's order."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    model: Literal["None", "Pinhole", "Fisheye"] = "None"
    coefficients: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        count, given = COEFFICIENTS.get(self.model, -1), tuple(map(float, np.ravel(self.coefficients)))
        if len(given) > count:
            raise ValueError(f"`{self.model}` with {len(given)} coefficients is no model; the most are {COEFFICIENTS}")
        object.__setattr__(self, "coefficients", given + (0.0,) * (count - len(given)))

    def resized(self, width: int, height: int) -> Lens:
        """The same lens for a scaled picture."""
        across, down = width / self.width, height / self.height
        if not abs(across - down) < SAME_SHAPE * down:
            raise ValueError(
                f"the picture is {width} by {height}, and its lens is calibrated for {self.width} by {self.height}; "
                "scale both sides alike, or give it a camera that is calibrated at this size"
            )
        cx, cy = (self.cx + 0.5) * across - 0.5, (self.cy + 0.5) * down - 0.5
        return replace(self, width=width, height=height, fx=self.fx * across, fy=self.fy * down, cx=cx, cy=cy)

    def rays(self, pixels: ArrayLike) -> Floats:
        """The unit ray of each (column, row), along the camera's axes. It is NaN where the model gives none."""
        points = (pairs(pixels, "pixels") - (self.cx, self.cy)) / (self.fx, self.fy)
        if self.model != "None":
            points = self._undistorted(points)
        length = np.linalg.norm(points, axis=-1, keepdims=True)
        if self.model == "Fisheye":
            return np.concatenate([points * np.sinc(length / np.pi), np.cos(length)], axis=-1)
        rays: Floats = np.concatenate([points, np.ones_like(length)], axis=-1) / np.hypot(length, 1)
        return rays

    def _distorted(self, points: Floats) -> Floats:
        square = np.sum(points**2, axis=-1, keepdims=True)

        def series(*terms: float) -> Floats:
            return np.asarray(np.polyval([*terms[::-1], 1.0], square), dtype=np.float64)

        if self.model == "Fisheye":
            return points * series(*self.coefficients)
        k1, k2, p1, p2, k3, k4, k5, k6 = self.coefficients
        decentring = np.array([p2, p1])
        scale = series(k1, k2, k3) / series(k4, k5, k6) + 2 * (points @ decentring)[..., None]
        distorted: Floats = points * scale + decentring * square
        return distorted

    def _undistorted(self, landed: Floats) -> Floats:
        points = landed
        with np.errstate(all="ignore"):
            for _ in range(NEWTON_STEPS):
                here = self._distorted(points)
                miss_x, miss_y = np.moveaxis(here - landed, -1, 0)
                (xx, yx), (xy, yy) = (
                    np.moveaxis(self._distorted(points + step) - here, -1, 0) / DIFFERENCE_STEP
                    for step in DIFFERENCE_STEP * np.eye(2)
                )
                determinant, is_found = xx * yy - xy * yx, np.hypot(miss_x, miss_y) < 1e-8
                if is_found.all():
                    break
                change = np.stack([yy * miss_x - xy * miss_y, xx * miss_y - yx * miss_x], axis=-1)
                points = points - change / determinant[..., None]
            # Beyond the views that it was fitted to, a polynomial turns back on itself.
            is_unfolded = (determinant > 0) & (xx + yy > 0)
        return np.where((is_found & is_unfolded)[..., None], points, np.nan)


@dataclass(frozen=True)
class Camera:
    """A lens, and where it sits on the chair."""

    lens: Lens
    mount: Mount
