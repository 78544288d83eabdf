/* Records in the line shapes of Apple's FireBug 2.3. What FireBug would not print stands on lines of its own
 * that start with "    # ", so that a reader of FireBug's logs takes them for commentary. */
#pragma once

#include "replay/analysis/events.h"

/* Start with all zeros but for `max_bytes`. */
typedef struct {
    uint32_t max_bytes; /* of each payload */
    bool started, after_reset;
    int64_t last_ns;
} FirebugWriter;

void firebug_record(FirebugWriter *writer, const RecordEvent *event, GString *text);
/* The line for packets that a filter left out. */
void firebug_not_shown(uint64_t count, GString *text);
