#include "tests/fuzz/model.h"

#include "sim/host/scenario/runner.h"
#include "tests/fuzz/fuzz.h"

/* Steps of the bus; an idle stretch is one. */
enum { MAX_EVENTS = 1500 };

static void ignore(void *context G_GNUC_UNUSED, SimSeverity severity G_GNUC_UNUSED,
                   const char *text G_GNUC_UNUSED)
{
}

static void finish(void *context)
{
    *(bool *)context = true;
}

void fuzz_play(const SimScenario *scenario, const SimProfile *profile)
{
    bool finished = false;
    Readers *readers = readers_new();
    SimWorld *world = sim_world_new(profile, NULL, scenario->cameras->len, scenario->hosts->len);
    sim_bus_record_to(world->bus, readers_take, readers, SIM_CYCLE_STARTS_STREAMING);
    SimRunner *runner = sim_runner_new(scenario, world, (SimObserver){ignore, finish, &finished});
    for (int i = 0; i < MAX_EVENTS && !finished && sim_bus_next_event(world->bus) != SIM_NEVER; i++)
        sim_bus_run(world->bus, sim_bus_next_event(world->bus));
    sim_runner_sum_up(runner);
    sim_runner_free(runner);
    sim_world_free(world);
    readers_finish(readers);
}
