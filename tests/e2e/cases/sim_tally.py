"""Counts what a capture holds, straight from its bytes. Fails unless the file ends with a whole record."""

import collections
import struct
import sys

data = open(sys.argv[1], "rb").read()
assert struct.unpack_from("=I16xI", data) == (0xA1B23C4D, 252), "not a nanosecond pcap of upper PDUs"
tally = collections.Counter()
at = 24
while at < len(data):
    seconds, nanoseconds, size, _ = struct.unpack_from("=4I", data, at)
    record = data[at + 16 : at + 16 + size]
    assert len(record) == size, "the last record is cut"
    at += 16 + size
    kind, body = record[18], record[28:]
    tally["end_ms"] = seconds * 1000 + nanoseconds // 1000000
    if kind != 0:
        continue
    tcode = body[3] >> 4
    if tcode == 0xA and body[12:16] == b"sght":
        tally["chunks"] += 1
        tally["samples"] += int.from_bytes(body[8:12], "big")
    elif tcode == 0xA:
        tally["video"] += 1
        tally["frames"] += body[3] & 1
    elif tcode == 0x8:
        tally["cycle_starts"] += 1
    else:
        tally["async"] += 1
        tally["locks"] += tcode == 0x9
print(" ".join(f"{key}={tally[key]}" for key in sys.argv[2:]))
