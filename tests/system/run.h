/* The well-behaved host against the model, with the capture kept in memory for the analysis. */
#pragma once

#include "replay/analysis/analysis.h"
#include "sim/host/recording.h"
#include "sim/world.h"
#include "tests/support/test.h"

typedef struct {
    SimWorld *world;
    SimRecording *recording;
    GArray *records; /* of FwRecord, each with a body of its own */
    bool finished;
    GString *failures; /* what the host reported */
} Run;

/* With one host, it is its own resource manager; with two, the other is. */
Run *run_new(SimRecordingPlan plan, unsigned hosts);
void run_free(Run *run);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Run, run_free)

/* Runs until the bus is quiet, and then notes a time late enough for every rule's patience to be over. */
void run_to_the_end(Run *run);

/* What a capture can lack, as bits. */
enum { WITHOUT_CRCS = 1, WITHOUT_CYCLE_STARTS = 2, WITHOUT_CYCLE_TIMES = 4, WITHOUT_LOCAL_RECORDS = 8 };

typedef struct {
    char findings[1024]; /* "RULE PARTY: MESSAGE" lines */
    unsigned finding_count;
    uint64_t frames, damaged_frames, samples, lost_samples;
    const FwMode *mode;
    uint8_t rate;
} Verdict;

/* Analyses the records from index `from` up to `to`; or, if `to` is the lower, all others, with a gap. */
Verdict run_verdict(const Run *run, unsigned from, unsigned to, unsigned without);
