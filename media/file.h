/* Opening inputs and writing outputs, with the errors worded once. Internal to media/. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

/* A new descriptor for `path`, or for standard input if that is "-"; -1 on failure. */
int file_open_input(const char *path, GError **error);
/* What messages call `path`. */
const char *file_input_name(const char *path);

bool file_write(FILE *file, const char *name, const void *bytes, size_t size, GError **error);
bool file_flush(FILE *file, const char *name, GError **error);
/* Reports errno as a failed write and returns false. */
bool file_write_failed(const char *name, GError **error);
