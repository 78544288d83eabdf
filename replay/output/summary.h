/* What a whole trace held and what it could not show, gathered from the analysis for `info` and `check`. */
#pragma once

#include "replay/analysis/analysis.h"

enum { SUMMARY_MAX_STREAMS = 10000 };

typedef struct {
    GArray *streams;           /* of Stream, by ID */
    uint64_t unlisted_streams; /* those past the limit */
    uint64_t damaged_streams;
    uint64_t frames, chunks;
    uint64_t records, cut_records, packets_without_crcs;
    int64_t origin_ns; /* of the first record; times are shown from here, as in Wireshark */
} Summary;

Summary *summary_new(void);
void summary_free(Summary *summary);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Summary, summary_free)
AnalysisSink summary_sink(Summary *summary);

bool stream_is_damaged(const Stream *stream);
/* There is picture or sound, and none of it is damaged. */
bool summary_streams_whole(const Summary *summary);
/* Appends what the trace cannot show, if anything, under a heading; and as the JSON member "limits". */
void summary_limits_text(const Summary *summary, const Totals *totals, GString *text);
void summary_limits_json(const Summary *summary, const Totals *totals, GString *json);
