/* What every subcommand that runs the model needs: its profile, its input files, its capture, and the loop
 * that advances the bus. */
#pragma once

#include "harness/playback.h"
#include "protocol/capture.h"
#include "sim/host/observer.h"
#include "sim/inputs.h"
#include "sim/world.h"

/* Each may be NULL. */
typedef struct {
    char *output, *profile, *video_in, *audio_in, *from, *controller, *cycle_starts;
} StageOptions;

void stage_options_clear(StageOptions *options);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(StageOptions, stage_options_clear)

/* The table of these options, followed by two others, of which the second may be NULL. Free it. */
GOptionEntry *stage_option_entries(StageOptions *options, const GOptionEntry *own, const GOptionEntry *more);

typedef struct {
    SimWorld *world;
    SimInputs *inputs;
    Playback *playback; /* NULL without --from */
    FwCaptureWriter *writer;
    SimCycleStarts cycle_starts;
    FwRecordFunc tap;
    void *tap_context;
    bool finished, went_wrong, write_failed;
} Stage;

/* Opens the trace of --from or --host-from. What its importer has to say is printed. */
Trace *stage_open_trace(const StageOptions *options, const char *path, GError **error);

/* The default profile, overridden by the file at `path` unless that is NULL. */
bool stage_load_profile(const char *path, SimProfile *profile, GError **error);

/* Fails if `output`, which may be NULL, would replace an input, or if two inputs are standard input. */
bool stage_spares_inputs(const StageOptions *options, const char *script, const char *output, GError **error);

/* `script` is the path of one more input that the output must not replace, or NULL. */
Stage *stage_new(const StageOptions *options, const char *script, unsigned cameras, unsigned hosts,
                 GError **error);
void stage_free(Stage *stage);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Stage, stage_free)

/* Gives `tap` each record of the capture, even if none is written. */
void stage_tap(Stage *stage, FwRecordFunc tap, void *context);
/* Prints its messages, and ends stage_run() when it is told of the finish. */
SimObserver stage_observer(Stage *stage);
/* Runs the bus until the finish, a failed write or, if `interruptible`, a signal. `length_ticks` is a guess
 * for the progress line, or 0. */
void stage_run(Stage *stage, bool realtime, bool interruptible, FwTicks length_ticks);
/* Commits the capture and returns the exit status. */
int stage_close(Stage *stage);

/* Like cli_fail(), for a scenario's list of mistakes. */
int stage_fail_by_line(const GError *error);
