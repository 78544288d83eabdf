"""wild_field.py FIELD IN OUT

Copies a capture of the model with one field made wild, and with CRCs that vouch for it."""
import pathlib
import struct
import sys

BODY = 44  # after pcap's 16 bytes, the tags and the record header
YEARS = 50 * 365 * 86400


def seal(record, start, end):
    crc = 0xFFFFFFFF
    for byte in record[start:end]:
        crc ^= byte << 24
        for _ in range(8):
            crc = crc << 1 ^ (0x104C11DB7 if crc >> 31 else 0)
    struct.pack_into(">I", record, end, crc ^ 0xFFFFFFFF)


def tcode(record):
    return record[BODY + 3] >> 4 if record[34] == 0 else None


def middle(records):
    return records[len(records) // 2]


field, source, target = sys.argv[1:]
data = pathlib.Path(source).read_bytes()
records, at = [], 24
while at < len(data):
    records.append(bytearray(data[at:at + 16 + struct.unpack_from("<I", data, at + 8)[0]]))
    at += len(records[-1])
iso = [record for record in records if tcode(record) == 10]
chunk = middle([record for record in iso if record[BODY + 12:BODY + 16] == b"sght"])
start = middle([record for record in iso if record[BODY + 3] & 1])

if field in ("sample-count", "sample-total"):
    struct.pack_into(">I", chunk, BODY + (8 if field == "sample-count" else 16), 0x7FFF0000)
    seal(chunk, BODY + 8, len(chunk) - 4)
elif field in ("one-time", "later-times"):
    for record in [start] if field == "one-time" else records[records.index(start):]:
        struct.pack_into("<I", record, 0, struct.unpack_from("<I", record)[0] + YEARS)
elif field in ("video-length", "audio-length", "odd-video-length", "odd-audio-length"):
    packet = start if "video" in field else chunk
    struct.pack_into(">H", packet, BODY, 4000 if "odd" in field else 0xFFFF)
    seal(packet, BODY, BODY + 4)
elif field in ("captured-length", "original-length"):
    struct.pack_into("<I", start, 8 if field == "captured-length" else 12, 0xFFFFFFF0)
elif field in ("rom-cycle", "rom-wrap"):
    # A unit directory that is its own entry, or whose offset wraps round to the quadlet before.
    entry = next(record for record in records if tcode(record) == 6 and record[BODY + 12] == 0xD1)
    struct.pack_into(">I", entry, BODY + 12, 0xD1000000 if field == "rom-cycle" else 0xD1FFFFFF)
    seal(entry, BODY, BODY + 16)
else:
    sys.exit(f"unknown field {field}")
pathlib.Path(target).write_bytes(data[:24] + b"".join(records))
