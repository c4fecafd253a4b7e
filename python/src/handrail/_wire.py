"""Messages to and from JSON, as docs/wire.md describes it."""

from __future__ import annotations

import contextlib
import functools
import io
import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._camera import Camera, Lens, Mount
from ._messages import LAYOUTS, Data, Frame, Message, Scan, Sightings
from ._values import Pose, Stamp, Velocity

Bytes = NDArray[np.uint8]
# In these fields, "inf" is a word and no number.
TEXT_FIELDS = ("text", "sensor", "name")
# A camera's calibration is the same in every frame, so it is converted once.
KEPT_CAMERAS = 8
RECENT_CAMERAS: list[tuple[dict[str, Any], Camera]] = []


def number(json: float | str | None) -> float:
    return math.nan if json is None else float(json)


def pose(json: dict[str, Any]) -> Pose:
    x, y, cosine, sine = map(number, json["translation"] + json["rotation"])
    return Pose(x, y, math.atan2(sine, cosine))


def is_pose(json: dict[str, Any]) -> bool:
    return json.keys() == {"rotation", "translation"} and isinstance(json["rotation"], list)


def decode_plain(json: Any, attached: Bytes, key: str = "") -> Any:
    if isinstance(json, dict):
        if is_pose(json):
            return pose(json)
        if json.keys() == {"v", "omega"}:
            return Velocity(number(json["v"]), number(json["omega"]))
        if json.keys() == {"from", "to"} and isinstance(json["from"], int):
            return attached[json["from"] : json["to"]]
        return Message(**{name: decode_plain(inner, attached, name) for name, inner in json.items()})
    if isinstance(json, list):
        return [decode_plain(inner, attached, key) for inner in json]
    if isinstance(json, int) and key.endswith("stamp"):
        return Stamp(json)
    return float(json) if json in ("inf", "-inf") and key not in TEXT_FIELDS else json


def decode_camera(json: dict[str, Any]) -> Camera:
    for known, camera in RECENT_CAMERAS:
        if known == json:
            return camera
    lens = dict(json["lens"])
    distortion = lens.pop("distortion")
    [(model, coefficients)] = distortion.items() if isinstance(distortion, dict) else [(distortion, ())]
    camera = Camera(Lens(**lens, model=model, coefficients=tuple(coefficients)), Mount(**json["mount"]))
    RECENT_CAMERAS[:] = [(json, camera), *RECENT_CAMERAS[: KEPT_CAMERAS - 1]]
    return camera


def decode_frame(json: dict[str, Any], attached: Bytes) -> Frame:
    image = json["image"]
    dtype, pixel = LAYOUTS[image["encoding"]]
    shape, data = (image["height"], image["width"], *pixel), attached[image["data"]["from"] : image["data"]["to"]]
    if len(data) != math.prod(shape) * dtype.itemsize or not len(data):
        # A camera that has failed sends these, and the node must outlive that.
        raise DamagedFrame(f"a frame from `{json['sensor']}` is damaged, and is left out")
    pixels = np.ndarray(shape, dtype, data.data)
    return Frame(Stamp(json["stamp"]), pixels, image["encoding"], decode_camera(json["camera"]), json["sensor"])


def decode_scan(json: dict[str, Any], attached: Bytes) -> Scan:
    ranges = np.array(json.pop("ranges"), dtype=np.float32)
    return Scan(ranges=ranges, **vars(decode_plain(json, attached)))


def decode_sightings(json: dict[str, Any], _: Bytes) -> Sightings:
    positions, facings = ([person[key] for person in json["people"]] for key in ("at", "facing"))
    return Sightings(Stamp(json["stamp"]), positions, facings, is_in_odometry=json["is_in_odometry"])


DECODERS: dict[str, Callable[[dict[str, Any], Bytes], Any]] = {
    "Frame": decode_frame,
    "Scan": decode_scan,
    "Sightings": decode_sightings,
    "Data": lambda json, _: Data(Stamp(json["stamp"]), json["numbers"], json["text"]),
}


class DamagedFrame(UserWarning):
    """A frame's bytes do not fit its size."""


def decode(message_type: str, json: Any, attached: Bytes) -> Any:
    """The message, whose arrays may be views of `attached`."""
    if message_type in DECODERS:
        return DECODERS[message_type](json, attached)
    return Message() if json is None else decode_plain(json, attached)


