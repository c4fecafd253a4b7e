"""Listening to a live run, on loopback."""

import itertools
import subprocess
import sys
from pathlib import Path

import pytest
from support import GRAPH, PATIENCE, free_port, running, snippet

import handrail


def test_a_listener_hears_each_type_is_told_of_losses_and_ends_with_the_graph() -> None:
    address = f"127.0.0.1:{free_port()}"
    Path("graph.yaml").write_text(f"listen: tcp/{address}\n{GRAPH}")
    script = snippet("Watch a running chair").replace('"127.0.0.1:7448"', f'"{address}"')
    script = script.replace('command")', f'command", timeout={PATIENCE})')
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as watcher:
        with running("graph.yaml"):
            heard = {}
            for topic, message in handrail.listen(address, "*/frame", "/chair/scan", timeout=PATIENCE):
                heard[topic] = message
                if len(heard) == 2:
                    break
            assert heard["camera/frame"].rgb().shape == (240, 404, 3)
            assert len(heard["chair/scan"].points()) > 50

            slow = handrail.listen(address, "chair/odometry", timeout=PATIENCE, queue_size=1)
            with pytest.warns(handrail.MissedMessages) as warned:
                for _ in slow:
                    if warned:
                        break
                    list(itertools.islice(handrail.listen(address, "chair/odometry", timeout=PATIENCE), 3))
            slow.close()
            with pytest.raises(handrail.HandrailError, match="sent nothing on chair/scans"):
                next(handrail.listen(address, "chair/scans", timeout=0.1))
            assert watcher.stdout and " s: " in watcher.stdout.readline()
        watcher.communicate(timeout=PATIENCE)
    assert watcher.returncode == 0
    with pytest.raises(handrail.HandrailError, match="no graph answers"):
        next(handrail.listen(address, "chair/scan", timeout=0))


@pytest.mark.parametrize(("address", "topic"), [("governor/command", "a/b"), ("7448", "a/b"), ("127.0.0.1:7448", "a")])
def test_a_bad_address_or_topic_is_refused_at_once(address: str, topic: str) -> None:
    with pytest.raises(ValueError, match="is no"):
        handrail.listen(address, topic)
