#include "replay/output/extract/track.h"

#include "media/beamformer.h"
#include "media/wav_writer.h"
#include "media/y4m_writer.h"
#include "protocol/chunk.h"
#include "protocol/crew.h"
#include "protocol/output.h"

#include <string.h>

/* Every rate is a whole number of quarter frames a second. */
enum { RATE_DENOMINATOR = 4, BLOCK_SAMPLES = 1024 };

struct Track {
    FwOutput *output;
    bool direct;  /* a reader may be waiting for each frame */
    FwCrew *crew; /* converts and writes frames */
    Y4mWriter *y4m;
    WavWriter *wav;
    Conversion conversion;
    bool mono;
    Beamformer beamformer;
};

typedef struct {
    uint8_t packed[FW_MAX_FRAME_BYTES];
    PictureFormat format;
} Job;

static PictureFormat format_of(const FwMode *mode)
{
    return (PictureFormat){mode->width, mode->height,
                           mode->sampling == FW_YUV422 ? SAMPLING_422 : SAMPLING_411};
}

PictureFormat conversion_format(const Conversion *conversion, PictureFormat format)
{
    return conversion->width ? (PictureFormat){conversion->width, conversion->height, SAMPLING_422} : format;
}

Picture frame_picture(const Frame *frame)
{
    return (Picture){format_of(frame->stream->mode), frame->bytes};
}

static bool write_bytes(Track *track, const uint8_t *bytes, size_t size, GError **error)
{
    return fwrite(bytes, size, 1, fw_output_stream(track->output)) == 1 ||
           fw_fail_errno(error, fw_output_name(track->output), "write");
}

static bool write_picture(Track *track, Picture picture, GError **error)
{
    if (track->y4m)
        return y4m_writer_write(track->y4m, picture, error);
    const Conversion *conversion = &track->conversion;
    if (!conversion->raw && !conversion->width)
        return write_bytes(track, picture.packed, picture_size(picture.format), error);
    PixelFormat format = conversion->raw ? conversion->pixels : PIXELS_UYVY;
    PictureFormat to = conversion_format(conversion, picture.format);
    size_t size = (size_t)to.width * to.height * pixel_format_bytes(format);
    g_autofree uint8_t *pixels = g_malloc(size);
    pixel_format_convert(picture, format, to.width, to.height, pixels);
    return write_bytes(track, pixels, size, error);
}

static bool write_job(void *data, void *context, GError **error)
{
    const Job *job = data;
    Track *track = context;
    if (!write_picture(track, (Picture){job->format, job->packed}, error))
        return false;
    /* In a file, a flush would put every later write off the page cache's large blocks. */
    return !track->direct || fflush(fw_output_stream(track->output)) == 0 ||
           fw_fail_errno(error, fw_output_name(track->output), "write");
}

Track *track_new(const char *path, FileKind kind, const Stream *stream, bool mono, Conversion conversion,
                 bool threaded, GError **error)
{
    g_autoptr(Track) track = g_new0(Track, 1);
    track->mono = mono;
    track->conversion = conversion;
    track->direct = name_is_direct(path);
    track->crew = fw_crew_new(threaded, sizeof(Job), write_job, track);
    track->output = fw_output_open(path, error);
    if (!track->output)
        return NULL;
    FILE *file = fw_output_stream(track->output);
    const char *name = fw_output_name(track->output);
    if (kind == FILE_Y4M)
        track->y4m =
            y4m_writer_new(file, name, conversion_format(&conversion, format_of(stream->mode)),
                           (unsigned)(fw_rate_fps(stream->rate) * RATE_DENOMINATOR), RATE_DENOMINATOR, error);
    else if (kind == FILE_WAV)
        track->wav = wav_writer_new(file, name, mono ? SOUND_MONO : SOUND_STEREO, error);
    return track->y4m || track->wav || kind == FILE_YUV ? g_steal_pointer(&track) : NULL;
}

void track_free(Track *track)
{
    if (!track)
        return;
    fw_crew_free(track->crew);
    y4m_writer_free(track->y4m);
    wav_writer_free(track->wav);
    fw_output_free(track->output);
    g_free(track);
}

bool track_write_frame(Track *track, const Frame *frame, GError **error)
{
    Job *job = fw_crew_job(track->crew);
    job->format = format_of(frame->stream->mode);
    memcpy(job->packed, frame->bytes, picture_size(job->format));
    return fw_crew_give(track->crew, error);
}

bool track_write_samples(Track *track, const Samples *samples, GError **error)
{
    int16_t values[2 * BLOCK_SAMPLES];
    for (size_t at = 0; at < samples->count; at += BLOCK_SAMPLES) {
        size_t count = MIN(samples->count - at, BLOCK_SAMPLES);
        if (samples->bytes)
            fw_samples_decode(samples->bytes + at * FW_SAMPLE_SIZE, count, values);
        else
            memset(values, 0, count * FW_SAMPLE_SIZE);
        if (track->mono)
            beamformer_process(&track->beamformer, values, count, values);
        if (!wav_writer_write(track->wav, values, count, error))
            return false;
    }
    return true;
}

bool track_finish(Track *track, GError **error)
{
    if (!fw_crew_finish(track->crew, error))
        return false;
    g_clear_pointer(&track->crew, fw_crew_free);
    g_clear_pointer(&track->y4m, y4m_writer_free);
    return !track->wav || wav_writer_finish(track->wav, error);
}

bool track_commit(Track *track, GError **error)
{
    return fw_output_commit(track->output, error);
}
