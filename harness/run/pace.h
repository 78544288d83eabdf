/* Moves the bus's clock for a driver outside this process, in real or in virtual time, and runs GLib's
 * default main context in between. */
#pragma once

#include "sim/bus/bus.h"

/* What the driver expects of the bus. Whoever changes it from within the bus calls sim_bus_stop(). */
typedef struct {
    bool requests;    /* a transaction or a reset is under way */
    bool receiving;   /* it has buffers queued */
    bool starved;     /* it has none for packets that it wants */
    bool holding;     /* real time: the bus is to stand still */
    bool listening;   /* virtual time: it waits for whatever the bus may do */
    FwTicks deadline; /* virtual time: it waits until then; or SIM_NEVER */
} PaceDemand;

typedef struct {
    PaceDemand (*demand)(void *context);
    /* Whether it has dealt with all that it was given. */
    bool (*is_idle)(void *context);
    /* The processor time that it has used. */
    int64_t (*cpu_ns)(void *context);
    /* The bus has run. */
    void (*moved)(void *context);
    void (*say)(const char *message);
    void *context;
} PaceDriver;

typedef struct Pace Pace;

Pace *pace_new(SimBus *bus, bool virtual_time, PaceDriver driver);
void pace_free(Pace *pace);

/* Runs the bus as far as it may go now, and dispatches the main context once. It blocks for 50 ms at most. */
void pace_turn(Pace *pace);
/* In real time, brings the bus to the present: for before a call of the driver is served. */
void pace_catch_up(Pace *pace);
