"""clients_media.py WIDTH HEIGHT 422|411 FRAMES

Writes noise as in.y4m and in.wav, and what a client must make of them: sent.yuv, packed as IIDC packs it, and
sent.pcm, big-endian."""
import array
import random
import sys
import wave

width, height, sampling, frames = map(int, sys.argv[1:])
order = {422: "UYVY", 411: "UYYVYY"}[sampling]
noise = random.Random(1394)
lumas = [place for place, plane in enumerate(order) if plane == "Y"]
groups = width * height // len(lumas)

with open("in.y4m", "wb") as planar, open("sent.yuv", "wb") as packed:
    planar.write(f"YUV4MPEG2 W{width} H{height} F30:1 Ip A1:1 C{sampling}\n".encode())
    for _ in range(frames):
        y, u, v = noise.randbytes(width * height), noise.randbytes(groups), noise.randbytes(groups)
        planar.write(b"FRAME\n" + y + u + v)
        frame = bytearray(groups * len(order))
        frame[order.index("U")::len(order)] = u
        frame[order.index("V")::len(order)] = v
        for pixel, place in enumerate(lumas):
            frame[place::len(order)] = y[pixel::len(lumas)]
        packed.write(frame)

samples = array.array("h", noise.randbytes(frames * 1600 * 4))
with wave.open("in.wav", "wb") as sound:
    sound.setparams((2, 2, 48000, 0, "NONE", ""))
    sound.writeframes(samples.tobytes())
if sys.byteorder == "little":
    samples.byteswap()
with open("sent.pcm", "wb") as big_endian:
    big_endian.write(samples.tobytes())
