/* One stream on its way into one Y4M, YUV or WAV file. */
#pragma once

#include "media/pixel_format.h"
#include "replay/analysis/events.h"
#include "replay/output/extract/names.h"

typedef struct Track Track;

/* How frames are to differ from those on the wire. */
typedef struct {
    unsigned width, height; /* 0 keeps the stream's */
    bool raw;               /* write bare `pixels`, whatever the file is called */
    PixelFormat pixels;
} Conversion;

/* What a picture in `format` becomes, unless it is to be raw: at a given size, it is 4:2:2. */
PictureFormat conversion_format(const Conversion *conversion, PictureFormat format);

/* A frame that has its bytes, as media/ takes it. */
Picture frame_picture(const Frame *frame);

/* With `threaded`, frames are converted and written on a thread, until track_finish. */
Track *track_new(const char *path, FileKind kind, const Stream *stream, bool mono, Conversion conversion,
                 bool threaded, GError **error);
/* Without a commit, the file is thrown away. */
void track_free(Track *track);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Track, track_free)

bool track_write_frame(Track *track, const Frame *frame, GError **error);
bool track_write_samples(Track *track, const Samples *samples, GError **error);
/* Writes what is left; only the commit may follow. */
bool track_finish(Track *track, GError **error);
bool track_commit(Track *track, GError **error);
