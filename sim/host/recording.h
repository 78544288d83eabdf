/* The well-behaved host from start to end: reset, ROM, the guide's waits, claim, allocation, both streams for
 * a set time, stop and release. */
#pragma once

#include "sim/host/driver.h"
#include "sim/host/observer.h"

typedef struct {
    const FwMode *mode;
    uint8_t rate;
    FwTicks duration_ticks; /* of each stream, rounded up to a whole packet */
    bool video, audio;
} SimRecordingPlan;

typedef struct SimRecording SimRecording;

/* It is the driver's client until it is freed, and starts when the bus next runs. Whatever keeps it from its
 * plan is a SIM_FAILURE. */
SimRecording *sim_recording_new(SimDriver *driver, SimRecordingPlan plan, SimObserver observer);
void sim_recording_free(SimRecording *recording);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimRecording, sim_recording_free)

/* Goes straight to the stop and the release. */
void sim_recording_cut_short(SimRecording *recording);
