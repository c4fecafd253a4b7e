"""Prints the floor points that the Python package finds at a case's `pixels`, in a 320 by 240 frame of its `camera`."""

import json
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "python/src"))
from handrail import _wire  # noqa: E402

case = json.loads(Path(sys.argv[1]).read_text())
image = {"width": 320, "height": 240, "encoding": "mono8", "data": {"from": 0, "to": 320 * 240}}
message = {"stamp": 0, "sensor": "camera", "camera": case["camera"], "image": image}
frame = _wire.decode("Frame", message, np.zeros(320 * 240, np.uint8))
print(json.dumps([_wire.encode_numbers(point) for point in frame.floor_at(case["pixels"])]))
