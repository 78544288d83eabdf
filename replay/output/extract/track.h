/* One stream on its way into one Y4M, YUV or WAV file. */
#pragma once

#include "media/picture.h"
#include "replay/analysis/events.h"
#include "replay/output/extract/names.h"

typedef struct Track Track;

/* A frame that has its bytes, as media/ takes it. */
Picture frame_picture(const Frame *frame);

Track *track_new(const char *path, FileKind kind, const Stream *stream, bool mono, GError **error);
/* Without a commit, the file is thrown away. */
void track_free(Track *track);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Track, track_free)

bool track_write_frame(Track *track, const Frame *frame, GError **error);
bool track_write_samples(Track *track, const Samples *samples, GError **error);
/* Writes what is left; only the commit may follow. */
bool track_finish(Track *track, GError **error);
bool track_commit(Track *track, GError **error);
