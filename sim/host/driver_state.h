/* What the two halves of the driver share: driver.c has its goals, and driver_steps.c reaches them. */
#pragma once

#include "protocol/rom.h"
#include "sim/host/allocator.h"
#include "sim/host/driver.h"

typedef struct {
    SimStreamSetup setup; /* with the speed and the units worked out, and the channel once it is known */
    bool wants_resources;
    bool must_disable, must_enable;
    bool may_be_enabled;
    unsigned writes_done; /* of those that configure it */
} StreamState;

typedef struct {
    uint64_t channels; /* bit n is channel n */
    uint32_t units;
} Resources;

typedef enum { STEP_PROBE, STEP_IDENTIFY, STEP_CLAIM, STEP_DISABLE, STEP_CONFIGURE, STEP_ENABLE } StepKind;

struct SimDriver {
    SimHost *host;
    SimNode *node;
    SimBus *bus;
    SimDriverClient client;
    unsigned habits;

    uint64_t camera_guid;
    uint16_t camera_id;
    FwUnitBases bases;
    FwRom rom;
    bool must_probe, has_probed;
    unsigned guid_quadlets_to_check;

    bool must_claim, claim_waits, is_owner;
    SimIrisState iris;
    StreamState streams[SIM_STREAM_COUNT];
    /* `owned` is what may be taken back at once after a reset; `held` is what the books show now. */
    Resources owned, held;

    SimAllocator *allocator;
    SimTimer timer;
    bool busy, has_news;
    SimOutcome outcome;
    /* The step under way. */
    StepKind step;
    SimStream stream;
    unsigned rom_index, failures;
};

/* The callbacks of the timer and of the allocator. */
void driver_step(void *context);
void driver_allocated(void *context, SimOutcome outcome, SimAllocation done);

void driver_wake(SimDriver *driver);
void driver_give_up(SimDriver *driver, SimOutcome outcome, const char *format, ...) G_GNUC_PRINTF(3, 4);
Resources driver_needs(const SimDriver *driver);
