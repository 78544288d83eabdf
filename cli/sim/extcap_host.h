/* The host of a live capture. Unlike a recording it outlasts a closed iris: it streams whenever it can. */
#pragma once

#include "sim/host/driver.h"
#include "sim/host/observer.h"

typedef struct LiveHost LiveHost;

/* It finishes `duration_ticks` after it has claimed the camera. */
LiveHost *live_host_new(SimDriver *driver, SimStreamSetup setup, FwTicks duration_ticks,
                        SimObserver observer);
void live_host_free(LiveHost *host);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(LiveHost, live_host_free)

/* Stops the streams, gives their resources back, and finishes. */
void live_host_leave(LiveHost *host);
