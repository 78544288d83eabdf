/* Plays a scenario on the model, and keeps what crossed the wire and what was said. */
#pragma once

#include "sim/host/scenario/runner.h"
#include "tests/support/test.h"

/* With two hosts, mac is node 1 and its locks cross the wire to pc, the resource manager. */
#define MAC "host mac\n"
#define MAC_AND_PC "host mac\nhost pc\n"

typedef struct {
    FwTicks time;
    int64_t cycle;
    FwRecord record;
    FwPacket packet; /* if the record is one */
} Seen;

typedef struct {
    SimScenario *scenario;
    SimWorld *world;
    GPtrArray *seen;
    GString *said; /* a line a message, after "failure: " or "remark: " */
    bool finished;
} Run;

/* A world for `scenario` in which nothing has happened yet. `profile` is a profile's text. The last two may
 * be NULL. */
Run *run_new(const char *scenario, const char *profile, const SimMedia *media);
void run_free(Run *run);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Run, run_free)
void run_record(Run *run, SimCycleStarts cycle_starts);
SimObserver run_observer(Run *run);
void run_to_end(Run *run);

/* All of the above, with the cycle starts of streams. */
Run *run_play(const char *scenario, const char *profile);

/* Plays a scenario that must have nothing to say: every expectation holds, and every fault strikes. */
#define PLAY(scenario) PLAY_WITH(NULL, scenario)
#define PLAY_WITH(profile, scenario) run_quiet(run_play((scenario), (profile)), __FILE__, __LINE__)
#define HOLDS(scenario) run_free(PLAY(scenario))
#define HOLDS_WITH(profile, scenario) run_free(PLAY_WITH(profile, scenario))
Run *run_quiet(Run *run, const char *file, unsigned line);

typedef enum { VIDEO, FRAMES, CHUNKS, CYCLE_STARTS, ASYNC, LOCKS, REPORTS, PHYS, RESETS, NOTES } Kind;

/* NULL past the last. */
const Seen *run_find(const Run *run, Kind kind, unsigned index);
/* The same, but ends the test there. */
const Seen *run_nth(const Run *run, Kind kind, unsigned index);
unsigned run_count(const Run *run, Kind kind);
/* Those after the first note. */
unsigned run_count_after_note(const Run *run, Kind kind);

/* The asynchronous packets as tcode/ack in hexadecimal: a read is "4/2 6/1". */
#define CHECK_STORY(run, expected) run_check_story((run), (expected), __FILE__, __LINE__)
void run_check_story(const Run *run, const char *expected, const char *file, unsigned line);
