/* The output of `info`: what a trace holds. */
#pragma once

#include "replay/output/summary.h"

/* `format` is the trace's, such as "pcap". */
void info_text(const char *format, const Summary *summary, const Totals *totals, GString *text);
void info_json(const char *format, const Summary *summary, const Totals *totals, GString *json);
