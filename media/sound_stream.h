/* Has libsndfile read a descriptor forwards only, as a file of unknown length.
 *
 * Its own way with a pipe refuses FLAC, and takes the first samples of RF64 for a chunk. Here the bytes that
 * it reads while opening are kept, so that it can go back to them, and a seek ahead finds nothing. */
#pragma once

#include <glib.h>
#include <sndfile.h>
#include <stdbool.h>

typedef struct SoundStream SoundStream;

/* `fd` stays the caller's. */
SoundStream *sound_stream_new(int fd);
void sound_stream_free(SoundStream *stream);

/* Once only; NULL as from sf_open(). The result is to be closed before the stream is freed. */
SNDFILE *sound_stream_open(SoundStream *stream, SF_INFO *info);
/* Whether a file that opened so comes out as it would if its length were known. */
bool sound_stream_suits(const SoundStream *stream, const SF_INFO *info);
/* In place of decoding: copies the whole stream to a temporary file, and returns its descriptor or -1. */
int sound_stream_to_file(SoundStream *stream, size_t max_bytes, const char *name, GError **error);

/* What has gone wrong so far, unseen by libsndfile; or NULL. */
const char *sound_stream_fault(const SoundStream *stream);
/* Call after the last sample, and before the last look at the fault: false if the stream lacks its end. */
bool sound_stream_finish(SoundStream *stream);
