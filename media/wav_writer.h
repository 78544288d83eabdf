/* Writes 48 kHz 16-bit sound as WAV, to a file, a pipe or memory.
 *
 * A file becomes RF64 when it passes 4 GB. In a pipe the sizes in the header are 0xffffffff, which players
 * take to mean "to the end". */
#pragma once

#include "media/sound.h"

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct WavWriter WavWriter;

/* `file` stays the caller's; `name` is for messages. */
WavWriter *wav_writer_new(FILE *file, const char *name, SoundChannels channels, GError **error);
void wav_writer_free(WavWriter *writer);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(WavWriter, wav_writer_free)

bool wav_writer_write(WavWriter *writer, const int16_t *values, size_t frames, GError **error);
/* Completes the header and flushes the file. Nothing may be written after it. */
bool wav_writer_finish(WavWriter *writer, GError **error);

/* A whole WAV file in memory. */
GBytes *wav_encode(SoundChannels channels, const int16_t *values, size_t frames);
