/* The one analysis behind isight-replay and Wireshark: records in, events out. It does no I/O, and its memory
 * does not grow with the trace. */
#pragma once

#include "replay/analysis/events.h"
#include "replay/analysis/rules.h"

/* Each may be NULL. All that a record causes comes before its own `record` call. */
typedef struct {
    void (*record)(const RecordEvent *event, void *context);
    void (*transaction)(const Transaction *transaction, void *context);
    /* A frame comes when the next one starts or the trace ends. One that the trace's start or end or the
     * stream's stop cut never comes. */
    void (*frame)(const Frame *frame, void *context);
    void (*samples)(const Samples *samples, void *context);
    /* A stream's final figures. Streams do not end in the order of their IDs. */
    void (*stream_end)(const Stream *stream, void *context);
    /* Called for each repeat too, with `count` above 1. The occurrence is at `last_record`, which is an
     * earlier record than the current one where the fault is that something did not follow it. The finding
     * lives as long as the analysis. */
    void (*finding)(const Finding *finding, void *context);
    void *context;
} AnalysisSink;

typedef struct {
    bool keep_pictures;   /* copy the pixels, for Frame.bytes and RecordEvent.frame_bytes */
    const FwMode *mode;   /* of video whose set-up the trace lacks; NULL infers it */
    uint16_t camera_node; /* an ID taken for an iSight's unless a ROM or self-ID denies it; 0 for none */
} AnalysisOptions;

typedef struct {
    uint64_t records;
    uint64_t counts[TYPE_COUNT];
    uint64_t not_shown;
    int64_t first_ns, last_ns;
    FwView view;
    /* Isochronous packets that are in no stream: other devices', or video too short to show its mode. */
    uint64_t unplaced_packets[FW_CHANNELS];
    /* Those of them that have the look of video, so that a given mode may recover frames. */
    uint64_t unplaced_video_packets;
} Totals;

typedef struct Analysis Analysis;

Analysis *analysis_new(const AnalysisOptions *options, const AnalysisSink *sink);
void analysis_free(Analysis *analysis);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Analysis, analysis_free)

void analysis_feed(Analysis *analysis, const FwRecord *record);
/* Stands for a record that could not be read: it takes a number, and counts as a gap. */
void analysis_skip(Analysis *analysis);
/* The trace ends. Call it once. */
void analysis_finish(Analysis *analysis);

const Totals *analysis_totals(const Analysis *analysis);
/* Of Finding; after analysis_finish(), in the order of their records. */
const GPtrArray *analysis_findings(const Analysis *analysis);
