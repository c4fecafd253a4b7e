"""Prints the first message on a Zenoh key of a running graph, which must be one of its JSON keys."""

import json
import signal
import sys

import zenoh

signal.alarm(90)
endpoint, key = sys.argv[1:]
config = zenoh.Config()
for name, value in {"mode": "client", "connect/endpoints": [endpoint], "scouting/multicast/enabled": False}.items():
    config.insert_json5(name, json.dumps(value))
with zenoh.open(config) as session:
    everything = session.declare_subscriber("handrail/**", zenoh.handlers.RingChannel(1000))
    print(session.declare_subscriber(key).recv().payload.to_string())
    while sample := everything.try_recv():
        assert "@json" not in str(sample.key_expr)
