/* How a host that stays with its camera begins: it resets the bus, reads the ROM, claims the camera after the
 * guide's wait, and from then on follows the iris. The streams are its client's business. */
#pragma once

#include "sim/host/driver.h"

/* Time for the camera's report on its iris. */
enum { SIM_REPORT_PATIENCE_TICKS = 200 * FW_TICKS_PER_MS };

/* All are called with `driver.context`. */
typedef struct {
    SimDriverClient driver; /* `idle` is for the client's own goals */
    /* These two may be NULL. A claim that failed is over too. */
    void (*probed)(void *context);
    void (*claimed)(void *context);
    /* Once after the claim, even if the camera is silent, and then at each report. */
    void (*iris)(void *context, bool closed);
} SimKeeperClient;

typedef struct SimKeeper SimKeeper;

/* It is the driver's client until it is freed. */
SimKeeper *sim_keeper_new(SimDriver *driver, SimKeeperClient client);
void sim_keeper_free(SimKeeper *keeper);

/* Probes and claims again, as for a camera that was unplugged and is back. */
void sim_keeper_start_over(SimKeeper *keeper);
/* Goes no further with the probe and the claim. */
void sim_keeper_give_up(SimKeeper *keeper);
