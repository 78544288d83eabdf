/* A run's private folder, and the environment that leads a program to it. */
#pragma once

#include "protocol/error.h"

/* Makes the folder with RUN_NODES and a link to the preloaded library, and returns its path. */
char *run_folder_make(GError **error);
/* RUN_NODES must be empty. */
void run_folder_remove(const char *folder);
char **run_folder_environment(const char *folder);
