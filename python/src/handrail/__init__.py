"""Handrail from Python: nodes, laws, simulators and tables of results. docs/python.md shows each use."""

from ._camera import Camera, Lens, Mount
from ._law import State
from ._listen import MissedMessages, listen
from ._messages import Data, Frame, Message, Scan, Sightings
from ._node import Node
from ._program import HandrailError, find_program
from ._recording import Recording
from ._trial import read_trial, run_trial
from ._values import Pose, Stamp, Stick, Velocity
from .lockstep import Lockstep

__all__ = [
    "Camera",
    "Data",
    "Frame",
    "HandrailError",
    "Lens",
    "Lockstep",
    "Message",
    "MissedMessages",
    "Mount",
    "Node",
    "Pose",
    "Recording",
    "Scan",
    "Sightings",
    "Stamp",
    "State",
    "Stick",
    "Velocity",
    "find_program",
    "listen",
    "read_trial",
    "run_trial",
]
