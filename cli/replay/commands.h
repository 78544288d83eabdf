/* The subcommands of isight-replay. */
#pragma once

#include "cli/cli.h"

extern const CliCommand info_command, dump_command, extract_command, check_command, rules_command,
    diff_command, convert_command, report_command, doctor_command, setup_wireshark_command;
