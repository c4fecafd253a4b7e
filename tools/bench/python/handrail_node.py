"""Answers each frame with one `number` or with the `frame`, for ../round_trip.rs."""

import sys

import handrail

node = handrail.Node()


@node.on("frame")
def answer(frame: handrail.Frame) -> None:
    node.send(sys.argv[1], frame if sys.argv[1] == "frame" else handrail.Data(frame.stamp, frame.pixels[-1, -1, 0]))


node.run()
