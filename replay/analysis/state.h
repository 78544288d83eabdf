/* The state that the parts of the analysis share. For this folder only. */
#pragma once

#include "protocol/clock.h"
#include "replay/analysis/channels.h"
#include "replay/analysis/findings.h"
#include "replay/analysis/nodes.h"
#include "replay/analysis/rom_reads.h"
#include "replay/analysis/transactions.h"

struct Analysis {
    AnalysisOptions options;
    AnalysisSink sink;
    Totals totals;
    Findings findings;

    Moment now;
    Moment first; /* the first record that is more than a title */
    bool has_time;
    uint64_t clock;
    bool born; /* the trace starts when the bus does, so nothing came before it */
    int64_t next_poll_ns;
    uint64_t last_garbled; /* the last record that may have been any packet */
    uint64_t last_loss;    /* the last that explains missing isochronous packets */

    Nodes nodes;
    bool any_camera;
    bool cameras_mixed_up; /* a stop may have been put down to the wrong one */
    uint64_t first_claim;
    Transactions transactions;
    Resources resources;
    Channel channels[FW_CHANNELS];
    Streams streams;
};

/* Records may be missing before the current one. */
void analysis_lose_track(Analysis *analysis);
