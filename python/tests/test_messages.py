"""What the classes of messages work out, and what they refuse. tests/python_camera.rs checks lenses."""

import math
from typing import Any

import numpy as np
import pytest

from handrail import Camera, Frame, Lens, Message, Mount, Pose, Scan, Sightings, Stamp, _wire

CAMERA = Camera(Lens(64, 48, 50, 50, 31.5, 23.5), Mount(0.2, 0, 1, 0, 0, 0))
GREY = Frame(Stamp(0), np.zeros((48, 64), np.uint8), "mono8", CAMERA)


def test_a_stamp_counts_in_seconds_and_cannot_be_made_of_them() -> None:
    assert (Stamp(10**9) + 0.5 - Stamp(0), (Stamp(10**9) - 0.25).seconds) == (1.5, 0.75)
    with pytest.raises(TypeError, match="nanoseconds"):
        Stamp(1.5)  # type: ignore[arg-type]


def test_the_floor_is_below_the_horizon_only() -> None:
    np.testing.assert_allclose(GREY.floor_at([(6.5, 48.5), (31.5, 10)]), [(2.2, 1), (np.nan, np.nan)])
    assert GREY.floor_at([]).shape == (0, 2)


def test_depth_is_in_metres_with_nan_for_no_reading() -> None:
    millimetres = Frame(Stamp(0), np.array([[0, 1500, 65535]], np.uint16), "16uc1", CAMERA)
    metres = Frame(Stamp(0), np.array([[0, 1.5, np.inf, -1, -np.inf]]), "32fc1", CAMERA)
    np.testing.assert_array_equal(millimetres.depth(), [[np.nan, 1.5, np.nan]])
    np.testing.assert_array_equal(metres.depth(), [[np.nan, 1.5, np.nan, np.nan, -np.inf]])
    with pytest.raises(ValueError, match="no colours"):
        metres.rgb()
    with pytest.raises(ValueError, match="no depth"):
        GREY.depth()


@pytest.mark.parametrize(
    ("pixels", "encoding", "words"),
    [
        (np.zeros((48, 64)), None, "float64"),
        (np.zeros((48, 64, 4), np.uint8), "rgb8", "× 3"),
        (np.zeros((3, 48, 64), np.uint8), "rgb8", "× 3"),
        (np.zeros((48, 64), np.uint16), "32fc1", "uint16"),
        (np.zeros((48, 48), np.uint8), None, "calibrated for 64 by 48"),
        (np.zeros((48, 64), np.uint8), "gray", "no encoding"),
    ],
)
def test_pixels_that_would_be_misread_are_refused(pixels: Any, encoding: Any, words: str) -> None:
    with pytest.raises(ValueError, match=words):
        GREY.with_pixels(pixels, encoding)


def test_a_frame_with_too_few_bytes_is_damaged() -> None:
    json = _wire.encode(GREY, _wire.Attachments()) | {"sensor": "front"}
    with pytest.raises(_wire.DamagedFrame, match="front"):
        _wire.decode("Frame", json, np.zeros(100, np.uint8))


def test_only_beams_that_hit_something_give_points() -> None:
    ranges = np.array([1, np.nan, -np.inf, np.inf, 0.1, 4, 2])
    sight = Message(beams=[Message(end="Surface")] * 6 + [Message(end="EndOfSight")])
    scan = Scan(Stamp(0), ranges, 0, math.pi / 4, 0.3, 4, Pose(0.5, 0, math.pi / 2), sight=sight)
    np.testing.assert_allclose(scan.points(), [(0.5, 1), (0.2, 0)], atol=1e-6)
    with pytest.raises(ValueError, match="give it NaN"):
        scan.with_ranges(ranges[::2])


def test_sightings_are_pairs() -> None:
    assert Sightings(Stamp(0), []).positions.shape == (0, 2)
    with pytest.raises(ValueError, match="N × 2"):
        Sightings(Stamp(0), np.zeros((2, 3)))
    with pytest.raises(ValueError, match="give 1 facings"):
        Sightings(Stamp(0), [(1, 2)], [0, 0])
