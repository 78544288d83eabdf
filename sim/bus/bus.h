/* A simulated IEEE 1394 bus: virtual time, timers, and a record of what crosses the wire. Nothing happens
 * until its owner calls sim_bus_run(). Devices attach through sim/bus/node.h. */
#pragma once

#include "protocol/clock.h"
#include "protocol/record.h"
#include "sim/profile.h"

#define SIM_NEVER INT64_MAX

/* As many as one node with two self-ID packets can join. */
enum { SIM_MAX_NODES = 12 };

typedef struct SimBus SimBus;

/* The profile is copied. Free every node and stop every timer before the bus. */
SimBus *sim_bus_new(const SimProfile *profile);
void sim_bus_free(SimBus *bus);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimBus, sim_bus_free)
const SimProfile *sim_bus_profile(const SimBus *bus);

/* Which cycle starts are recorded. */
typedef enum { SIM_CYCLE_STARTS_STREAMING, SIM_CYCLE_STARTS_ALL, SIM_CYCLE_STARTS_NONE } SimCycleStarts;

/* Records come in the order of their times. */
void sim_bus_record_to(SimBus *bus, FwRecordFunc func, void *context, SimCycleStarts cycle_starts);
void sim_bus_note(SimBus *bus, const char *text);

FwTicks sim_bus_now(const SimBus *bus);
/* When something next happens, or SIM_NEVER. */
FwTicks sim_bus_next_event(const SimBus *bus);
/* Does all that is due up to and at `until`, and moves the clock there; with SIM_NEVER, only as far as the
 * last event. False if a callback called sim_bus_stop(): the clock then stands at that event. Not for
 * callbacks to call. */
bool sim_bus_run(SimBus *bus, FwTicks until);
void sim_bus_stop(SimBus *bus);

typedef void (*SimFunc)(void *context);

/* A one-shot timer in its owner's memory. Timers due together fire in the order they were started. */
typedef struct {
    SimBus *bus;
    SimFunc func;
    void *context;
    FwTicks due; /* SIM_NEVER while it waits for the end of a reset */
    GList link;  /* `data` is set while it runs */
} SimTimer;

void sim_timer_init(SimTimer *timer, SimBus *bus, SimFunc func, void *context);
/* Moves it if it is running. A time in the past means now, after the current callback. */
void sim_timer_start(SimTimer *timer, FwTicks due);
/* For when the reset under way is over, or for now if there is none. */
void sim_timer_start_after_reset(SimTimer *timer);
void sim_timer_stop(SimTimer *timer);

/* The bus as the last reset left it. */
typedef struct {
    uint32_t generation;
    FwTicks reset_at; /* when that reset ended; far in the past if there was none */
    uint8_t node_count;
    uint8_t root, irm; /* physical IDs, or FW_PHY_UNKNOWN */
    uint8_t gap_count;
    uint8_t self_id_count;
    uint32_t self_ids[2 * SIM_MAX_NODES];
} SimTopology;

const SimTopology *sim_bus_topology(const SimBus *bus);
/* From the call that asks for a reset until the last self-ID. */
bool sim_bus_is_resetting(const SimBus *bus);
/* Whether a 48-bit offset is one of the resource manager's registers. */
bool sim_is_irm_offset(uint64_t offset);
/* What the resource manager holds at a CSR offset such as FW_CSR_BANDWIDTH, with no transaction. */
uint32_t sim_bus_irm_register(const SimBus *bus, uint32_t csr_offset);
