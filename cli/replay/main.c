#include "cli/replay/commands.h"

int main(int argc, char **argv)
{
    /* clang-format off */
    static const CliCommand *const commands[] = {
        &info_command,
        &dump_command,
        &extract_command,
        &check_command,
        &diff_command,
        &convert_command,
        &report_command,
        &rules_command,
        &setup_wireshark_command,
        &doctor_command,
        NULL,
    };
    /* clang-format on */
    static const CliProgram program = {
        .name = "isight-replay",
        .summary = "Decodes and checks a trace of a FireWire bus with an iSight on it.",
        .examples = "  isight-replay info run.pcap\n"
                    "  isight-replay extract run.pcap --video run.y4m --audio run.wav\n"
                    "  isight-replay check run.pcap --strict\n",
        .commands = commands,
    };
    return cli_main(&program, argc, argv);
}
