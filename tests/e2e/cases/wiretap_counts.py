"""Turns tshark's fields on standard input into the rows of COUNTS.tsv. The arguments name the interfaces."""

import collections
import sys

TCODES = {4: "qread", 6: "qread_resp", 0: "qwrite", 5: "bread", 7: "bread_resp", 1: "bwrite", 2: "write_resp",
          9: "lock", 11: "lock_resp", 10: "iso", 8: "cycle_start"}
COLUMNS = [*TCODES.values(), "bus_reset", "self_id", "phy_other", "not_shown"]

logs = [collections.Counter() for _ in sys.argv[1:]]
for line in sys.stdin:
    interface, kind, tcode, quadlet, self_id, reason, count = line.rstrip("\n").split("|")
    log = logs[int(interface)]
    if kind == "0":
        name = TCODES[int(tcode)]
        log[name] += 1
        if name in ("qwrite", "qread_resp"):
            log["qsum"] += int(quadlet, 16)
    elif kind == "1":
        log["self_id" if self_id else "phy_other"] += 1
    elif kind == "2":
        log["bus_reset"] += 1
    elif reason == "1":
        log["not_shown"] += int(count)

print("file", *COLUMNS, "qsum", sep="\t")
for name, log in zip(sys.argv[1:], logs):
    print(name, *(log[column] for column in COLUMNS), f"{log['qsum'] % 2**32:08x}", sep="\t")
