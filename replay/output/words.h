/* Numbers and streams in words, the same in every output. */
#pragma once

#include "replay/analysis/events.h"

/* Appends seconds with 1 to 9 decimals, cut and not rounded. */
void words_seconds(GString *text, int64_t ns, int decimals);
/* Appends "1 frame" or "2 frames". */
void words_count(GString *text, uint64_t count, const char *noun);
/* Writes two hex digits a byte, with no terminator. */
void words_hex(char *digits, const uint8_t *bytes, size_t size);

/* Appends "stream 0 (video, channel 0, mode D, 352x288 4:2:2, 30 fps)". */
void words_stream(GString *text, const Stream *stream);
/* Appends what a stream held and lost: "60 frames, 1 damaged". */
void words_stream_content(GString *text, const Stream *stream);
