/* A scenario file, which is played if it parses. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/model.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(SimScenario) scenario = sim_scenario_load(fuzz_file(data, size), &error);
    SimProfile profile = sim_profile_default();
    if (scenario)
        fuzz_play(scenario, &profile);
    return 0;
}
