"""Rewrites a pcap capture with CRCs as nosy-dump or dumpiso would have logged it: FORMAT IN OUT."""

import struct
import sys

PACKET, PHY, RESET = range(3)
form, source, target = sys.argv[1:]
capture = open(source, "rb").read()
order = ">" if capture[0] == 0xA1 else "<"
with open(target, "wb") as out:
    if form != "nosy":
        out.write(f"1394 isodump {form}\0".encode() + b"\xff" * 8 + bytes(8))
    at = 24
    while at < len(capture):
        _, ns, size, _ = struct.unpack_from(order + "4I", capture, at)
        record = capture[at + 32:at + 16 + size]
        at += 16 + size
        kind, ack, body = record[2], record[4], record[12:]
        if form == "nosy" and kind <= RESET:
            words = [ns // 1000, *struct.unpack(f">{len(body) // 4}I", body)]
            words += [] if kind == RESET else [ack if ack < 16 else 0]
            out.write(struct.pack(f"<{len(words) + 1}I", 4 * len(words), *words))
        elif kind == PACKET and body[3] >> 4 == 0xA:
            length, data = int.from_bytes(body[:2], "big"), body[8:-4]
            v2 = struct.pack("<I4B", length, body[2] & 63, body[2] >> 6, body[3] & 15, 0) + data[:length]
            out.write(body[:4] + data if form == "v1" else v2)
