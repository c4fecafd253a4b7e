"""Emulated lidars, on a pseudo-terminal or a loopback socket. They send in pieces, and among noise."""

import contextlib
import functools
import math
import operator
import os
import random
import socket
import struct
import threading
import time
import tty


class Lidar:
    """`world` gives the metres to what is at a bearing, counter-clockwise from the unit's zero, or 0."""

    def __init__(self, world, over_tcp=False):
        self.world, self.rate, self.random, self.lock = world, 10, random.Random(2), threading.Lock()
        self.server, self.link, self.is_plugged, self.degrees = None, None, False, 0
        if over_tcp:
            self.server = socket.create_server(("127.0.0.1", 0))
            self.server.setblocking(False)
        self.port = f"tcp://127.0.0.1:{self.server.getsockname()[1]}" if over_tcp else "lidar"
        self.plug()
        threading.Thread(target=self.run, daemon=True).start()

    def plug(self):
        with self.lock:
            self.unread, self.is_streaming, self.is_plugged = b"", False, True
            if not self.server:
                self.link, self.slave = os.openpty()
                tty.setraw(self.slave)
                os.set_blocking(self.link, False)
                os.symlink(os.ttyname(self.slave), self.port)

    def unplug(self):
        with self.lock:
            if not self.server:
                os.remove(self.port)
                os.close(self.slave)
            self.hang_up()
            self.is_plugged = False

    def hang_up(self):
        os.close(self.link)
        self.link, self.is_streaming = None, False

    def send(self, data):
        cut = self.random.randrange(len(data) + 1)
        os.write(self.link, data[:cut])
        time.sleep(0.001)
        os.write(self.link, data[cut:])

    def run(self):
        last, due = time.monotonic(), 0
        while True:
            time.sleep(0.01)
            now = time.monotonic()
            last, due = now, min(due + 360 * self.rate * (now - last), self.degrees + 720)
            with self.lock:
                with contextlib.suppress(BlockingIOError, ConnectionError):
                    self.listen()
                data = b""
                while self.degrees < due:
                    data += self.record()
                if self.random.random() < 0.03:
                    data += self.random.randbytes(self.random.randrange(1, 9))
                if self.link is not None and self.is_streaming:
                    with contextlib.suppress(BlockingIOError, ConnectionError):
                        self.send(data)

    def listen(self):
        if self.link is None and self.is_plugged:
            self.link = self.server.accept()[0].detach()
            os.set_blocking(self.link, False)
        if self.link is not None:
            self.hear()
            heard = os.read(self.link, 4096)
            self.unread += heard
            self.hear() if heard else self.hang_up()

    def clockwise(self, count, step):
        """The next samples' degrees and millimetres."""
        angles = [(self.degrees + step * index) % 360 for index in range(count)]
        self.degrees += step * count
        return [(angle, round(1000 * self.world(-math.radians(angle)))) for angle in angles]


def crc8(data):
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ (0x4D if crc & 0x80 else 0)) & 0xFF
    return crc


class Ldlidar(Lidar):
    def hear(self):
        self.is_streaming = True

    def record(self):
        samples = self.clockwise(12, 360 * self.rate / 4500)
        packet = struct.pack("<BBHH", 0x54, 0x2C, round(360 * self.rate), int(100 * samples[0][0]))
        packet += b"".join(struct.pack("<HB", distance, 200) for _, distance in samples)
        packet += struct.pack("<HH", int(100 * samples[-1][0]), int(1000 * time.monotonic()) % 30000)
        return packet + bytes([crc8(packet)])


def xor(data):
    return functools.reduce(operator.xor, data)


class Rplidar(Lidar):
    """An A1, which knows only the standard scan."""

    model, opening = 0x18, b"\xa5\x5a\x05\x00\x00\x40\x81"

    def answer(self, kind, body):
        self.send(struct.pack("<BBIB", 0xA5, 0x5A, len(body), kind) + body)

    def hear(self):
        while len(self.unread) >= 2:
            length = 4 + (self.unread + b"\xff")[2] if self.unread[1] & 0x80 else 2
            if len(self.unread) < length:
                return
            request, self.unread = self.unread[:length], self.unread[length:]
            assert request[0] == 0xA5 and (length == 2 or xor(request) == 0), request
            self.is_streaming = False
            self.obey(request[1], request[3:-1])

    def obey(self, command, payload):
        if command == 0x50:
            self.answer(0x04, bytes([self.model, 29, 1, 7]) + bytes(16))
        elif command == 0x52:
            self.answer(0x06, bytes(3))
        elif command == 0x20:
            self.send(self.opening)
            self.is_streaming = True

    def record(self):
        step = 360 * self.rate / 2000
        [(angle, distance)] = self.clockwise(1, step)
        return struct.pack("<BHH", 0x3D if angle < step else 0x3E, int(64 * angle) << 1 | 1, 4 * distance)


class DenseRplidar(Rplidar):
    """An S2, which is still until its motor is started."""

    model, opening, rpm = 0x71, b"\xa5\x5a\x54\x00\x00\x40\x85", 0

    def obey(self, command, payload):
        if command == 0xA8:
            [self.rpm] = struct.unpack("<H", payload)
        elif command == 0x84:
            self.answer(0x20, payload[:4] + {0x7C: b"\x01\x00", 0x75: b"\x85"}[payload[0]])
        elif command == 0x82 and payload[0] == 1 and self.rpm:
            super().obey(0x20, b"")
        elif command != 0x20:
            super().obey(command, payload)

    def record(self):
        samples = self.clockwise(40, 360 * self.rate / 8000)
        body = struct.pack("<41H", int(64 * samples[0][0]), *(distance for _, distance in samples))
        return bytes([0xA0 | xor(body) & 15, 0x50 | xor(body) >> 4]) + body


def scip(*lines, end=b""):
    """`end` follows each line but the status, and is left out of its sum."""
    checked = (line + (end if index else b"") + bytes([(sum(line) & 63) + 48, 10]) for index, line in enumerate(lines))
    return b"".join(checked) + b"\n"


def letters(number, count):
    return bytes((number >> 6 * place & 63) + 48 for place in reversed(range(count)))


class Hokuyo(Lidar):
    """A URG-04LX, which wakes in version 1.1."""

    speaks_2 = False

    def hear(self):
        *requests, self.unread = self.unread.split(b"\n")
        for request in requests:
            self.speaks_2 |= request == b"SCIP2.0"
            self.is_streaming = request == b"MD0044072501000" and self.speaks_2
            told = b"MODL:URG-04LX(Hokuyo) DMIN:20 DMAX:5600 ARES:1024 AMIN:44 AMAX:725 AFRT:384 SCAN:600"
            answer = scip(b"00", *(told.split() if request == b"PP" else []), end=b";")
            self.send(request + b"\n" + (answer if self.speaks_2 else b"E\n\n"))

    def record(self):
        self.degrees += 360
        ranges = (round(1000 * self.world((step - 384) * math.tau / 1024)) for step in range(44, 726))
        data = b"".join(letters(distance if distance < 5600 else 0, 3) for distance in ranges)
        lines = [data[start : start + 64] for start in range(0, len(data), 64)]
        return b"MD0044072501000\n" + scip(b"99", letters(int(1000 * time.monotonic()), 4), *lines)
