"""Writes a capture of iSights from the published formats alone, sharing nothing with the model.

Beside the capture go sent-CAMERA-SEGMENT.yuv, the frames that lie wholly in it, and sent-CAMERA.s16be.
"""

import argparse
import random
import struct
import zlib

# Bytes a frame, and packets a frame at 30 fps, from IIDC and the iSight Programming Guide.
MODES = {"1": (153600, 240), "2": (460800, 240), "3": (614400, 240), "8": (18432, 192), "9": (24576, 192),
         "A": (38016, 144), "B": (50688, 144), "C": (152064, 144), "D": (202752, 144)}
RATES = {3.75: 1, 7.5: 2, 15: 3, 30: 4}
VIDEO, AUDIO = 0xFFFFF0010000, 0xFFFFF0020000
CYCLE, SECOND = 3072, 24576000
PACKET, PHY, RESET, NOTE, GAP, SOURCE = range(6)
MIRROR = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
HOSTILE = b'"\\ <a>&amp; ]]> %s%n \x00\x1b[2J\x7f \xff\xc3 \xef\xbf\xbf \xe2\x80\xae caf\xc3\xa9\n000:0000:0001  BUS RESET'


def crc(data):
    """CRC-32/BZIP2 is zlib's CRC seen in a mirror."""
    return struct.pack("<I", zlib.crc32(data.translate(MIRROR))).translate(MIRROR)


