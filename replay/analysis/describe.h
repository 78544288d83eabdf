/* A record in words, the same in `dump` and in Wireshark's Info column. It needs no state but the Meaning. */
#pragma once

#include "replay/analysis/events.h"

/* Appends one printable line: "Write CIF_Cur_V_Mode: D, 352x288 4:2:2", "Iris status: open". */
void describe_record(const Decoded *decoded, const Meaning *meaning, GString *text);

/* Appends what an access is aimed at: a register's name, "ROM 414", "video+0x7f0" or "ffff.e000.0074". */
void describe_target(const Meaning *meaning, GString *text);
