/* Reads a trace from end to end, going on past the records that cannot be read. */
#pragma once

#include "replay/import/trace.h"

/* Gets either a record or the reason why one is skipped; the other is NULL. Returns whether to go on. */
typedef bool (*TraceVisitor)(const FwRecord *record, const GError *skipped, void *context);

/* False if the trace breaks off, with an error as for FW_READ_ERROR. */
bool trace_walk(Trace *trace, TraceVisitor visit, void *context, GError **error);
