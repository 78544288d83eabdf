"""pixels_near.py FORMAT OURS THEIRS TOLERANCE: compares pixels with 8-bit components, on their scale."""

import struct
import sys
from pathlib import Path


def components(pixel_format, data):
    if pixel_format == "rgb555x":
        pixels = struct.unpack(f">{len(data) // 2}H", data)
        assert max(pixels) < 0x8000, "the top bit is set"
        return [(pixel >> shift & 31) * 255 / 31 for pixel in pixels for shift in (10, 5, 0)]
    if pixel_format == "grey12":
        pixels = struct.unpack(f"<{len(data) // 2}H", data)
        assert not any(pixel & 15 for pixel in pixels), "a low bit is set"
        return [(pixel >> 4) * 255 / 4095 for pixel in pixels]
    return data


ours = components(sys.argv[1], Path(sys.argv[2]).read_bytes())
theirs = Path(sys.argv[3]).read_bytes()
worst = max(abs(a - b) for a, b in zip(ours, theirs, strict=True))
print(f"{sys.argv[2]} differs from {sys.argv[3]} by up to {worst:.2f}")
sys.exit(worst > float(sys.argv[4]))
