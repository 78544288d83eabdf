/* Files, pipes and seeded bytes for the tests of media/. */
#pragma once

#include "tests/support/test.h"

#include <stdio.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(FILE, fclose)

/* The same bytes for the same seed; for g_free(). */
void *random_bytes(unsigned seed, size_t size);

/* Writes a file in the test's folder and returns its path. */
char *make_file(const char *name, const void *bytes, size_t size);
/* A path from which the bytes can be read once, through a pipe. They must fit its buffer, of 1 MiB at most.
 */
char *make_pipe(const void *bytes, size_t size);
GBytes *read_whole(const char *path);

/* A stream that takes `*room` bytes and then reports a full disk. */
FILE *open_small_disk(size_t *room);
