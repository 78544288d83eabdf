#include "media/beamformer.h"

#include <string.h>

/* Sound from the front reaches the front microphone first, so that is the one to hold back. */
void beamformer_process(Beamformer *beamformer, const int16_t *stereo, size_t frames, int16_t *mono)
{
    enum { NEWEST = BEAMFORMER_ASSUMED_DELAY_FRAMES - 1 };
    for (size_t i = 0; i < frames; i++) {
        int sum = beamformer->front[0] + stereo[2 * i + 1];
        memmove(beamformer->front, beamformer->front + 1, NEWEST * sizeof(int16_t));
        beamformer->front[NEWEST] = stereo[2 * i];
        mono[i] = (int16_t)(sum / 2);
    }
}
