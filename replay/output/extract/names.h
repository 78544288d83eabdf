/* The names of `extract`'s files. No name is ever used as a format string. */
#pragma once

#include "protocol/error.h"

#include <stdint.h>

typedef enum { FILE_Y4M, FILE_YUV, FILE_PNG, FILE_PPM, FILE_WAV } FileKind;

/* These go by the name's ending. "-" and a device are Y4M or WAV. */
bool name_video_kind(const char *name, FileKind *kind, GError **error);
/* Raw pixels may have any name but that of a file with a header. */
bool name_check_raw(const char *name, GError **error);
bool name_check_audio(const char *name, GError **error);

/* Standard output, a pipe or a device: it takes one stream, and has no place for siblings. */
bool name_is_direct(const char *name);
/* "run.y4m" becomes "run-stream2.y4m". */
char *name_for_stream(const char *name, uint32_t stream);
/* Fills in the last %d or %0Nd after the folder; every other character stands for itself. NULL if there is
 * none. */
char *name_for_frame(const char *pattern, uint32_t frame);
