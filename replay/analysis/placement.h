/* Where in its picture each packet of a short frame belongs. Video packets carry no number, so their times
 * are all that shows which were lost. */
#pragma once

#include "replay/analysis/frames.h"

/* Takes the run, which starts with a whole frame, as the pattern for later ones. */
void placement_learn(VideoTrack *track);
/* Puts `count` packets of the run, from `first` on, into the track's picture, and fills the rest. */
void placement_assemble(VideoTrack *track, uint32_t first, uint32_t count, int64_t start_ns);
