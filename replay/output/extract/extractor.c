#include "replay/output/extract/extractor.h"

#include "protocol/output.h"
#include "replay/output/extract/still_pool.h"
#include "replay/output/summary.h"
#include "replay/output/words.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum { MAX_LOSSES_NAMED = 10 };
/* A thread takes a stack and three frames, so a trace's channels must not decide how many there are. */
enum { MAX_THREADS = 2 };

typedef struct {
    Stream stream; /* with its final figures once it has ended */
    char *name;    /* of the file, or the pattern */
    Track *track;  /* NULL for a pattern */
    bool threaded;
} Target;

/* The video or the audio side of the work. */
typedef struct {
    const char *name; /* NULL if it was not asked for */
    FileKind kind;
    unsigned capacity, count;
    Target targets[EXTRACT_MAX_STREAMS];
    bool name_taken;
    uint64_t left_out; /* streams */
} Side;

struct Extractor {
    ExtractOptions options;
    Side sides[STREAM_AUDIO + 1];
    StillPool *stills;
    unsigned threads; /* of the tracks that have not ended */
    uint32_t camera;  /* of the first file; 0 if not known */
    uint64_t losses;
    bool unwritten_loss, failed;
    GError *error;
};

static bool side_init(Side *side, const char *name, const char *input, GError **error)
{
    side->name = name;
    side->capacity = name && name_is_direct(name) ? 1 : EXTRACT_MAX_STREAMS;
    return fw_output_spares(name, input, error);
}

static bool is_standard_output(const char *name)
{
    return name && fw_output_descriptor(name) == STDOUT_FILENO;
}

static bool choose_video_kind(Side *video, bool raw, GError **error)
{
    video->kind = FILE_YUV;
    return raw ? name_check_raw(video->name, error) : name_video_kind(video->name, &video->kind, error);
}

Extractor *extractor_new(const ExtractOptions *options, GError **error)
{
    g_autoptr(Extractor) extractor = g_new0(Extractor, 1);
    extractor->options = *options;
    Side *video = &extractor->sides[STREAM_VIDEO], *audio = &extractor->sides[STREAM_AUDIO];
    audio->kind = FILE_WAV;
    if (!side_init(video, options->video, options->input, error) ||
        !side_init(audio, options->audio, options->input, error) ||
        (video->name && !choose_video_kind(video, options->conversion.raw, error)) ||
        (audio->name && !name_check_audio(audio->name, error)))
        return NULL;
    if (is_standard_output(video->name) && is_standard_output(audio->name)) {
        fw_fail(error, "video and audio cannot both go to standard output");
        return NULL;
    }
    if (!fw_outputs_differ(video->name, audio->name, error))
        return NULL;
    if (video->kind == FILE_PNG || video->kind == FILE_PPM)
        extractor->stills = still_pool_new(video->kind == FILE_PNG);
    return g_steal_pointer(&extractor);
}

void extractor_free(Extractor *extractor)
{
    if (!extractor)
        return;
    still_pool_free(extractor->stills);
    for (Side *side = extractor->sides; side <= &extractor->sides[STREAM_AUDIO]; side++) {
        for (unsigned i = 0; i < side->count; i++) {
            track_free(side->targets[i].track);
            g_free(side->targets[i].name);
        }
    }
    g_clear_error(&extractor->error);
    g_free(extractor);
}

static bool is_wanted(const Extractor *extractor, const Stream *stream)
{
    const GArray *chosen = extractor->options.streams;
    bool listed = chosen->len == 0;
    for (guint i = 0; i < chosen->len; i++)
        listed |= g_array_index(chosen, uint32_t, i) == stream->id;
    return listed && extractor->sides[stream->kind].name && !extractor->failed;
}

static Target *find_target(Side *side, uint32_t id)
{
    for (unsigned i = 0; i < side->count; i++)
        if (side->targets[i].stream.id == id)
            return &side->targets[i];
    return NULL;
}

