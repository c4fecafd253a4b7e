"""An emulated brake adapter on a pseudo-terminal. It is pushed along, loses its encoders, and is stopped by its button."""

import json
import os
import sys
import threading
import time
import tty
import zlib
from itertools import pairwise

from harness import Handrail, wait


class Adapter:
    def __init__(self):
        self.master, slave = os.openpty()
        tty.setraw(slave)
        os.symlink(os.ttyname(slave), "port")
        self.buttons, self.counts, self.torques, self.rolled = 0, True, [], 0
        for work in self.hear, self.report:
            threading.Thread(target=work, daemon=True).start()

    def hear(self):
        for line in os.fdopen(self.master, "rb", buffering=0, closefd=False):
            body, checksum = line[1:].split(b"*")
            kind, version, _, left, right, safe, slew = body.split(b",")
            if (kind, version, safe, slew, int(checksum, 16)) == (b"B", b"1", b"800", b"6000", zlib.crc32(body)):
                self.torques.append((int(left), int(right)))

    def report(self):
        while True:
            time.sleep(0.02)
            now, self.rolled = int(1000 * time.monotonic()) % 2**32, self.rolled + 10
            bodies = [b"S,1,%d,0,0,%d" % (now, self.buttons)] + self.counts * [
                b"W,1,%d,%d,%d" % (now, self.rolled, self.rolled)
            ]
            os.write(self.master, b"".join(b"$%s*%08X\n" % (body, zlib.crc32(body)) for body in bodies))

    def settles_at(self, torque):
        return wait(lambda: self.torques[-10:] == 10 * [(torque, torque)], 60)


adapter = Adapter()
with Handrail(sys.argv[1]) as handrail:
    assert adapter.settles_at(68), "it braked in open space"
    odometry = handrail.ask("echo", "odometry/odometry", "--count", "1")
    adapter.counts = False
    assert adapter.settles_at(800), "silent encoders did not bring the safe torque"
    adapter.buttons = 1
    assert adapter.settles_at(3950), "the stop button did nothing"
    handrail.finish()
steps = [abs(after[wheel] - before[wheel]) for before, after in pairwise(adapter.torques) for wheel in (0, 1)]
print(json.dumps({"odometry": odometry, "first": adapter.torques[0], "largest_step": max(steps)}))
