/* What happened on the bus, in order, before it is put into words. */
#pragma once

#include "replay/analysis/events.h"

typedef enum { STEP_TRANSACTION, STEP_RESET, STEP_PHY, STEP_STRAY_RESPONSE, STEP_GAP, STEP_RUN } StepKind;

/* A stream from one write that enables it, or one opening of the iris, to the next. */
typedef struct {
    StreamKind kind;
    uint8_t channel, rate;
    const FwMode *mode;
    uint32_t camera;  /* Peer.identity; 0 if not known */
    uint64_t length;  /* in frames or samples, lost ones too */
    uint64_t spoiled; /* those of them that were damaged or lost, other than to a bus reset */
    uint64_t damaged_chunks;
    GChecksum *content; /* NULL unless it was asked for */
} Run;

typedef struct {
    StepKind kind;
    uint64_t record;
    uint64_t anchor; /* the record that it is listed at, where its own place is a matter of chance */
    int64_t time_ns;
    uint32_t tries;
    bool retried;         /* a later step stands for it */
    bool channel_is_moot; /* a channel register was written, and no stream could use the value */
    union {
        Transaction transaction;
        struct {
            unsigned nodes, links_off;
        } reset;
        uint32_t phy;
        Run run;
    };
} Step;

/* Puts the steps in order, and marks what a right driver varies in from run to run. */
void steps_settle(GPtrArray *steps);

/* Whether it is aimed at the register at that offset of the unit. */
bool meaning_is_at(const Meaning *meaning, FwUnit unit, uint32_t offset);
/* Whether it is aimed at a register that starts a stream, and which. */
bool meaning_is_enable(const Meaning *meaning, StreamKind *kind);
/* The bits of the register that hold a stream's channel, or 0. */
uint32_t meaning_channel_mask(const Meaning *meaning, StreamKind *kind);
bool meaning_is_channel_map(const Meaning *meaning);

bool payload_quadlet(const Payload *payload, uint32_t *value);
/* Whether it was answered, and not with an error. */
bool transaction_succeeded(const Transaction *transaction);
/* Whether it is known to have had no effect. */
bool transaction_refused(const Transaction *transaction);
/* Whether it is a compare-swap of one quadlet, and whether that found another value than it expected. */
bool transaction_is_swap(const Transaction *transaction);
bool transaction_missed(const Transaction *transaction);
/* Whether the camera's channel register may be back at its power-up value after it. */
bool transaction_initializes(const Transaction *transaction);
