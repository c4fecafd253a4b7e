"""Reads a recording with other people's code, and prints what it found as JSON."""

import json
import sys
from collections import Counter
from pathlib import Path

from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

STANDARD = get_typestore(Stores.ROS2_HUMBLE)


def plain(value):
    if isinstance(value, (bytes, bytearray)):
        return len(value)
    if isinstance(value, list):
        return [plain(item) for item in value[:4]]
    if hasattr(value, "__slots__"):
        return {name: plain(getattr(value, name)) for name in value.__slots__}
    return str(value) if isinstance(value, float) and value - value != 0 else value


def decode(path):
    """Each topic's count and last message. Standard types must also fit ROS's own definitions."""
    counts, last = Counter(), {}
    with open(path, "rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        for schema, channel, message, decoded in reader.iter_decoded_messages():
            if not schema.name.startswith("handrail_msgs/"):
                again = STANDARD.serialize_cdr(STANDARD.deserialize_cdr(message.data, schema.name), schema.name)
                assert 0 <= len(message.data) - len(again) < 4, channel.topic
            counts[channel.topic] += 1
            last[channel.topic] = decoded
    return {"counts": counts, "last": {topic: plain(message) for topic, message in last.items()}}


def count(path):
    with AnyReader([Path(path)], default_typestore=STANDARD) as reader:
        return Counter(connection.topic for connection, _, _ in reader.messages())


def poses(path):
    """The places in each PoseArray, in order."""
    with AnyReader([Path(path)]) as reader:
        wanted = [connection for connection in reader.connections if connection.msgtype.endswith("/PoseArray")]
        arrays = (reader.deserialize(data, connection.msgtype) for connection, _, data in reader.messages(wanted))
        return [[[pose.position.x, pose.position.y] for pose in array.poses] for array in arrays]


print(json.dumps([{"decode": decode, "count": count, "poses": poses}[sys.argv[1]](path) for path in sys.argv[2:]]))
