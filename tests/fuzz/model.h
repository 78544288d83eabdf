/* Plays a scenario for a moment, and has its capture read. */
#pragma once

#include "sim/host/scenario/scenario.h"

void fuzz_play(const SimScenario *scenario, const SimProfile *profile);
