/* Puts steps into words. These words are the format of text goldens: changing them takes a new version. */
#pragma once

#include "replay/analysis/analysis.h"
#include "replay/output/diff/story.h"

/* Adds the lines for `steps`, which are settled. */
void wording_tell(const GPtrArray *steps, const Totals *totals, uint64_t wrong_crcs, Story *story);
