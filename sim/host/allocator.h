/* A host's side of the resource manager: one channel or some bandwidth, taken or given back by compare-swap.
 */
#pragma once

#include "sim/bus/transaction.h"

/* Tries of a transaction that gets no answer, and the pause between them. */
enum { SIM_HOST_TRIES = 3, SIM_HOST_RETRY_TICKS = FW_TICKS_PER_MS };

typedef struct {
    bool take;
    /* Bit n is channel n. The lowest free one is taken; one is given back. With none, `units` is meant. */
    uint64_t channels;
    uint32_t units;
} SimAllocation;

/* With SIM_COMPLETE, `done` has exactly the channel that changed hands. */
typedef void (*SimAllocatedFunc)(void *context, SimOutcome outcome, SimAllocation done);

typedef struct SimAllocator SimAllocator;

SimAllocator *sim_allocator_new(SimNode *node, SimAllocatedFunc func, void *context);
void sim_allocator_free(SimAllocator *allocator);

/* One at a time. It ends in SIM_RESET if a bus reset has made the books new. */
void sim_allocator_start(SimAllocator *allocator, SimAllocation allocation);
