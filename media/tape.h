/* A stream of bytes that can be played again, even from a pipe, whose bytes go to a temporary file. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    /* Gives fewer than `size` bytes only at the end or at a fault. */
    size_t (*read)(void *data, void *bytes, size_t size);
    /* NULL if the feed only goes forwards. */
    bool (*rewind)(void *data);
    void *data;
} TapeFeed;

typedef struct Tape Tape;

Tape *tape_new(TapeFeed feed, uint64_t max_spool_bytes);
void tape_free(Tape *tape);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Tape, tape_free)

size_t tape_read(Tape *tape, void *bytes, size_t size);
/* Fails, leaving the position as it was, if the feed outgrew the spool or the spool could not be written. */
bool tape_rewind(Tape *tape, const char *name, GError **error);
