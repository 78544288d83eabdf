/* The numbers of a run's video devices, and what the preloaded library shows of them under /sys. */
#pragma once

#include "protocol/error.h"

#include <stdbool.h>

enum { VIDEO_MAJOR = 81 };

typedef struct {
    char node[16]; /* "video0" */
    unsigned minor;
} SysfsEntry;

typedef struct Sysfs Sysfs;

/* Claims the first `count` names and minor numbers that the machine's own devices leave free. */
Sysfs *sysfs_new(const char *folder, SysfsEntry *entries, unsigned count, GError **error);
void sysfs_free(Sysfs *sysfs);

void sysfs_add(const Sysfs *sysfs, const SysfsEntry *entry, const char *name, unsigned index);
void sysfs_remove(const Sysfs *sysfs, const SysfsEntry *entry);
