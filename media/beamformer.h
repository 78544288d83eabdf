/* Combines the two microphones into mono by delay-and-sum, so that sound from the front adds in phase. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* ASSUMED: the microphones' spacing is not published. Sound covers 14 mm in these two frames at 48 kHz. */
enum { BEAMFORMER_ASSUMED_DELAY_FRAMES = 2 };

/* The state between blocks. Start with all zeros. */
typedef struct {
    int16_t front[BEAMFORMER_ASSUMED_DELAY_FRAMES];
} Beamformer;

/* Writes one value for each pair of front and rear: the mean, rounded towards zero, of the rear value and the
 * delayed front value. The result does not depend on the sizes of the blocks. `mono` may be `stereo`. */
void beamformer_process(Beamformer *beamformer, const int16_t *stereo, size_t frames, int16_t *mono);
