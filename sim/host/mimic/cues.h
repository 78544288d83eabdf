/* The records of a trace that matter to a mimic, in a queue that reads a bounded way ahead. */
#pragma once

#include "sim/host/mimic/mimic.h"

enum { CUES_AHEAD = 4096, CUES_MAX_PAUSE_SECONDS = 60, CUES_MAX_STALL_SECONDS = 2 };

typedef enum { CUE_RESET, CUE_PHY, CUE_REQUEST, CUE_RESPONSE } CueKind;

typedef struct {
    CueKind kind;
    FwTicks time;
    uint8_t speed, ack, sender;
    uint16_t flags;
    FwPacket packet; /* of a PHY packet, only `quadlet` */
    bool cut;        /* the source did not capture all of a request's data */
    uint8_t data[];
} Cue;

typedef struct {
    SimPullFunc pull;
    void *context;
    GQueue queue;
    bool started, exhausted;
    bool shortened;      /* a pause was cut to CUES_MAX_PAUSE_SECONDS */
    bool stalled;        /* a pause amid streams was cut to CUES_MAX_STALL_SECONDS */
    bool was_periodic;   /* the last record was an isochronous packet or a cycle start */
    bool ends_with_note; /* which may be all that shows how long the trace ran */
    int64_t last_ns, elapsed_ns;
} Cues;

void cues_fill(Cues *cues);
void cues_clear(Cues *cues);

/* A camera's only request is the iris report: a quadlet write to a host's memory. */
bool cue_is_report(const Cue *cue);
