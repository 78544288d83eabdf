/* The time stamps that dmesg, syslog, the journal and the tracing tools put before a kernel message. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    enum { STAMP_NONE, STAMP_SECONDS, STAMP_CALENDAR } kind;
    int64_t ns;
} Stamp;

/* The stamp between `line` and `message`. The kernel's own count of seconds wins over a logger's date. */
Stamp stamp_find(const char *line, const char *message);
