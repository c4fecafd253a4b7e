"""Reads the topics of a running graph."""

from __future__ import annotations

import ipaddress
import json
import re
import time
import warnings
from collections.abc import Generator
from typing import Any

import numpy as np

from . import _wire
from ._program import HandrailError, needing

POLL_SECONDS = 0.002
RETRY_SECONDS = 0.1
QUEUE_SIZE = 256


class MissedMessages(UserWarning):
    """A listener was too slow, and some messages of a topic never reached it."""


def endpoint_of(address: str) -> str:
    address = address.strip().lower().removeprefix("tcp/").replace("localhost", "127.0.0.1")
    host, _, port = address.rpartition(":")
    try:
        if ipaddress.ip_address(host.strip("[]")).is_loopback and 0 < int(port) < 65536:
            return f"tcp/{address}"
    except ValueError:
        pass
    raise ValueError(f"`{address}` is no loopback address and port; give the graph's `listen`, such as 127.0.0.1:7448")


def key_of(topic: str) -> str:
    if not re.fullmatch(r"/?([\w.-]+|\*)/(\w+|\*)", topic):
        raise ValueError(f"`{topic}` is no topic; give `node/output`, as `handrail status` lists them")
    return f"handrail/*/{topic.removeprefix('/')}/@json"


def listen(
    address: str, *topics: str, timeout: float | None = 10.0, queue_size: int = QUEUE_SIZE
) -> Generator[tuple[str, Any], None, None]:
    """Yields `(topic, message)` for each message of `topics`, until the graph ends.

    `address` is the graph's `listen`. A topic is `node/output`, and `*` stands for any node or any output.
    It is an error if the graph is not there, or sends none of them, for `timeout` seconds. `None` waits for ever.
    Each topic keeps its newest `queue_size` messages for a slow reader, who is warned of those that were lost.
    """
    endpoint, keys = endpoint_of(address), [key_of(topic) for topic in dict.fromkeys(topics)]
    if not keys or queue_size < 1:
        raise ValueError("give at least one topic, such as `governor/command`, and a `queue_size` of 1 or more")
    with needing("listen"):
        import zenoh
    config = {
        "mode": "client",
        "connect": {"endpoints": [endpoint]},
        "listen": {"endpoints": []},
        "scouting": {"multicast": {"enabled": False}, "gossip": {"enabled": False}},
    }

    def is_overdue(since: float) -> bool:
        return timeout is not None and time.monotonic() - since > timeout

    def connected() -> zenoh.Session:
        asked = time.monotonic()
        while True:
            try:
                return zenoh.open(zenoh.Config.from_json5(json.dumps(config)))
            except zenoh.ZError:
                if is_overdue(asked):
                    raise HandrailError(f"no graph answers; run one that has `listen: {endpoint}`") from None
                time.sleep(RETRY_SECONDS)

    def messages() -> Generator[tuple[str, Any], None, None]:
        with connected() as session:
            subscribers = [session.declare_subscriber(key, zenoh.handlers.RingChannel(queue_size)) for key in keys]
            sequences: dict[tuple[int, str], int] = {}
            heard = time.monotonic()
            while True:
                samples = [(place, sample) for place, it in enumerate(subscribers) if (sample := it.try_recv())]
                for place, sample in samples:
                    topic = "/".join(str(sample.key_expr).split("/")[2:4])
                    line, _, attached = sample.payload.to_bytes().partition(b"\n")
                    header = json.loads(line)
                    if header["sequence"] > sequences.get((place, topic), header["sequence"]) + 1:
                        warnings.warn(f"messages of `{topic}` were lost; read faster", MissedMessages, stacklevel=2)
                    sequences[place, topic] = header["sequence"]
                    try:
                        data = np.frombuffer(attached, np.uint8).copy()
                        message = _wire.decode(header["type"], header.get("message"), data)
                    except _wire.DamagedFrame as damage:
                        warnings.warn(damage, stacklevel=2)
                    else:
                        yield topic, message
                if samples:
                    heard = time.monotonic()
                elif not session.info.routers_zid():
                    return
                elif is_overdue(heard):
                    raise HandrailError(
                        f"the graph sent nothing on {' or '.join(topics)} for {timeout} s; "
                        "`handrail status` lists its topics, and `timeout=None` waits for a rare one"
                    )
                else:
                    time.sleep(POLL_SECONDS)

    return messages()
