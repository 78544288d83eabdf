/* Opening inputs and temporary files, and writing outputs, with the errors worded once. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

/* A new descriptor for `path`, or for standard input if that is "-"; -1 on failure. */
int file_open_input(const char *path, GError **error);
/* What messages call `path`. */
const char *file_input_name(const char *path);
/* A descriptor for reading and writing a new file with no name, which programs that we start do not inherit;
 * -1 on failure. */
int file_open_temporary(GError **error);
/* False with errno set. */
bool file_write_all(int fd, const void *bytes, size_t size);

bool file_write(FILE *file, const char *name, const void *bytes, size_t size, GError **error);
bool file_flush(FILE *file, const char *name, GError **error);
/* Reports errno as a failed write and returns false. */
bool file_write_failed(const char *name, GError **error);
