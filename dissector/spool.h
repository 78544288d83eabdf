/* Bytes that Wireshark may ask for again and that cannot be made again out of order: video frames, imported
 * records. They wait in a temporary file, since memory would have to hold a second copy of the capture. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct Spool Spool;

/* `when_full` is the trouble past the limit. It is not copied. */
Spool *spool_new(uint64_t limit_bytes, const char *when_full);
void spool_free(Spool *spool);

/* The place of the bytes, or -1 if they could not be kept. */
int64_t spool_put(Spool *spool, const uint8_t *bytes, uint32_t size);
bool spool_get(Spool *spool, int64_t place, uint8_t *bytes, uint32_t size);

/* Why bytes could not be kept or read back. */
const char *spool_trouble(const Spool *spool);
