/* The guest's kernel, Debian's from the cache or the user's own, and the modules that it is to load. */
#pragma once

#include "protocol/error.h"

#include <stdint.h>

typedef struct {
    char *image;         /* NULL for Debian's */
    char *module_folder; /* NULL to look beside the image and in /lib/modules */
    char **modules;      /* files or names; may be NULL */
} KernelOptions;

typedef struct {
    char *name;    /* with underscores */
    GBytes *bytes; /* not compressed */
} KernelModule;

typedef struct {
    char *image;
    GPtrArray *modules; /* of KernelModule, each after those that it needs */
} Kernel;

/* Fetches Debian's kernel if it is wanted and not in the cache. */
Kernel *kernel_open(const KernelOptions *options, GError **error);
void kernel_free(Kernel *kernel);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Kernel, kernel_free)
