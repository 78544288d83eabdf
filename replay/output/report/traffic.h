/* The packets of the timeline: counts over the whole trace, and stretches of it packet by packet. */
#pragma once

#include "replay/analysis/events.h"
#include "replay/analysis/rules.h"

typedef struct Traffic Traffic;

Traffic *traffic_new(void);
void traffic_free(Traffic *traffic);

/* `ns` is the page's time. */
void traffic_record(Traffic *traffic, const RecordEvent *event, uint64_t ns);
void traffic_finding(Traffic *traffic, const Finding *finding);
/* Ends the trace, and appends the members "lanes" and "stretches". */
void traffic_json(Traffic *traffic, GString *json);

/* Appends the record in words as a JSON string, cut if it is long. */
void record_words_json(const RecordEvent *event, GString *json);
