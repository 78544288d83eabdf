#include "harness/playback.h"

#include "media/file.h"
#include "protocol/chunk.h"
#include "replay/analysis/analysis.h"
#include "replay/import/walk.h"

#include <string.h>

/* In the video file, each frame's bytes follow one of these. */
typedef struct {
    uint8_t mode, rate;
    bool damaged, absent;
    bool lost[FW_MAX_FRAME_PACKETS];
} FrameHead;

/* In the audio file, the samples follow one of these, unless they were lost. */
typedef struct {
    uint32_t count, lost;
} SamplesHead;

struct Playback {
    SimMedia media;
    GError *fault; /* the first */
    FILE *video, *audio;
    int video_channel, audio_stream; /* -1 until one is met */
    const FwMode *first_mode;
    uint8_t first_rate;

    FrameHead frame;
    uint8_t recorded[FW_MAX_FRAME_BYTES], converted[FW_MAX_FRAME_BYTES];
    SamplesHead samples; /* what is left of the run that is being played */
    bool chunk_lost;
};

static FILE *open_spool(GError **error)
{
    int fd = file_open_temporary(error);
    return fd < 0 ? NULL : fdopen(fd, "w+");
}

static void keep_frame(const Frame *frame, void *context)
{
    Playback *playback = context;
    const Stream *stream = frame->stream;
    if (playback->video_channel < 0) {
        playback->video_channel = stream->channel;
        playback->first_mode = stream->mode;
        playback->first_rate = stream->rate;
    }
    if (playback->video_channel != stream->channel)
        return;
    FrameHead head = {.mode = stream->mode->number,
                      .rate = stream->rate,
                      .damaged = frame->damaged,
                      .absent = frame->packets == 0};
    for (uint32_t i = 0; i < fw_mode_packets(stream->mode, stream->rate); i++)
        head.lost[i] = head.absent || (frame->lost && frame->lost[i]);
    (void)fwrite(&head, sizeof head, 1, playback->video);
    (void)fwrite(frame->bytes, fw_mode_frame_bytes(stream->mode), 1, playback->video);
}

static void keep_samples(const Samples *samples, void *context)
{
    Playback *playback = context;
    if (playback->audio_stream < 0)
        playback->audio_stream = (int)samples->stream->id;
    if (playback->audio_stream != (int)samples->stream->id)
        return;
    SamplesHead head = {samples->count, samples->bytes == NULL};
    (void)fwrite(&head, sizeof head, 1, playback->audio);
    if (samples->bytes)
        (void)fwrite(samples->bytes, FW_SAMPLE_SIZE, samples->count, playback->audio);
}

/* At the end of the file, from its start. */
static bool read_back(Playback *playback, FILE *file, void *bytes, size_t size)
{
    if (fread(bytes, size, 1, file) == 1 ||
        (feof(file) && fseek(file, 0, SEEK_SET) == 0 && fread(bytes, size, 1, file) == 1))
        return true;
    memset(bytes, 0, size);
    return playback->fault ? false
                           : fw_fail_errno(&playback->fault, g_get_tmp_dir(), "read a temporary file");
}

static const uint8_t *play_picture(void *context, uint64_t index G_GNUC_UNUSED, PictureFormat format)
{
    Playback *playback = context;
    if (!read_back(playback, playback->video, &playback->frame, sizeof playback->frame))
        return playback->converted;
    const FwMode *mode = fw_mode_by_number(playback->frame.mode);
    read_back(playback, playback->video, playback->recorded, fw_mode_frame_bytes(mode));
    picture_convert((Picture){sim_picture_format(mode), playback->recorded}, format, playback->converted);
    return playback->converted;
}

/* In another mode or rate than the recorded one, a packet is lost if it overlaps a part that was. */
static bool loses_packet(void *context, uint32_t index, uint32_t count)
{
    const FrameHead *frame = &((Playback *)context)->frame;
    const FwMode *mode = fw_mode_by_number(frame->mode);
    uint32_t recorded = mode ? fw_mode_packets(mode, frame->rate) : 0;
    for (uint32_t i = index * recorded / count; i * count < (index + 1) * recorded; i++)
        if (frame->lost[i])
            return true;
    return false;
}

