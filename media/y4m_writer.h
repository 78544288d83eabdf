/* Writes pictures of one format as a YUV4MPEG2 stream (C422 or C411, full range), bit for bit. */
#pragma once

#include "media/picture.h"

#include <stdio.h>

typedef struct Y4mWriter Y4mWriter;

/* Writes the header. The rate is the fraction in frames a second, in any terms: 3.75 is 15/4 or 375/100.
 * `file` stays the caller's; `name` is for messages. */
Y4mWriter *y4m_writer_new(FILE *file, const char *name, PictureFormat format, unsigned rate_numerator,
                          unsigned rate_denominator, GError **error);
void y4m_writer_free(Y4mWriter *writer);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Y4mWriter, y4m_writer_free)

/* Flushing is left to the caller. A picture of another format than the stream's is converted. */
bool y4m_writer_write(Y4mWriter *writer, Picture picture, GError **error);
