/* A figure for each slice of the whole trace. The slices double in length as the trace grows. */
#pragma once

#include "replay/output/json.h"

enum { BIN_COUNT = 2048 };

/* Start with all zeros. Use one of bins_count() and bins_peak() on it, with times from 0. */
typedef struct {
    unsigned doublings;
    unsigned used;
    uint64_t values[BIN_COUNT];
} Bins;

void bins_count(Bins *bins, uint64_t ns);
void bins_peak(Bins *bins, uint64_t ns, uint64_t value);
/* Appends {"width": NS, "values": [...]}, or null if nothing was added. */
void bins_json(const Bins *bins, const char *key, GString *json);

/* The page's clock: nanoseconds from the first record, and 0 for a time before it. */
static inline uint64_t page_time(int64_t time_ns, int64_t origin_ns)
{
    return time_ns > origin_ns ? (uint64_t)time_ns - (uint64_t)origin_ns : 0;
}
