/* Follows the pages of an Ogg file, to see whether its first stream is whole. libsndfile passes over a
 * missing page or end, and tells only its log, which tags can fill. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct OggPages OggPages;

OggPages *ogg_pages_new(void);
void ogg_pages_free(OggPages *pages);

/* The file's next bytes. */
void ogg_pages_feed(OggPages *pages, const void *bytes, size_t size);
/* Why some of the sound so far is not played, or NULL. */
const char *ogg_pages_fault(const OggPages *pages);
/* Whether the stream's last page has come. */
bool ogg_pages_ended(const OggPages *pages);
