#include "cli/sim/commands.h"

int main(int argc, char **argv)
{
    static const CliCommand *const commands[] = {
        &record_command, &run_command, &vm_command, &modes_command, &profile_command, &extcap_command, NULL};
    static const CliProgram program = {
        .name = "isight-sim",
        .summary = "Simulates a FireWire iSight and its bus, and writes the traffic as a pcap capture.",
        .examples = "  isight-sim record -o run.pcap\n"
                    "  isight-sim record --mode 3 --fps 15 -o - | tshark -r -\n"
                    "  isight-sim record two-hosts.scenario -o run.pcap\n"
                    "  isight-sim run -o run.pcap --check -- ./driver\n",
        .commands = commands,
    };
    return cli_main(&program, argc, argv);
}
