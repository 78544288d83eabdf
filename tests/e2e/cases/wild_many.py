"""wild_many.py KIND COUNT

Prints a capture that repeats one wild thing COUNT times."""
import struct
import sys

SECOND, CYCLE = 10**9, 125000
ISO_EN, GUID = 0xFFFFF0010614, 0xFFFFF000040C


def record(time, kind, body=b"", length=0, ack=0xFD):
    data = b"\0\x0c\0\x08fwtap\0\0\0\0\0\0\0" + struct.pack(">6BHI", 1, 12, kind, 2, ack, 0, 0, 0) + body
    return struct.pack("<4I", time // SECOND, time % SECOND, len(data), max(len(data), 28 + length)) + data


def iso(time, sy, data, size, channel=0):
    return record(time, 0, struct.pack(">HBB", size, channel, 0xA0 | sy) + data, 4 + size)


def chunk(time, total):
    return iso(time, 0, struct.pack(">I4s3I", 1, b"sght", total % 2**32, 0, 1), 20)


def write(time, offset, value):
    return record(time, 0, struct.pack(">IQI", 0xFFC00000, 0xFFC1 << 48 | offset, value), ack=1)


def read(time, offset, value):
    return (record(time, 0, struct.pack(">IQ", 0xFFC00040, 0xFFC1 << 48 | offset), ack=2) +
            record(time, 0, struct.pack(">IQI", 0xFFC10060, 0xFFC0 << 48, value), ack=1))


def start(time):
    """The first packet of a frame of mode 3, cut after its header."""
    return iso(time, 1, b"", 2560)


def camera(time, number):
    return record(time, 2) + read(time, GUID, 0x000A2700) + read(time, GUID + 4, number) + write(time, ISO_EN, 1 << 31)


def mode_3(time, rate):
    return (write(time, ISO_EN, 0) + write(time, 0xFFFFF0010604, 3 << 29) + write(time, 0xFFFFF0010600, rate << 29) +
            write(time, ISO_EN, 1 << 31))


KINDS = {
    "times": lambda i: iso(i * CYCLE + i % 2 * SECOND**2, i % 7 == 0, b"", 2560),
    "totals": lambda i: chunk(i * 10 * SECOND, i * 480000),
    "gaps": lambda i: record(i * CYCLE, 4, struct.pack(">II", 2**32 - 1, i % 3)) + start(i * CYCLE),
    "starts": lambda i: start(i * SECOND // 10),
    "channels": lambda i: iso(i // 16 * CYCLE, i // 16 % 240 == 0, b"", 2560, i % 16),
    "cameras": lambda i: camera(i * CYCLE, i),
    "streams": lambda i: mode_3(i * SECOND, 4 - i % 2) + iso(i * SECOND + SECOND // 2, 1, b"", 2560 >> i % 2),
}

sys.stdout.buffer.write(struct.pack("<IHH4I", 0xA1B23C4D, 2, 4, 0, 0, 262144, 252) + mode_3(0, 4) +
                        b"".join(map(KINDS[sys.argv[1]], range(int(sys.argv[2])))))
