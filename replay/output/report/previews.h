/* Picture and sound, made small enough for the page: thumbnails, clips, peaks, and where either is damaged.
 */
#pragma once

#include "replay/analysis/events.h"

typedef struct Previews Previews;

Previews *previews_new(void);
void previews_free(Previews *previews);

/* `ns` is the page's time. */
void previews_frame(Previews *previews, const Frame *frame, uint64_t ns);
void previews_samples(Previews *previews, const Samples *samples, uint64_t ns);
/* Ends the trace, and appends the member "previews". */
void previews_json(Previews *previews, GString *json);