static void play_sound(void *context, int16_t *pairs, size_t count)
{
    Playback *playback = context;
    SamplesHead *run = &playback->samples;
    size_t lost = 0;
    memset(pairs, 0, count * FW_SAMPLE_SIZE);
    for (size_t done = 0; done < count;) {
        if (run->count == 0 && !read_back(playback, playback->audio, run, sizeof *run))
            break;
        uint8_t bytes[FW_CHUNK_MAX_SAMPLES * FW_SAMPLE_SIZE];
        size_t part = MIN(MIN(run->count, count - done), FW_CHUNK_MAX_SAMPLES);
        if (run->lost)
            lost += part;
        else if (read_back(playback, playback->audio, bytes, part * FW_SAMPLE_SIZE))
            fw_samples_decode(bytes, part, pairs + 2 * done);
        run->count -= (uint32_t)part;
        done += part;
    }
    /* Where the recorded chunks had another size, the nearest whole chunks go. */
    playback->chunk_lost = 2 * lost >= count;
}

static bool loses_chunk(void *context)
{
    return ((Playback *)context)->chunk_lost;
}

typedef struct {
    Analysis *analysis;
    GError **fault;
} Loading;

static bool analyse(const FwRecord *record, const GError *skipped, void *context)
{
    const Loading *loading = context;
    if (record)
        analysis_feed(loading->analysis, record);
    else
        analysis_skip(loading->analysis);
    if (skipped && !*loading->fault)
        *loading->fault = g_error_copy(skipped);
    return true;
}

static bool load(Playback *playback, Trace *trace, GError **error)
{
    const AnalysisSink sink = {.frame = keep_frame, .samples = keep_samples, .context = playback};
    g_autoptr(Analysis) analysis = analysis_new(&(AnalysisOptions){.keep_pictures = true}, &sink);
    g_autoptr(GError) broken_off = NULL;
    trace_walk(trace, analyse, &(Loading){analysis, &playback->fault}, &broken_off);
    if (g_error_matches(broken_off, FW_ERROR, FW_ERROR_FAILED))
        return fw_fail(error, "%s", broken_off->message);
    if (!playback->fault)
        playback->fault = g_steal_pointer(&broken_off);
    analysis_finish(analysis);
    FILE *files[] = {playback->video, playback->audio};
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++)
        if (ferror(files[i]) || fseek(files[i], 0, SEEK_SET) != 0)
            return fw_fail_errno(error, g_get_tmp_dir(), "write a temporary file");
    return playback->video_channel >= 0 || playback->audio_stream >= 0 ||
           fw_fail(error, "%s: the trace has no whole frame and no sound to play", trace_name(trace));
}

Playback *playback_new(Trace *trace, GError **error)
{
    g_autoptr(Playback) playback = g_new0(Playback, 1);
    playback->video_channel = playback->audio_stream = -1;
    playback->video = open_spool(error);
    playback->audio = playback->video ? open_spool(error) : NULL;
    if (!playback->audio || !load(playback, trace, error))
        return NULL;
    playback->media.context = playback;
    if (playback->video_channel >= 0) {
        playback->media.picture = play_picture;
        playback->media.loses_packet = loses_packet;
    }
    if (playback->audio_stream >= 0) {
        playback->media.sound = play_sound;
        playback->media.loses_chunk = loses_chunk;
    }
    return g_steal_pointer(&playback);
}

void playback_free(Playback *playback)
{
    if (!playback)
        return;
    if (playback->video)
        (void)fclose(playback->video);
    if (playback->audio)
        (void)fclose(playback->audio);
    g_clear_error(&playback->fault);
    g_free(playback);
}

const SimMedia *playback_media(const Playback *playback)
{
    return &playback->media;
}

const FwMode *playback_mode(const Playback *playback, uint8_t *rate)
{
    *rate = playback->first_rate;
    return playback->first_mode;
}

const uint8_t *playback_next_frame(Playback *playback, PictureFormat format, bool *damaged)
{
    const uint8_t *packed = play_picture(playback, 0, format);
    *damaged = playback->frame.damaged || playback->frame.mode == 0;
    return playback->frame.absent ? NULL : packed;
}

bool playback_check(const Playback *playback, GError **error)
{
    return !playback->fault || fw_fail(error, "%s", playback->fault->message);
}
