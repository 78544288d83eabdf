/* A camera profile, under which a short session is played if it parses. */
#include "sim/words.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/model.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *text = sim_text_load(fuzz_file(data, size), &error);
    SimProfile profile = sim_profile_default();
    if (!text || !sim_profile_parse(&profile, "fuzz", text, &error))
        return 0;
    g_autoptr(SimScenario) scenario =
        sim_scenario_parse("fuzz",
                           "host pc\n+0 pc claim\n+0 pc stream video 8 30\n+0 pc stream audio\n"
                           "+10ms reset\n+5ms iris close\n+1ms pc stop\n",
                           NULL);
    fuzz_play(scenario, &profile);
    return 0;
}
