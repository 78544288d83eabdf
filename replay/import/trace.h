/* Any trace that we can read, known by its content, as a run of capture records. */
#pragma once

#include "protocol/capture.h"

typedef struct Trace Trace;

typedef struct {
    const char *controller; /* of a log with several; NULL for the first */
    /* Gets messages on what reading gets past, with the file's name and the place. May be NULL. */
    void (*say)(const char *message, void *context);
    void *context;
} TraceOptions;

/* What an import has met so far. */
typedef struct {
    bool is_text;
    uint64_t not_understood, first_not_understood; /* lines: how many, and the number of the first */
    uint64_t damaged;                              /* places */
} TraceReport;

/* The name of the format, other than pcap and pcapng, of a file that starts so; NULL if it is none of ours.
 * `whole` says that `head` is all of the file. The more there is of it, the more prose may precede a log. */
const char *trace_recognise(const uint8_t *head, size_t size, bool whole);

/* "-" is standard input. */
Trace *trace_open(const char *path, GError **error);
/* Takes `input`, also on failure. It may have been peeked at, but not read. `options` may be NULL. */
Trace *trace_open_input(FwInput *input, const TraceOptions *options, GError **error);
void trace_free(Trace *trace);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Trace, trace_free)

/* The record's body is valid until the next call. A skipped record keeps its number. */
FwReadResult trace_read(Trace *trace, FwRecord *record, GError **error);

/* The name for messages. */
const char *trace_name(const Trace *trace);
/* "pcap", "pcapng", ... */
const char *trace_format(const Trace *trace);
const TraceReport *trace_report(const Trace *trace);
/* From 0 to 1; negative for a pipe. */
double trace_progress(const Trace *trace);
/* For a caller that leaves the payloads alone: fw_capture_read_ahead(), where it can be done. */
void trace_read_ahead(Trace *trace);
