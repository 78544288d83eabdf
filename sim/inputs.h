/* Picture and sound files as what a camera sees and hears. */
#pragma once

#include "sim/camera/camera.h"

typedef struct SimInputs SimInputs;

/* Either path may be NULL, for the test pattern or the test tones. */
SimInputs *sim_inputs_open(const char *video_path, const char *audio_path, GError **error);
void sim_inputs_free(SimInputs *inputs);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimInputs, sim_inputs_free)

/* For one camera, which the inputs must outlive. */
const SimMedia *sim_inputs_media(const SimInputs *inputs);
/* Ask after the run: false if a file turned out to be damaged. */
bool sim_inputs_check(const SimInputs *inputs, GError **error);
