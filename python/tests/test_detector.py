"""docs/examples/person-detector. The tests of real models run only under `make check-detector`."""

import importlib
import json
import os
import shutil
import socket
import struct
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from support import GRAPH, PATIENCE, ROOT, free_port, run, running, snippet, succeed

from handrail import Camera, Frame, Lens, Mount, Stamp

EXAMPLE = ROOT / "docs/examples/person-detector"
# That of the example's camera.yaml.
CAMERA = Camera(Lens(640, 480, 502, 502, 319.5, 239.5), Mount(0, 0, 1, 0, 0.15, 0))
FRAME = Frame(Stamp(0), np.zeros((480, 640), np.uint8), "mono8", CAMERA)
FOOTPRINT = np.array([(0.62, 0.33), (-0.45, 0.33), (-0.45, -0.33), (0.62, -0.33)])
STAND_IN = """
import numpy as np

class Model:
    def __init__(self, **settings):
        pass

    def people(self, picture, side):
        rows, columns = np.nonzero(picture[..., 0] > picture[..., 2].astype(int) + 100)
        knees = [20, 400, 620, 479]
        return np.array([[columns.min(), rows.min(), columns.max(), rows.max()], knees], float)
"""
needs_models = pytest.mark.skipif("HANDRAIL_MODELS" not in os.environ, reason="run `make check-detector`")


@pytest.fixture
def example(monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    shutil.copytree(EXAMPLE, ".", dirs_exist_ok=True)
    monkeypatch.syspath_prepend(Path.cwd())
    yield
    for name in "detector", "model":
        sys.modules.pop(name, None)


@pytest.fixture
def detector(example: None) -> Any:
    Path("model.py").write_text(STAND_IN)
    return importlib.import_module("detector")


def box_of(x: float, y: float, hidden_below: float = 0) -> Any:
    """The box of someone 1.7 m tall and 0.5 m wide, whose toes are 0.1 m before their middle."""
    toward = np.array([x, y, 0]) / np.hypot(x, y)
    aside = 0.25 * np.array([-toward[1], toward[0], 0])
    points = np.array([aside + (0, 0, 1.7), -aside + (0, 0, 1.7), -0.1 * toward + (0, 0, hidden_below)])
    rays = (points + (x, y, -CAMERA.mount.z)) @ CAMERA.mount.chair_from_camera
    pixels = np.clip(502 * rays[:, :2] / rays[:, 2:] + (319.5, 239.5), 0, (639, 479))
    return np.concatenate([pixels.min(axis=0), pixels.max(axis=0)])


@pytest.mark.parametrize(
    ("x", "y", "hidden_below", "error"),
    [(3, 0, 0, 0.02), (2, -0.8, 0, 0.1), (7, 2, 0, 0.05), (0.9, 0.1, 0, 0.15), (3, 0, 0.45, 0.4), (3, 1, 1.1, 0.4)],
)
def test_a_person_is_placed_even_with_their_feet_cut_off_or_hidden(
    detector: Any, x: float, y: float, hidden_below: float, error: float
) -> None:
    assert np.hypot(*(detector.place(FRAME, box_of(x, y, hidden_below), FOOTPRINT) - (x, y))) < error


def test_open_arms_bring_nobody_nearer_and_hide_nobody(detector: Any) -> None:
    wide = box_of(2.5, 0) + (-110, 0, 110, 0)
    np.testing.assert_allclose(detector.place(FRAME, wide, FOOTPRINT), (2.5, 0), atol=0.05)
    assert detector.place(FRAME, np.array([0, 0, 639, 479]), FOOTPRINT) is not None


def test_a_slow_detector_shrinks_its_picture_and_then_says_so(
    detector: Any, capsys: pytest.CaptureFixture[str]
) -> None:
    for period, side, is_too_slow in (0.5, 640, False), (1.5, 320, True):
        pace = detector.Pace()
        for frame in range(30):
            pace.note(Stamp(0) + period * frame + 0.1, Stamp(0) + period * frame)
        assert (pace.side, capsys.readouterr().out.count("TOO SLOW")) == (side, is_too_slow)


def write_png(path: str, picture: Any) -> None:
    header = struct.pack(">IIBBBBB", picture.shape[1], picture.shape[0], 8, 2, 0, 0, 0)
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in picture)), b"IEND"
    framed = (struct.pack(">I", len(it) - 4) + it + struct.pack(">I", zlib.crc32(it)) for it in chunks)
    Path(path).write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))


