/* The default picture, made to show faults: colour bars and a grey ramp for byte order and range, diagonals
 * for shifted or lost lines, a moving bar and a changing left edge for stale lines, and the frame's number.
 */
#pragma once

#include "media/picture.h"

typedef struct SimPattern SimPattern;

SimPattern *sim_pattern_new(void);
void sim_pattern_free(SimPattern *pattern);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimPattern, sim_pattern_free)

/* The width is a multiple of 16 and the picture at least 128x96. The result depends on the arguments alone
 * and is valid until the next call, which redraws only what moves. */
const uint8_t *sim_pattern_draw(SimPattern *pattern, uint64_t index, PictureFormat format);
