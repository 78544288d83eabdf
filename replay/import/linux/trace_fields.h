/* The key=value fields of a trace event, as the kernel, trace-cmd and perf print them. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

bool trace_field_number(const char *fields, const char *key, uint64_t *value);
/* An array of 32-bit words, as a little-endian host holds it in memory. NULL if it is absent or broken. */
GByteArray *trace_field_words(const char *fields, const char *key);
