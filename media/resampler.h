/* Band-limited conversion of endless stereo to 48 kHz, with the same result on every machine.
 * It is flat up to 41% of the lower rate, and 90 dB down from half of it. */
#pragma once

#include <glib.h>

typedef struct {
    float left, right;
} FloatFrame;

/* Gives exactly `count` more frames. */
typedef void ResamplerPull(void *data, FloatFrame *frames, size_t count);

typedef struct Resampler Resampler;

Resampler *resampler_new(unsigned rate_hz, ResamplerPull *pull, void *data);
void resampler_free(Resampler *resampler);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Resampler, resampler_free)

/* The first frame out is at the instant of the first frame in. */
FloatFrame resampler_next(Resampler *resampler);
