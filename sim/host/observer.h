/* How something that plays on the bus (a recording, a scenario, a replayed host) tells its owner. */
#pragma once

#include <glib.h>

typedef enum {
    SIM_REMARK,
    SIM_FAILURE, /* the run is not what was asked for or expected */
} SimSeverity;

typedef struct {
    void (*message)(void *context, SimSeverity severity, const char *text);
    /* Called once, from within sim_bus_run(). */
    void (*finished)(void *context);
    void *context;
} SimObserver;

void sim_observer_say(const SimObserver *observer, SimSeverity severity, const char *format, ...)
    G_GNUC_PRINTF(3, 4);
