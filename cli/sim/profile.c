#include "cli/sim/commands.h"

#include "cli/sim/stage.h"

#include <stdio.h>

static int run(int argc, char **argv)
{
    if (!cli_parse(&profile_command, NULL, 0, 1, &argc, &argv))
        return CLI_FAILED;
    SimProfile profile;
    g_autoptr(GError) error = NULL;
    if (!stage_load_profile(argc > 1 ? argv[1] : NULL, &profile, &error))
        return cli_fail(error);
    g_autofree char *text = sim_profile_to_text(&profile);
    fputs(text, stdout);
    return CLI_OK;
}

const CliCommand profile_command = {
    .name = "profile",
    .arguments = "[FILE]",
    .summary = "Print what the model assumes of the camera, as a file for --profile\n"
               "With FILE, its values replace the defaults.",
    .examples = "  isight-sim profile > camera.ini\n"
                "  isight-sim record --profile camera.ini -o run.pcap\n",
    .run = run,
};
