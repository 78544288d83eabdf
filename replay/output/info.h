/* The output of `info`: what a trace holds. */
#pragma once

#include "replay/import/trace.h"
#include "replay/output/summary.h"

/* `trace` has been read to its end. */
void info_text(const Trace *trace, const Summary *summary, const Totals *totals, GString *text);
void info_json(const Trace *trace, const Summary *summary, const Totals *totals, GString *json);
