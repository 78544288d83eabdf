/* The subcommands of isight-replay. */
#pragma once

#include "cli/cli.h"
