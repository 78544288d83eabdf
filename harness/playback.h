/* The picture, sound and losses of a recorded trace, as what a simulated camera sees, hears and fails to
 * send. The streams are kept in temporary files, and loop. */
#pragma once

#include "replay/import/trace.h"
#include "sim/camera/camera.h"

typedef struct Playback Playback;

/* Takes the first video and the first audio stream, and the video that follows on that channel. Fails if the
 * trace has neither. */
Playback *playback_new(Trace *trace, GError **error);
void playback_free(Playback *playback);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Playback, playback_free)

/* For one camera, which the playback must outlive. A stream that the trace lacks is the camera's own. */
const SimMedia *playback_media(const Playback *playback);
/* The first frame's mode and rate code; NULL if the trace has no video. */
const FwMode *playback_mode(const Playback *playback, uint8_t *rate);
/* For a reader in place of a camera: the next frame in `format`, which is no larger than a mode's, until the
 * next call. NULL for a frame that was lost whole. The trace must have video. */
const uint8_t *playback_next_frame(Playback *playback, PictureFormat format, bool *damaged);
/* False if the trace was damaged, or a temporary file could not be read back. */
bool playback_check(const Playback *playback, GError **error);