/* The two names that the user gave go to one camera, so that their picture and sound belong together. */
static char *name_target(Extractor *extractor, const Stream *stream)
{
    Side *side = &extractor->sides[stream->kind];
    bool other_camera = stream->camera && extractor->camera && stream->camera != extractor->camera;
    if (side->name_taken || (other_camera && side->capacity > 1))
        return name_for_stream(side->name, stream->id);
    side->name_taken = true;
    if (!extractor->camera)
        extractor->camera = stream->camera;
    return g_strdup(side->name);
}

/* A file is made when its stream first has something to write. NULL if the stream goes nowhere. */
static Target *target_of(Extractor *extractor, const Stream *stream)
{
    if (!is_wanted(extractor, stream))
        return NULL;
    Side *side = &extractor->sides[stream->kind];
    Target *target = find_target(side, stream->id);
    if (target || side->count == side->capacity)
        return target;
    target = &side->targets[side->count++];
    target->stream = *stream;
    target->name = name_target(extractor, stream);
    if (stream->kind == STREAM_VIDEO && extractor->stills)
        return target;
    target->threaded = stream->kind == STREAM_VIDEO && extractor->threads < MAX_THREADS;
    extractor->threads += target->threaded;
    if (fw_output_spares(target->name, extractor->options.input, &extractor->error))
        target->track = track_new(target->name, side->kind, stream, extractor->options.mono,
                                  extractor->options.conversion, target->threaded, &extractor->error);
    extractor->failed = !target->track;
    return target->track ? target : NULL;
}

static bool may_name_loss(Extractor *extractor)
{
    if (++extractor->losses == MAX_LOSSES_NAMED + 1)
        extractor->options.say("further losses are only counted");
    return extractor->losses <= MAX_LOSSES_NAMED;
}

static void name_damaged_frame(const Extractor *extractor, const Frame *frame)
{
    const Stream *stream = frame->stream;
    if (frame->first_record == 0)
        extractor->options.say("stream %u: frame %u is lost, and filled in", stream->id, frame->number);
    else
        extractor->options.say("stream %u: frame %u is damaged: records %" PRIu64 " to %" PRIu64
                               " hold %u packets of %u; what is missing is filled in",
                               stream->id, frame->number, frame->first_record, frame->last_record,
                               frame->packets, fw_mode_packets(stream->mode, stream->rate));
}

static bool write_still(Extractor *extractor, const Target *target, const Frame *frame)
{
    Picture picture = frame_picture(frame);
    g_autofree char *path = name_for_frame(target->name, frame->number);
    return fw_output_spares(path, extractor->options.input, &extractor->error) &&
           still_pool_write(extractor->stills, target->name, frame->number, picture,
                            conversion_format(&extractor->options.conversion, picture.format),
                            &extractor->error);
}

static void on_frame(const Frame *frame, void *context)
{
    Extractor *extractor = context;
    Target *target = target_of(extractor, frame->stream);
    if (!target)
        return;
    if (frame->damaged && may_name_loss(extractor))
        name_damaged_frame(extractor, frame);
    extractor->failed = !(target->track ? track_write_frame(target->track, frame, &extractor->error)
                                        : write_still(extractor, target, frame));
}

static void on_samples(const Samples *samples, void *context)
{
    Extractor *extractor = context;
    Target *target = target_of(extractor, samples->stream);
    if (!target)
        return;
    if (!samples->bytes && may_name_loss(extractor))
        extractor->options.say("stream %u: %u samples are lost at record %" PRIu64
                               ", and filled with silence",
                               samples->stream->id, samples->count, samples->record);
    extractor->failed = !track_write_samples(target->track, samples, &extractor->error);
}

static void say_stream(const Extractor *extractor, const char *name, const Stream *stream)
{
    g_autoptr(GString) text = g_string_new(NULL);
    words_stream(text, stream);
    g_string_append(text, ": ");
    words_stream_content(text, stream);
    extractor->options.say("%s: %s", name, text->str);
}

