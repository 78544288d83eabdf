/* Replaying a trace's hosts against the model. */
#include "tests/sim/run.h"

#include "sim/host/mimic/mimic.h"

#include <string.h>

typedef struct {
    const Run *run;
    guint next;
} Reader;

static bool pull(void *context, FwRecord *record)
{
    Reader *reader = context;
    if (reader->next == reader->run->seen->len)
        return false;
    *record = ((const Seen *)reader->run->seen->pdata[reader->next++])->record;
    return true;
}

/* On a bus of two hosts. */
static Run *mimic_of(const Run *original, const char *profile)
{
    Reader reader = {original, 0};
    g_autoptr(SimMimic) mimic = sim_mimic_new("trace", pull, &reader, NULL);
    REQUIRE(mimic && sim_mimic_cameras(mimic) == 1 && sim_mimic_hosts(mimic) == 2);
    Run *run = run_new(MAC_AND_PC "0 end", profile, NULL);
    run_record(run, SIM_CYCLE_STARTS_NONE);
    sim_mimic_start(mimic, run->world, run_observer(run));
    sim_bus_run(run->world->bus, 10 * FW_TICKS_PER_SECOND);
    CHECK(run->finished);
    return run;
}

TEST(the_models_own_trace_is_replayed_packet_for_packet)
{
    g_autoptr(Run) original = PLAY(
        MAC_AND_PC "0 reset\n+0 mac probe\n+0 mac claim wait\n+0 mac stream video B 30\n+0 mac stream audio\n"
                   "+1ms pc write audio+0x504 1\n+50ms reset mac camera\n+50ms iris close\n+10ms iris open\n"
                   "+10ms mac stop\n+1ms end");
    g_autoptr(Run) copy = mimic_of(original, NULL);
    REQUIRE(run_count(copy, ASYNC) == run_count(original, ASYNC));
    for (unsigned i = 0; i < run_count(copy, ASYNC); i++) {
        const Seen *was = run_nth(original, ASYNC, i);
        const Seen *is = run_nth(copy, ASYNC, i);
        CHECK(is->record.length == was->record.length &&
              memcmp(is->record.body, was->record.body, is->record.length) == 0);
        CHECK(ABS(is->time - was->time) < 3072);
    }
    /* A report tells when the iris moved only to within a cycle. */
    CHECK(ABS((int)run_count(copy, VIDEO) - (int)run_count(original, VIDEO)) <= 1);
    CHECK(ABS(run_nth(copy, NOTES, 0)->time - run_nth(original, NOTES, 0)->time) < 3072);
    CHECK_EQ(run_count(copy, CHUNKS), run_count(original, CHUNKS));
}

TEST(the_answers_are_the_models_and_a_profile_corrects_them)
{
    const char *profile = "[audio]\ndefault_gain=20\n";
    g_autoptr(Run) real = PLAY_WITH(profile, MAC_AND_PC "0 reset\n+0 mac read audio+0x204");
    g_autoptr(Run) assumed = mimic_of(real, NULL);
    g_autoptr(Run) corrected = mimic_of(real, profile);
    CHECK_EQ(run_nth(assumed, ASYNC, 1)->packet.quadlet, 31);
    CHECK_EQ(run_nth(corrected, ASYNC, 1)->packet.quadlet, 20);
}

TEST(a_trace_with_no_request_is_refused)
{
    g_autoptr(Run) idle = PLAY(MAC "0 reset");
    g_autoptr(GError) error = NULL;
    Reader reader = {idle, 0};
    REQUIRE(!sim_mimic_new("trace", pull, &reader, &error));
    CHECK_CONTAINS(error->message, "trace: no host sends a request");
}
