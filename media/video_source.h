/* Frames from a Y4M or PNG file, gzipped or not, known by its content, looped, in the format asked for.
 *
 * A Y4M of the asked size and sampling comes out bit for bit, whatever its rate and range tags. Any other is
 * stretched to the asked size, and expanded to full range unless it says XCOLORRANGE=FULL. A PNG is laid over
 * black. The limits are PICTURE_MAX_SIDE and PICTURE_MAX_PIXELS. Memory does not depend on the file's length.
 *
 * A pipe ("-" is standard input) loops too: what is read from it is kept in a temporary file, up to
 * VIDEO_SOURCE_MAX_SPOOL_BYTES. To ask a longer one to go back is a fault: it carries on, and at its end the
 * last frame stays. */
#pragma once

#include "media/picture.h"

enum { VIDEO_SOURCE_MAX_SPOOL_BYTES = 256 << 20 };

typedef struct VideoSource VideoSource;

/* Fails unless the file holds at least one whole frame. */
VideoSource *video_source_open(const char *path, GError **error);
void video_source_free(VideoSource *source);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(VideoSource, video_source_free)

/* Writes frame `index` (from 0, modulo the file's length) as picture_size(format) bytes. Any order works, and
 * a rising one is fast. It always delivers a picture: at a fault, the whole frames before it are looped. */
void video_source_frame(VideoSource *source, uint64_t index, PictureFormat format, uint8_t *packed);

/* Ask after the last frame: false if reading met a fault, such as a cut frame. */
bool video_source_check(const VideoSource *source, GError **error);
