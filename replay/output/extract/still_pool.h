/* Writes pictures as PNG or PPM files on every core, holding only a few at a time. */
#pragma once

#include "media/picture.h"

typedef struct StillPool StillPool;

StillPool *still_pool_new(bool png);
/* Waits for the files that are under way. */
void still_pool_free(StillPool *pool);

/* Copies a picture in one of the camera's formats, to be written in `format` as frame `number` of `pattern`,
 * which must outlive the pool. Waits while the pool is full. A failure may be an earlier file's. */
bool still_pool_write(StillPool *pool, const char *pattern, uint32_t number, Picture picture,
                      PictureFormat format, GError **error);
/* Waits until every file is in its place. */
bool still_pool_finish(StillPool *pool, GError **error);
