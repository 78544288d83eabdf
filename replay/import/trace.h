/* Any trace that we can read, known by its content, as a run of capture records. */
#pragma once

#include "protocol/capture.h"

typedef struct Trace Trace;

/* "-" is standard input. */
Trace *trace_open(const char *path, GError **error);
void trace_free(Trace *trace);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Trace, trace_free)

/* The record's body is valid until the next call. A skipped record keeps its number. */
FwReadResult trace_read(Trace *trace, FwRecord *record, GError **error);

/* The name for messages. */
const char *trace_name(const Trace *trace);
/* "pcap", "pcapng", ... */
const char *trace_format(const Trace *trace);
/* From 0 to 1; negative for a pipe. */
double trace_progress(const Trace *trace);
