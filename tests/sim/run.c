#include "tests/sim/run.h"

#include <string.h>

static void keep(const FwRecord *record, void *context)
{
    Seen *seen = g_malloc0(sizeof *seen + record->captured + 1);
    seen->time = fw_ns_to_ticks(record->time_ns);
    seen->cycle = seen->time / 3072;
    seen->record = *record;
    seen->record.body = (uint8_t *)(seen + 1);
    if (record->captured > 0)
        memcpy(seen + 1, record->body, record->captured);
    if (record->kind == FW_KIND_PACKET)
        fw_packet_decode(seen->record.body, record->captured, true, &seen->packet);
    g_ptr_array_add(((Run *)context)->seen, seen);
}

static void hear(void *context, SimSeverity severity, const char *text)
{
    g_string_append_printf(((Run *)context)->said, "%s: %s\n", severity == SIM_FAILURE ? "failure" : "remark",
                           text);
}

static void finish(void *context)
{
    Run *run = context;
    run->finished = true;
    sim_bus_stop(run->world->bus);
}

Run *run_new(const char *scenario, const char *profile, const SimMedia *media)
{
    g_autoptr(GError) error = NULL;
    SimProfile values = sim_profile_default();
    Run *run = g_new0(Run, 1);
    if (!profile || sim_profile_parse(&values, "profile", profile, &error))
        run->scenario = sim_scenario_parse("test", scenario, &error);
    CHECK_STR(error ? error->message : "", "");
    REQUIRE(run->scenario);
    run->world = sim_world_new(&values, media, run->scenario->cameras->len, run->scenario->hosts->len);
    run->seen = g_ptr_array_new_with_free_func(g_free);
    run->said = g_string_new(NULL);
    return run;
}

void run_free(Run *run)
{
    sim_world_free(run->world);
    sim_scenario_free(run->scenario);
    g_ptr_array_unref(run->seen);
    g_string_free(run->said, true);
    g_free(run);
}

void run_record(Run *run, SimCycleStarts cycle_starts)
{
    sim_bus_record_to(run->world->bus, keep, run, cycle_starts);
}

SimObserver run_observer(Run *run)
{
    return (SimObserver){hear, finish, run};
}

void run_to_end(Run *run)
{
    g_autoptr(SimRunner) runner = sim_runner_new(run->scenario, run->world, run_observer(run));
    sim_bus_run(run->world->bus, run->scenario->least_ticks + 10 * FW_TICKS_PER_SECOND);
    CHECK(run->finished);
    sim_runner_sum_up(runner);
}

Run *run_play(const char *scenario, const char *profile)
{
    Run *run = run_new(scenario, profile, NULL);
    run_record(run, SIM_CYCLE_STARTS_STREAMING);
    run_to_end(run);
    return run;
}

Run *run_quiet(Run *run, const char *file, unsigned line)
{
    test_text(run->said->str, "", true, file, line);
    return run;
}

/* Channel 1 is audio's when both streams run; elsewhere a chunk is known by its signature. */
static bool is_kind(const Seen *seen, Kind kind)
{
    const FwPacket *packet = &seen->packet;
    if (seen->record.kind != FW_KIND_PACKET)
        return kind == (seen->record.kind == FW_KIND_PHY     ? PHYS
                        : seen->record.kind == FW_KIND_RESET ? RESETS
                                                             : NOTES);
    if (packet->tcode == FW_TCODE_CYCLE_START)
        return kind == CYCLE_STARTS;
    if (packet->tcode != FW_TCODE_ISO)
        return kind == ASYNC || (kind == LOCKS && packet->tcode == FW_TCODE_LOCK) ||
               (kind == REPORTS && packet->offset == 0x000300000000);
    if (packet->channel == 1 || (packet->data_length >= 8 && memcmp(packet->data + 4, "sght", 4) == 0))
        return kind == CHUNKS;
    return kind == VIDEO || (kind == FRAMES && packet->sy == 1);
}

const Seen *run_find(const Run *run, Kind kind, unsigned index)
{
    for (guint i = 0; i < run->seen->len; i++)
        if (is_kind(run->seen->pdata[i], kind) && index-- == 0)
            return run->seen->pdata[i];
    return NULL;
}

const Seen *run_nth(const Run *run, Kind kind, unsigned index)
{
    const Seen *seen = run_find(run, kind, index);
    REQUIRE(seen);
    return seen;
}

static unsigned count_from(const Run *run, Kind kind, guint first)
{
    unsigned count = 0;
    for (guint i = first; i < run->seen->len; i++)
        count += is_kind(run->seen->pdata[i], kind);
    return count;
}

unsigned run_count(const Run *run, Kind kind)
{
    return count_from(run, kind, 0);
}

unsigned run_count_after_note(const Run *run, Kind kind)
{
    guint note = 0;
    g_ptr_array_find(run->seen, run_nth(run, NOTES, 0), &note);
    return count_from(run, kind, note);
}

void run_check_story(const Run *run, const char *expected, const char *file, unsigned line)
{
    g_autoptr(GString) story = g_string_new(NULL);
    const Seen *seen;
    for (unsigned i = 0; (seen = run_find(run, ASYNC, i)); i++)
        g_string_append_printf(story, "%s%x/%x", i ? " " : "", seen->packet.tcode, seen->record.ack);
    test_text(story->str, expected, true, file, line);
}
