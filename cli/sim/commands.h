/* The subcommands of isight-sim. */
#pragma once

#include "cli/cli.h"

extern const CliCommand record_command, run_command, vm_command, modes_command, profile_command,
    extcap_command;
