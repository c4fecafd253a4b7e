"""An adapter that reports its stick and has no encoders. It prints what `handrail doctor` makes of that."""

import os
import subprocess
import sys
import time
import tty
import zlib

master, slave = os.openpty()
tty.setraw(slave)
os.symlink(os.ttyname(slave), "port")
doctor = subprocess.Popen([sys.argv[1], "doctor", "graph.yaml", "--json"])
os.set_blocking(master, False)
milliseconds = 0
while doctor.poll() is None:
    milliseconds += 20
    body = f"S,1,{milliseconds},0,0,0".encode()
    os.write(master, b"$%s*%08X\n" % (body, zlib.crc32(body)))
    time.sleep(0.02)
