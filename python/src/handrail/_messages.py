"""The messages that hold arrays, and the plain form of all the others."""

from __future__ import annotations

from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._camera import Camera
from ._values import Floats, Pose, Stamp, pairs

Encoding = Literal["mono8", "rgb8", "bgr8", "16uc1", "32fc1"]
# The type of each encoding's numbers, and the shape of one pixel.
LAYOUTS: dict[str, tuple[np.dtype[Any], tuple[int, ...]]] = {
    "mono8": (np.dtype("u1"), ()),
    "rgb8": (np.dtype("u1"), (3,)),
    "bgr8": (np.dtype("u1"), (3,)),
    "16uc1": (np.dtype("<u2"), ()),
    "32fc1": (np.dtype("<f4"), ()),
}


class Message(SimpleNamespace):
    """Any message with no class of its own, or a part of one. Its fields are attributes, as in `odometry.pose.x`."""


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture from a colour or a depth camera. Its pixels are yours to keep and to change."""

    stamp: Stamp
    pixels: NDArray[Any]
    """Rows × columns, and × 3 for colour."""
    encoding: Encoding
    """`16uc1` is depth in millimetres, and `32fc1` is depth in metres."""
    camera: Camera
    sensor: str = ""

    def __post_init__(self) -> None:
        if self.encoding not in LAYOUTS:
            raise ValueError(f"`{self.encoding}` is no encoding; choose from {', '.join(LAYOUTS)}")
        (dtype, pixel), pixels = LAYOUTS[self.encoding], np.asarray(self.pixels)
        if self.encoding == "32fc1" and pixels.dtype.kind == "f":
            pixels = pixels.astype(dtype, copy=False)
        if pixels.dtype.newbyteorder("<") != dtype or pixels.ndim < 2 or pixels.shape[2:] != pixel:
            raise ValueError(
                f"{self.encoding} pixels are {dtype}, in rows × columns{' × 3' * len(pixel)}, and these are "
                f"{pixels.dtype} with the shape {pixels.shape}; convert them, or name their encoding"
            )
        object.__setattr__(self, "pixels", pixels.astype(dtype, copy=False))

    def rgb(self) -> NDArray[np.uint8]:
        """A copy of a colour or grey picture, as rows × columns × red, green and blue."""
        if self.encoding == "mono8":
            return np.repeat(self.pixels[..., None], 3, axis=2)
        if self.encoding in ("rgb8", "bgr8"):
            return self.pixels[..., :: -1 if self.encoding == "bgr8" else 1].copy()
        raise ValueError(f"the frames of `{self.sensor}` are depth, and have no colours; wire in a colour camera")

    def depth(self) -> NDArray[np.float32]:
        """Metres along the camera's axis. NaN is no reading, and −∞ is too near to measure."""
        if self.encoding == "16uc1":
            metres, is_read = self.pixels / 1000, (self.pixels > 0) & (self.pixels < 65535)
        elif self.encoding == "32fc1":
            metres, is_read = self.pixels, ((self.pixels > 0) & (self.pixels < np.inf)) | (self.pixels == -np.inf)
        else:
            raise ValueError(f"the frames of `{self.sensor}` are {self.encoding}, and have no depth")
        return np.where(is_read, metres, np.nan).astype(np.float32)

    def with_pixels(self, pixels: ArrayLike, encoding: Encoding | None = None) -> Frame:
        """Another picture of the same view at the same instant. It may be scaled, but not cropped or turned."""
        frame = replace(self, pixels=np.asarray(pixels), encoding=encoding or self.encoding)
        frame.camera.lens.resized(frame.pixels.shape[1], frame.pixels.shape[0])
        return frame

    def rays(self, pixels: ArrayLike) -> Floats:
        """The unit ray from the camera through each (column, row), along the chair's axes."""
        lens = self.camera.lens.resized(self.pixels.shape[1], self.pixels.shape[0])
        return lens.rays(pixels) @ self.camera.mount.chair_from_camera.T

    def floor_at(self, pixels: ArrayLike) -> Floats:
        """The point of the floor that each (column, row) shows, in the chair's frame. It is NaN above the horizon."""
        rays, mount = self.rays(pixels), self.camera.mount
        fall = np.where(rays[..., 2:] < -1e-6, -rays[..., 2:], np.nan)
        return rays[..., :2] * (mount.z / fall) + (mount.x, mount.y)


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep of a range sensor, in metres and radians."""

    stamp: Stamp
    ranges: NDArray[np.floating[Any]]
    """+∞ is no return, −∞ is too close to measure, and NaN is no information."""
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    chair_from_sensor: Pose
    """Where the sensor sits on the chair."""
    sensor: str = ""
    sight: Message | None = None
    """What a scan that was made from a camera's frame says beyond its ranges."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "ranges", np.asarray(self.ranges, dtype=np.float32))
        object.__setattr__(self, "chair_from_sensor", Pose(*self.chair_from_sensor))
        if self.ranges.ndim != 1:
            raise ValueError(f"a scan's ranges are one row of numbers, and these have the shape {self.ranges.shape}")

    @property
    def bearings(self) -> Floats:
        """The direction of each beam, in the sensor's frame."""
        return self.angle_min + self.angle_increment * np.arange(len(self.ranges), dtype=np.float64)

    def points(self) -> Floats:
        """The surfaces that the beams hit, as N × 2 points in the chair's frame."""
        least, most = np.float32(self.range_min), np.float32(self.range_max)
        ranges = np.where(self.ranges == -np.inf, least, self.ranges)
        is_hit = (ranges > 0) & (ranges >= least) & (ranges < most)
        for index, beam in enumerate(self.sight.beams[: len(ranges)] if self.sight else ()):
            is_hit[index] &= beam.end != "EndOfSight" or self.ranges[index] < 0
        ranges, bearings = ranges[is_hit], self.bearings[is_hit]
        return self.chair_from_sensor.apply(np.stack([ranges * np.cos(bearings), ranges * np.sin(bearings)], axis=1))

    def with_ranges(self, ranges: ArrayLike) -> Scan:
        """The same sweep, with another range for each beam."""
        scan = replace(self, ranges=np.asarray(ranges))
        if len(scan.ranges) != len(self.ranges):
            raise ValueError(
                f"the scan has {len(self.ranges)} beams, and these are {len(scan.ranges)} ranges; "
                "to leave a beam out, give it NaN"
            )
        return scan