static void on_stream_end(const Stream *stream, void *context)
{
    Extractor *extractor = context;
    if (!is_wanted(extractor, stream))
        return;
    Side *side = &extractor->sides[stream->kind];
    Target *target = find_target(side, stream->id);
    if (target) {
        target->stream = *stream;
        extractor->threads -= target->threaded;
        extractor->failed = target->track && !track_finish(target->track, &extractor->error);
    } else if (stream->frames > 0 || stream->samples > 0) {
        if (++side->left_out <= MAX_LOSSES_NAMED)
            say_stream(extractor, "not written", stream);
    } else if (stream_is_damaged(stream)) {
        extractor->unwritten_loss = true;
        if (may_name_loss(extractor))
            say_stream(extractor, "not written", stream);
    }
}

AnalysisSink extractor_sink(Extractor *extractor)
{
    return (AnalysisSink){
        .frame = on_frame, .samples = on_samples, .stream_end = on_stream_end, .context = extractor};
}

const bool *extractor_failed(const Extractor *extractor)
{
    return &extractor->failed;
}

/* Says what became of one side, and tells whether it is whole. */
static bool report_side(const Extractor *extractor, const Side *side)
{
    if (!side->name)
        return true;
    const char *name = is_standard_output(side->name) ? "standard output" : side->name;
    bool whole = side->count > 0 && side->left_out == 0;
    for (unsigned i = 0; i < side->count; i++) {
        say_stream(extractor, side->capacity == 1 ? name : side->targets[i].name, &side->targets[i].stream);
        whole &= !stream_is_damaged(&side->targets[i].stream);
    }
    if (side->count == 0)
        extractor->options.say("%s: not written: %s no %s", name,
                               extractor->options.streams->len ? "the chosen streams hold"
                                                               : "the trace holds",
                               side->kind == FILE_WAV ? "sound" : "whole frame");
    else if (!side->name_taken)
        extractor->options.say("%s: not written: that name is for the other camera; choose with --stream",
                               name);
    if (side->left_out)
        extractor->options.say("%s: %" PRIu64
                               " left out, past the limit of %u stream%s; choose with --stream",
                               name, side->left_out, side->capacity, side->capacity == 1 ? "" : "s");
    return whole;
}

static bool report_chosen(Extractor *extractor)
{
    const GArray *chosen = extractor->options.streams;
    bool all_written = true;
    for (guint i = 0; i < chosen->len; i++) {
        uint32_t id = g_array_index(chosen, uint32_t, i);
        if (find_target(&extractor->sides[STREAM_VIDEO], id) ||
            find_target(&extractor->sides[STREAM_AUDIO], id))
            continue;
        extractor->options.say("nothing was written for --stream %u; 'info' lists the streams", id);
        all_written = false;
    }
    return all_written;
}

static bool commit_side(const Side *side, GError **error)
{
    for (unsigned i = 0; i < side->count; i++)
        if (side->targets[i].track && !track_commit(side->targets[i].track, error))
            return false;
    return true;
}

bool extractor_finish(Extractor *extractor, const Totals *totals, bool *whole, GError **error)
{
    if (extractor->failed) {
        g_propagate_error(error, g_steal_pointer(&extractor->error));
        return false;
    }
    const Side *video = &extractor->sides[STREAM_VIDEO], *audio = &extractor->sides[STREAM_AUDIO];
    if ((extractor->stills && !still_pool_finish(extractor->stills, error)) || !commit_side(video, error) ||
        !commit_side(audio, error))
        return false;
    *whole = !extractor->unwritten_loss;
    *whole &= report_side(extractor, video);
    *whole &= report_side(extractor, audio);
    *whole &= report_chosen(extractor);
    if (video->name && totals->unplaced_video_packets)
        extractor->options.say("%" PRIu64 " video packets do not show their mode; --mode may recover frames",
                               totals->unplaced_video_packets);
    return true;
}
