/* The guest's first file system: BusyBox, init.sh, the modules, and the command with its environment. */
#pragma once

#include "harness/vm/kernel.h"

typedef struct {
    char **command;
    const char *folder; /* the working directory, with no links in it */
    unsigned cameras;   /* how many to wait for */
    bool wants_log;
} InitramfsJob;

/* The path of a BusyBox that needs no libraries, to be freed. */
char *initramfs_find_busybox(GError **error);
/* A descriptor of the archive, which has no name and so leaves nothing behind; or -1. */
int initramfs_build(const char *busybox, const Kernel *kernel, const InitramfsJob *job, GError **error);