def cycle_time(tick):
    return (tick // SECOND % 128) << 25 | (tick // CYCLE % 8000) << 12 | tick % CYCLE


class Capture:
    def __init__(self, options):
        self.options = options
        self.records = []
        self.label = 0

    def add(self, tick, kind, body=b"", sender=0xFF, ack=0xFD, speed=0xFF):
        flags = 2 | (kind == PACKET and not self.options.no_crcs)
        header = struct.pack(">6BHI", self.options.version, 12, kind, speed, ack, sender, flags, cycle_time(tick))
        self.records.append((tick, b"\0\x0c\0\x08fwtap" + bytes(7) + header + body))

    def packet(self, tick, quadlets, data, sender, ack=0xFD):
        parts = [struct.pack(f">{len(quadlets)}I", *quadlets), data + bytes(-len(data) % 4)]
        body = b"".join(part + (b"" if self.options.no_crcs else crc(part)) for part in parts if part)
        self.add(tick, PACKET, body, sender, ack, 2)

    def iso(self, tick, camera, channel, sy, data):
        self.packet(tick, [len(data) << 16 | channel << 8 | 0xA0 | sy], data, camera)

    def write(self, cycle, camera, offset, value):
        if self.options.no_setup:
            return
        self.label = (self.label + 7) % 64
        host, tick = self.options.host, cycle * CYCLE + 2600 + 50 * camera
        self.packet(tick, [(0xFFC0 | camera) << 16 | self.label << 10, (0xFFC0 | host) << 16 | offset >> 32,
                           offset & 0xFFFFFFFF, value], b"", host, 2)
        self.packet(tick + 25, [(0xFFC0 | host) << 16 | self.label << 10 | 0x20, (0xFFC0 | camera) << 16, 0],
                    b"", camera, 1)

    def reset(self, tick):
        """The host is root and resource manager, so its locks never reach the wire."""
        self.add(tick, RESET)
        for node in range(self.options.host + 1):
            quadlet = 0x807F8000 | node << 24 | (0x8C0 if node == self.options.host else 0xB0 if node else 0x80)
            self.add(tick + 1 + node, PHY, struct.pack(">2I", quadlet, quadlet ^ 0xFFFFFFFF), node)

    def save(self, path):
        with open(path, "wb") as file:
            file.write(struct.pack(">IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 262144, 252))
            for tick, record in sorted(self.records, key=lambda entry: entry[0]):
                seconds, ns = divmod(tick * 10**9 // SECOND, 10**9)
                file.write(struct.pack(">4I", 1700000000 + seconds, ns, len(record), len(record)) + record)


def send_video(capture, index, cycle, noise):
    """Returns the cycles that video takes, and the first cycle after it has stopped."""
    options = capture.options
    camera, channel = options.camera + index, options.video_channel + 2 * index
    busy, sent = set(), 0
    for segment, choice in enumerate(options.modes.split("+")[index].split(",")):
        mode, fps = choice.split("@")[0], float(choice.split("@")[1])
        size, count = MODES[mode][0], int(MODES[mode][1] * 30 / fps)
        select = (0x604, int(mode) << 29) if mode in "123" else (0xF90, (int(mode, 16) - 7) << 4)
        for register, value in [select, (0x600, RATES[fps] << 29), (0x60C, channel << 28 | 2 << 24), (0x614, 1 << 31)]:
            capture.write(cycle, camera, VIDEO + register, value)
            cycle += 2
        span = count if options.burst else int(8000 / fps)
        with open(f"sent-{index}-{segment}.yuv", "wb") as file:
            for number in range(options.frames):
                frame = noise.randbytes(size)
                if sent >= options.skip:
                    file.write(frame)
                for i in range(count):
                    at = cycle + round(number * 8000 / fps) + i * span // count
                    busy.add(at)
                    if sent >= options.skip and sent != options.drop_video:
                        capture.iso(at * CYCLE + 100 + 1200 * index, camera, channel, int(i == 0),
                                    frame[i * size // count:(i + 1) * size // count])
                    sent += 1
        capture.write(max(busy) + 1, camera, VIDEO + 0x614, 0)
        cycle = max(busy) + 10
    return busy, cycle


def send_audio(capture, index, first, end, busy, noise):
    options = capture.options
    camera, channel = options.camera + index, options.audio_channel + 2 * index
    capture.write(first, camera, AUDIO + 0x300, 2 << 16 | channel)
    capture.write(first + 1, camera, AUDIO, 1 << 31)
    total = chunks = 0
    with open(f"sent-{index}.s16be", "wb") as file:
        for cycle in range(first + 2, end):
            count = min((cycle - first) * 6 - total, 475)
            if cycle in busy or count < 150:
                continue
            samples = noise.randbytes(4 * count)
            file.write(bytes(len(samples)) if chunks == options.drop_audio else samples)
            if chunks != options.drop_audio:
                header = struct.pack(">I4sII", count, b"sght", (options.total + total) % 2**32, 0)
                capture.iso(cycle * CYCLE + 100 + 1200 * index, camera, channel, 0, header + samples)
            total, chunks = total + count, chunks + 1
    capture.write(end, camera, AUDIO, 0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output")
    parser.add_argument("--modes", default="9@30", help="a comma is a change of mode, a plus another camera")
    parser.add_argument("--start", type=float, default=0, help="seconds on the cycle timer")
    parser.add_argument("--source", help="a line for a source record")
    for name, default in {"frames": 4, "camera": 0, "host": 2, "video-channel": 0, "audio-channel": 1, "skip": 0,
                          "drop-video": -1, "drop-audio": -1, "total": 0, "version": 1, "gap": 0}.items():
        parser.add_argument("--" + name, type=int, default=default)
    for name in "burst", "no-crcs", "no-cycle-starts", "no-setup", "hostile-note":
        parser.add_argument("--" + name, action="store_true")
    options = parser.parse_args()

    capture, noise, first = Capture(options), random.Random(1394), round(options.start * 8000)
    if options.source:
        capture.add(first * CYCLE, SOURCE, options.source.encode() + b"\n")
    if options.hostile_note:
        capture.add(first * CYCLE, NOTE, HOSTILE)
    if not options.no_setup:
        capture.reset(first * CYCLE)
        first += 8100
    if options.gap:
        capture.add(first * CYCLE, GAP, struct.pack(">2I", options.gap, 1))
    last = first
    for index in range(options.modes.count("+") + 1):
        busy, end = send_video(capture, index, first + 2, noise)
        send_audio(capture, index, first, end, busy, noise)
        last = max(last, end)
    for cycle in range(first, first if options.no_cycle_starts else last + 1):
        tick = cycle * CYCLE + 40
        capture.packet(tick, [0xFFFF008F, 0xFFC0FFFF | options.host << 16, 0xF0000200, cycle_time(tick)], b"",
                       options.host)
    capture.save(options.output)


main()
