#include "cli/sim/commands.h"

#include "protocol/modes.h"

#include <stdio.h>

static int run(int argc, char **argv)
{
    if (!cli_parse(&modes_command, NULL, 0, 0, &argc, &argv))
        return CLI_FAILED;
    printf("mode  size     sampling  bytes a frame");
    for (unsigned rate = FW_RATE_3_75; rate <= FW_RATE_30; rate++)
        printf("  %7s fps", fw_name(fw_rate_names, rate));
    for (const FwMode *mode = fw_modes; mode < fw_modes + FW_MODE_COUNT; mode++) {
        printf("\n%-4s  %3ux%-3u  %-8s  %13u", mode->name, mode->width, mode->height,
               fw_sampling_name(mode->sampling), fw_mode_frame_bytes(mode));
        for (unsigned rate = FW_RATE_3_75; rate <= FW_RATE_30; rate++)
            printf("  %4u x %4u", fw_mode_payload(mode, rate), fw_mode_packets(mode, rate));
    }
    printf("\n\nUnder each rate: bytes a packet x packets a frame.\n");
    return CLI_OK;
}

const CliCommand modes_command = {
    .name = "modes",
    .arguments = "",
    .summary = "List the video modes, and their packets at each frame rate",
    .examples = "  isight-sim modes\n",
    .run = run,
};
