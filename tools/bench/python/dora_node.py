"""Does as handrail_node.py, with dora's Python API."""

import sys

import pyarrow
from dora import Node

node = Node()
for event in node:
    if event["type"] == "INPUT":
        pixels = event["value"].to_numpy().reshape(480, 808, 3)
        node.send_output("answer", pyarrow.array(pixels.ravel() if sys.argv[1] == "frame" else pixels[-1, -1, :1]))