class Attachments:
    """The raw bytes of calls and their answers. They lie in the file `memory`, or else follow their lines."""

    def __init__(self, memory: str | None = None) -> None:
        self.file: int | None = None
        if memory:
            # A program in a container, or of another user, cannot open it.
            with contextlib.suppress(OSError):
                self.file = os.open(memory, os.O_RDWR)
        self.length = 0
        self.following: list[bytes] = []

    def take(self, length: int, calls: io.BufferedIOBase) -> Bytes | None:
        """Reads those of a call into an array that the program may keep, and begins those of its answer."""
        self.length, self.following, taken = 0, [], np.empty(length, np.uint8)
        if (
            length
            and (calls.readinto(taken.data) if self.file is None else os.preadv(self.file, [taken.data], 0)) < length
        ):
            return None
        return taken

    def add(self, array: NDArray[Any]) -> dict[str, int]:
        """Copies `array` at once, since its owner may go on to change it."""
        start = self.length
        if self.file is None:
            self.following.append(array.tobytes())
        elif os.pwrite(self.file, np.ascontiguousarray(array).data, start) < array.nbytes:
            raise MemoryError("there is no room for the frame that is being sent")
        self.length += array.nbytes
        return {"from": start, "to": self.length}


def encode_plain(value: Any, key: str) -> Any:
    if key.endswith("stamp"):
        if not isinstance(value, Stamp):
            raise TypeError(f"`{key}` is {value!r:.40}, and should be a Stamp; use an input's `stamp`, or `node.now`")
        return value.nanoseconds
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ValueError(f"`{key}` holds {value}, where Handrail needs a number; leave out what you do not know")
        return value
    if isinstance(value, Pose):
        x, y, heading = encode_plain(tuple(value), key)
        return {"rotation": [math.cos(heading), math.sin(heading)], "translation": [x, y]}
    if isinstance(value, Velocity):
        return encode_plain(value._asdict(), key)
    if isinstance(value, (Mapping, Message)):
        fields = value if isinstance(value, Mapping) else vars(value)
        return {str(name): encode_plain(inner, str(name)) for name, inner in fields.items()}
    if isinstance(value, (list, tuple)):
        return [encode_plain(inner, key) for inner in value]
    if isinstance(value, np.floating):
        return encode_plain(float(value), key)
    # NumPy's arrays and scalars have it, and so have PyTorch's.
    if hasattr(value, "tolist"):
        return encode_plain(value.tolist(), key)
    raise TypeError(f"`{key}` holds a {type(value).__name__}, which cannot be sent; give numbers, text, lists or dicts")


def encode_numbers(array: NDArray[Any]) -> list[float | str | None]:
    """For the lists in which NaN and infinity have a meaning."""
    return [it if math.isfinite(it) else None if math.isnan(it) else str(it) for it in array.tolist()]


@functools.lru_cache(KEPT_CAMERAS)
def encode_camera(camera: Camera) -> Any:
    lens = dict(vars(camera.lens))
    model, coefficients = lens.pop("model"), lens.pop("coefficients")
    lens["distortion"] = model if model == "None" else {model: coefficients}
    return encode_plain({"lens": lens, "mount": vars(camera.mount)}, "camera")


def encode(message: object, attachments: Attachments) -> Any:
    """The JSON of `message`. Any pixels go into `attachments`."""
    if isinstance(message, Frame):
        height, width = message.pixels.shape[:2]
        stamp, data = encode_plain(message.stamp, "stamp"), attachments.add(message.pixels)
        image = {"width": width, "height": height, "encoding": message.encoding, "data": data}
        return {"stamp": stamp, "camera": encode_camera(message.camera), "image": image}
    if isinstance(message, Scan):
        return encode_plain(vars(message) | {"ranges": None}, "") | {"ranges": encode_numbers(message.ranges)}
    if isinstance(message, Data):
        stamp, text = encode_plain(message.stamp, "stamp"), encode_plain(message.text, "text")
        return {"stamp": stamp, "numbers": encode_numbers(message.numbers), "text": text}
    if isinstance(message, Sightings):
        positions = encode_plain(message.positions, "positions")
        people = [{"at": at, "facing": way} for at, way in zip(positions, encode_numbers(message.facings), strict=True)]
        return encode_plain({"stamp": message.stamp, "is_in_odometry": message.is_in_odometry}, "") | {"people": people}
    return encode_plain(message, "message")