class Sightings:
    """People as a detector reports them, for the `people` node. `stamp` is that of the frame that showed them."""

    def __init__(
        self, stamp: Stamp, positions: ArrayLike, facings: ArrayLike | None = None, *, is_in_odometry: bool = False
    ) -> None:
        self.stamp = stamp
        self.positions: Floats = pairs(positions, "positions").reshape(-1, 2)
        """N × 2, in the chair's frame at `stamp`, or else in the odometry's."""
        count = len(self.positions)
        self.facings: Floats = np.full(count, np.nan) if facings is None else np.asarray(facings, dtype=np.float64)
        """The way that each person faces, in radians. It is NaN where that is not known."""
        self.is_in_odometry = is_in_odometry
        if self.facings.shape != (count,):
            raise ValueError(f"there are {count} positions, so give {count} facings, or none")

    def __repr__(self) -> str:
        return f"Sightings({self.stamp}, {self.positions.tolist()}, {self.facings.tolist()})"


class Data:
    """Numbers and words of your own. They are recorded, and only other programs read them."""

    def __init__(self, stamp: Stamp, numbers: ArrayLike = (), text: str = "") -> None:
        self.stamp = stamp
        self.numbers: Floats = np.asarray(numbers, dtype=np.float64).reshape(-1)
        """One row. An array of more axes is laid out row after row."""
        self.text = text

    def __repr__(self) -> str:
        return f"Data({self.stamp}, {self.numbers.tolist()}, {self.text!r})"
