"""kernel_sound.py SENT GOT

Says what a recording holds, such as "47000 exact, 200 silent, 48800 exact". Both files are big-endian 16-bit stereo.
SENT is noise, and is looped; the recording may start anywhere in it. Silence must take the place of as many samples as
were lost, or what follows is "other". A recording that is nowhere in SENT is described by its level."""
import array
import itertools
import math
import pathlib
import sys


def power(sound):
    values = array.array("h", sound)
    if sys.byteorder == "little":
        values.byteswap()
    return sum(value * value for value in values) / len(values)


def describe(sent, got):
    if not any(got):
        return f"{len(got) // 4} silent"
    start = (sent + sent[:16]).find(got[:16])
    if start < 0 or start % 4:
        return f"{len(got) // 4} at {10 * math.log10(power(got) / power(sent)):.0f} dB"
    due = itertools.islice(itertools.cycle(array.array("I", sent)), start // 4, None)
    kinds = ("exact" if sample == wanted else "other" if sample else "silent"
             for sample, wanted in zip(array.array("I", got), due))
    return ", ".join(f"{sum(1 for _ in run)} {kind}" for kind, run in itertools.groupby(kinds))


print(describe(*(pathlib.Path(name).read_bytes() for name in sys.argv[1:])))
