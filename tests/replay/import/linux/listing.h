/* Imports a file and spells out what came of it, for comparison with literal text. */
#pragma once

#include "tests/support/test.h"

typedef struct {
    /* A line a record, the source record left out: microseconds, then "reset", "gap", "note", or the body in
     * hex with "+N" for bytes cut, the ack and the speed. */
    GString *records;
    GString *messages; /* an error is the last */
    GArray *flags;     /* of guint16, for each line of `records` */
    char *source;
} Listing;

Listing *listing_of_file(const char *path, const char *controller);
Listing *listing_of_text(const char *text);
Listing *listing_of_hex(const char *hex);
void listing_free(Listing *listing);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Listing, listing_free)

static inline guint16 listing_flags(const Listing *listing, guint index)
{
    REQUIRE(index < listing->flags->len);
    return g_array_index(listing->flags, guint16, index);
}
