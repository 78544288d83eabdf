/* Endless 48 kHz 16-bit stereo from any sound file that libsndfile reads, looped.
 *
 * A file in that format comes out bit for bit. Other rates, from 1 to 768 kHz, are resampled; wider samples
 * are rounded and clipped; mono goes to both channels; of more than two channels, the first two are used.
 * Memory does not depend on the file's length.
 *
 * A pipe ("-" is standard input) loops too: its sound is kept in a temporary file, up to
 * AUDIO_SOURCE_MAX_SPOOL_BYTES (11 minutes at 48 kHz). Past the end of a longer one comes silence, which
 * counts as a fault. A pipe in a rare format, such as ADPCM, is read to its end before the first sample,
 * within the same limit. */
#pragma once

#include "media/sound.h"

#include <glib.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { AUDIO_SOURCE_MAX_SPOOL_BYTES = 256 << 20 };

typedef struct AudioSource AudioSource;

/* Fails unless the file holds at least one frame. */
AudioSource *audio_source_open(const char *path, GError **error);
void audio_source_free(AudioSource *source);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(AudioSource, audio_source_free)

/* Writes the next `frames` pairs of left and right. It always delivers: at a fault, the sound that can be
 * read is looped. The result does not depend on how it is divided among calls. */
void audio_source_read(AudioSource *source, int16_t *stereo, size_t frames);

/* Ask after the last read: false if reading met a fault, such as a cut file. */
bool audio_source_check(const AudioSource *source, GError **error);