def people_over_two_machines(picture: Any, model: str = "stand-in") -> Any:
    """Where the chair first tracks people, when its camera shows `picture`."""
    write_png("picture.png", picture)
    Path("frames").mkdir()
    for frame in range(5 * PATIENCE):
        os.link("picture.png", f"frames/{frame:04}.png")
    graph = Path("dataflow.yaml").read_text().replace(":7450", f":{free_port(socket.SOCK_DGRAM)}")
    graph = graph.replace('source: "0"', "source: frames, rate: 5").replace("PekingU/rtdetr_v2_r18vd", model)
    Path("dataflow.yaml").write_text(graph)
    succeed("pair", "dataflow.yaml")
    with (
        tempfile.TemporaryDirectory() as sockets,
        running("dataflow.yaml", "--machine", "chair"),
        running("dataflow.yaml", "--machine", "edge", HANDRAIL_RUNTIME_DIR=sockets),
    ):
        deadline = time.monotonic() + PATIENCE
        while not (heard := run("echo", "people/people", "-n", "1")).stdout:
            assert time.monotonic() < deadline, heard.stderr
            time.sleep(0.1)
    return np.array([person["position"] for person in json.loads(heard.stdout)["people"]])


def test_someone_whom_the_edge_box_sees_is_tracked_on_the_chair_and_the_rider_is_not(detector: Any) -> None:
    picture = np.full((480, 640, 3), 100, np.uint8)
    left, top, right, bottom = box_of(2.5, 0.6).round().astype(int)
    picture[top : bottom + 1, left : right + 1] = (230, 30, 30)
    np.testing.assert_allclose(people_over_two_machines(picture), [(2.5, 0.6)], atol=0.05)


def test_the_entry_in_the_page_on_nodes_is_valid(example: None) -> None:
    Path("graph.yaml").write_text(GRAPH + snippet("A node in any language", "yaml", "own-node.md"))
    succeed("check", "graph.yaml")


def photograph(name: str) -> Any:
    from PIL import Image
    from skimage import data

    return np.array(Image.fromarray(getattr(data, name)()).convert("RGB").resize((640, 480)))


@needs_models
def test_a_trained_model_finds_a_person_at_every_size_and_none_in_a_cup(example: None) -> None:
    model = importlib.import_module("model").Model("facebook/detr-resnet-50")
    for side in importlib.import_module("detector").SIDES:
        [(left, top, right, bottom)] = model.people(photograph("astronaut"), side)
        # Her face is at (280, 120), and the picture ends at her waist.
        assert left < 280 < right and top < 120 and bottom > 470
    assert len(model.people(photograph("coffee"), 640)) == 0


@needs_models
def test_a_trained_model_on_the_edge_box_puts_a_portrait_near_the_chair(example: None) -> None:
    # She fills half of the picture's width.
    picture = np.full((480, 640, 3), 128, np.uint8)
    picture[240:, 160:480] = photograph("astronaut")[::2, ::2]
    [(x, y)] = people_over_two_machines(picture, "facebook/detr-resnet-50")
    assert 0.7 < x < 1.5 and abs(y) < 0.3


@needs_models
def test_the_default_kind_of_model_loads_from_a_folder_and_takes_every_size(example: None) -> None:
    import transformers

    backbone = transformers.RTDetrResNetConfig(
        depths=[2] * 4, hidden_sizes=[64, 128, 256, 512], layer_type="basic", out_indices=[2, 3, 4]
    )
    config = transformers.RTDetrV2Config(
        backbone_config=backbone, encoder_in_channels=[128, 256, 512], decoder_layers=3, id2label={0: "person"}
    )
    transformers.RTDetrV2ForObjectDetection(config).save_pretrained("untrained")
    transformers.RTDetrImageProcessor().save_pretrained("untrained")
    model = importlib.import_module("model").Model("untrained", threshold=1e-6)
    for side in importlib.import_module("detector").SIDES:
        boxes = model.people(photograph("coffee"), side)
        assert len(boxes) > 0 and boxes.shape[1] == 4
