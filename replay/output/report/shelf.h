/* Rows of JSON within a fixed number of bytes. The first rows always stay; when the rest outgrow their room,
 * every other one goes, so that what is kept is spread evenly over the trace. */
#pragma once

#include "replay/output/json.h"

typedef struct Shelf Shelf;

Shelf *shelf_new(size_t max_bytes);
void shelf_free(Shelf *shelf);

/* Counts a row. If it is wanted, the result is an open JSON array to fill before shelf_put(); else NULL. */
GString *shelf_offer(Shelf *shelf);
void shelf_put(Shelf *shelf);

/* Appends {"offered": N, "rows": [...]}. */
void shelf_json(const Shelf *shelf, const char *key, GString *json);

/* Makes JSON safe inside a script element, with the same meaning. */
void escape_for_script(GString *json);
