/* Two stories side by side, as a unified diff. */
#pragma once

#include "replay/output/diff/story.h"

#include <stdio.h>

/* Past so many lines added and removed, the shortest diff is no longer sought. The verdict stays exact. */
enum { COMPARE_MAX_EDITS = 2000 };

/* Returns how many lines of either story differ, and prints them unless `out` is NULL. Every detail that a
 * line has is compared; timing as the time since the timed line before, within the tolerance. */
size_t stories_compare(const Story *golden, const Story *actual, int64_t tolerance_us, FILE *out);
