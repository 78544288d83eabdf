/* Does to the model what the hosts of a trace did to their camera: the same requests, resets and iris moves
 * at the same times. The answers are the model's. */
#pragma once

#include "sim/host/observer.h"
#include "sim/world.h"

/* Gives the trace's next record, valid until the next call; false at the end. */
typedef bool (*SimPullFunc)(void *context, FwRecord *record);

typedef struct SimMimic SimMimic;

/* Reads ahead to learn who is on the trace's bus. Fails if no host there sends a request. `name` is for
 * messages. */
SimMimic *sim_mimic_new(const char *name, SimPullFunc pull, void *context, GError **error);
/* Before the world. */
void sim_mimic_free(SimMimic *mimic);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimMimic, sim_mimic_free)

/* What the world needs. */
unsigned sim_mimic_cameras(const SimMimic *mimic);
unsigned sim_mimic_hosts(const SimMimic *mimic);

/* In a new world, whose time 0 is that of the trace's first record. */
void sim_mimic_start(SimMimic *mimic, SimWorld *world, SimObserver observer);
