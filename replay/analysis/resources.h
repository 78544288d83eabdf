/* The resource manager's books, kept from the locks and reads of its registers, and the rules on them. */
#pragma once

#include "replay/analysis/camera.h"

/* What one host has taken since the last reset. */
typedef struct {
    int64_t units;
    int64_t peak_units;
    Moment peak;
    Moment taken;   /* its last allocation */
    Moment stopped; /* the last stop of a stream that it enabled */
    uint32_t need;  /* the most that its cameras' streams could need at one time */
    bool other_use; /* it released a channel that no camera had used */
} Account;

typedef struct {
    uint32_t holder; /* a node's identity; 0 if free or not known */
    Moment taken;
    bool was_held;  /* before the last reset */
    bool used;      /* by a camera */
    Moment stopped; /* that camera's stream; nowhere while it runs */
} Lease;

typedef struct {
    Fact bandwidth, channels[2];
    uint32_t manager;      /* a node's identity */
    bool local_seen;       /* the trace has a host's transactions with itself */
    Moment accounts_since; /* each lock from here on is in the accounts */
    Moment released;       /* the last time that anything was given back */
    Lease leases[FW_CHANNELS];
} Resources;

void resources_reset(Analysis *analysis);
/* After the reset's self-IDs. */
void resources_restart(Analysis *analysis);
void resources_request(Analysis *analysis, Access *access);
void resources_outcome(Analysis *analysis, const Access *access, Effect effect);

void resources_judge_start(Analysis *analysis, const Access *access, StreamKind kind, uint8_t channel);
/* A camera has sent a packet of a proper size, which takes `units` of bandwidth. */
void resources_judge_packet(Analysis *analysis, Node *node, StreamKind kind, uint8_t channel, uint32_t units);
void resources_stream_stopped(Analysis *analysis, Camera *camera, StreamKind kind);
/* The host holds no bandwidth any more, or the books are closed. */
void resources_judge_account(Analysis *analysis, Node *host);
void resources_finish(Analysis *analysis);
