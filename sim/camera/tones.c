#include "sim/camera/tones.h"

enum { FRONT_PERIODS = 11, REAR_PERIODS = 25, FRONT_PEAK = 8000, REAR_PEAK = 4000 };

/* Of 1/1200 of a turn. Rotating by it gives the same table everywhere, which sin() does not promise. */
#define STEP_COSINE 0.9999862922474267
#define STEP_SINE 0.00523596383141958

void sim_tones_init(SimTones *tones)
{
    double sines[SIM_TONES_PERIOD];
    double cosine = 1;
    sines[0] = 0;
    for (size_t i = 1; i < SIM_TONES_PERIOD; i++) {
        sines[i] = sines[i - 1] * STEP_COSINE + cosine * STEP_SINE;
        cosine = cosine * STEP_COSINE - sines[i - 1] * STEP_SINE;
    }
    for (size_t i = 0; i < SIM_TONES_PERIOD; i++) {
        tones->pairs[2 * i] = (int16_t)(FRONT_PEAK * sines[i * FRONT_PERIODS % SIM_TONES_PERIOD]);
        tones->pairs[2 * i + 1] = (int16_t)(REAR_PEAK * sines[i * REAR_PERIODS % SIM_TONES_PERIOD]);
    }
    tones->at = 0;
}

void sim_tones_read(SimTones *tones, int16_t *pairs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        pairs[2 * i] = tones->pairs[2 * tones->at];
        pairs[2 * i + 1] = tones->pairs[2 * tones->at + 1];
        tones->at = (tones->at + 1) % SIM_TONES_PERIOD;
    }
}
