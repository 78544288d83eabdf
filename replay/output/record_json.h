/* A record as one line of JSON. A field that the source does not know is left out. */
#pragma once

#include "replay/analysis/events.h"

/* Times count from `origin_ns`. At most `max_bytes` of a payload are shown. */
void record_json(const RecordEvent *event, int64_t origin_ns, uint32_t max_bytes, GString *json);
