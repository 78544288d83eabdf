/* The work of `extract`: sends each stream of a trace to a file of its own, and says what it lost. */
#pragma once

#include "replay/analysis/analysis.h"
#include "replay/output/extract/track.h"

enum { EXTRACT_MAX_STREAMS = 32 }; /* of each kind */

typedef struct {
    const char *input;         /* never written over */
    const char *video, *audio; /* either may be NULL */
    bool mono;
    const GArray *streams; /* the uint32_t IDs to write; if empty, all */
    void (*say)(const char *format, ...) G_GNUC_PRINTF(1, 2);
    Conversion conversion;
} ExtractOptions;

typedef struct Extractor Extractor;

/* Fails on a name that cannot be used. What `options` points at must outlive the extractor. */
Extractor *extractor_new(const ExtractOptions *options, GError **error);
/* Without extractor_finish(), no Y4M, YUV or WAV file is replaced. */
void extractor_free(Extractor *extractor);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Extractor, extractor_free)

/* For an analysis that keeps pictures. */
AnalysisSink extractor_sink(Extractor *extractor);
/* Becomes true when a write fails; extractor_finish() then says why. */
const bool *extractor_failed(const Extractor *extractor);

/* Puts the files in their places and reports on each. `whole` tells that all that was asked for was there,
 * undamaged. */
bool extractor_finish(Extractor *extractor, const Totals *totals, bool *whole, GError **error);
