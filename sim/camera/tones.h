/* The default sound: 440 Hz on the front microphone, and 1000 Hz, half as strong, on the rear one. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* 25 ms, which holds whole periods of both. */
enum { SIM_TONES_PERIOD = 1200 };

typedef struct {
    int16_t pairs[2 * SIM_TONES_PERIOD];
    size_t at;
} SimTones;

void sim_tones_init(SimTones *tones);
void sim_tones_read(SimTones *tones, int16_t *pairs, size_t count);
