/* Samples are read as floats, which hold 16 and 24 bits exactly. Read as shorts, a float file would come out
 * of libsndfile either unscaled or normalised to its peak. */
#include "media/audio_source.h"

#include "media/error.h"
#include "media/file.h"
#include "media/resampler.h"
#include "media/tape.h"

#include <inttypes.h>
#include <math.h>
#include <sndfile.h>
#include <string.h>
#include <unistd.h>

enum { MIN_RATE_HZ = 1000, MAX_RATE_HZ = 768000, BLOCK_FRAMES = 512 };
enum { LOG_SIZE = 2048 }; /* all that libsndfile keeps */

/* A program that writes to a pipe cannot know the length, and puts about 2 or 4 GB in the header. */
static const int64_t placeholder_bytes = 0x7f000000;

struct AudioSource {
    char *name;
    int fd;
    off_t start; /* negative in a pipe */
    SNDFILE *file;
    SF_INFO info;
    float *decoded; /* a block with all the file's channels */
    int64_t frames_decoded;
    bool ended;
    GError *fault; /* the first one */

    Tape *tape; /* of FloatFrames */
    bool silent;
    Resampler *resampler;
    FloatFrame block[BLOCK_FRAMES];
    size_t block_size;
    size_t block_used;
};

static bool is_placeholder(int64_t bytes)
{
    return bytes >= placeholder_bytes && (bytes <= UINT32_MAX || bytes > INT64_MAX / 2);
}

/* Whether the log says that one of the `chunks` runs past the end of the file. */
static bool log_shows_overrun(const char *log, const char *chunks)
{
    g_autofree char *line = g_strdup_printf("^ *(?:%s) *: (\\d+) \\(should be (\\d+)\\)", chunks);
    g_autoptr(GRegex) pattern = g_regex_new(line, G_REGEX_MULTILINE | G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    if (!g_regex_match(pattern, log, 0, &match))
        return false;
    g_autofree char *declared = g_match_info_fetch(match, 1);
    g_autofree char *present = g_match_info_fetch(match, 2);
    int64_t declared_bytes = g_ascii_strtoll(declared, NULL, 10);
    return !is_placeholder(declared_bytes) && declared_bytes > g_ascii_strtoll(present, NULL, 10);
}

/* libsndfile quietly shortens a data chunk that runs past the end of the file, and tells only its log. For
 * W64 and RF64 it names only the outer chunk, and that line is also all there is when tags have filled the
 * log. */
static bool log_shows_cut_data(const AudioSource *source)
{
    char log[LOG_SIZE] = "";
    bool full = sf_command(source->file, SFC_GET_LOG_INFO, log, sizeof log) >= LOG_SIZE - 1;
    /* A whole Ogg file of one page "ends unexpectedly" too, but its length is known. */
    if ((source->info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG)
        return strstr(log, "Last page lacks an end-of-stream bit") ||
               (source->info.frames == SF_COUNT_MAX && strstr(log, "File ended unexpectedly"));
    return log_shows_overrun(log, "data|SSND|Data Size|riff|Riff size") ||
           (full && log_shows_overrun(log, "RIFF|RIFX|FORM"));
}

static bool ended_early(const AudioSource *source)
{
    /* An MP3's length is an estimate. */
    bool exact = (source->info.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_MPEG &&
                 source->info.frames < placeholder_bytes / (int64_t)sizeof(double) / source->info.channels;
    return (exact && source->frames_decoded < source->info.frames) || log_shows_cut_data(source);
}

/* The end is the same on every pass, so only the first is looked into. */
static void note_end(AudioSource *source)
{
    if (source->ended || source->fault)
        return;
    source->ended = true;
    if (sf_error(source->file) != SF_ERR_NO_ERROR)
        media_fail(&source->fault, MEDIA_ERROR_DAMAGED, source->name, "damaged after %" PRId64 " samples: %s",
                   source->frames_decoded, sf_strerror(source->file));
    else if (ended_early(source))
        media_fail(&source->fault, MEDIA_ERROR_DAMAGED, source->name, "cut short after %" PRId64 " samples",
                   source->frames_decoded);
}

static float clip(float value)
{
    return isnan(value) ? 0 : CLAMP(value, -1.0f, 1.0f);
}

static size_t decode(void *data, void *bytes, size_t size)
{
    AudioSource *source = data;
    FloatFrame *frames = bytes;
    size_t wanted = size / sizeof *frames, channels = (size_t)source->info.channels;
    size_t got = (size_t)sf_readf_float(source->file, source->decoded, (sf_count_t)wanted);
    /* libFLAC puts silence for a damaged frame and goes on, and the next read forgets the error. */
    if (got == wanted && sf_error(source->file) != SF_ERR_NO_ERROR)
        got = 0;
    for (size_t i = 0; i < got; i++) {
        const float *values = source->decoded + i * channels;
        frames[i] = (FloatFrame){clip(values[0]), clip(values[channels > 1])};
    }
    source->frames_decoded += (int64_t)got;
    if (got < wanted)
        note_end(source);
    return got * sizeof *frames;
}

/* libsndfile gets a descriptor of its own, since it closes that of a file it refuses even when told not to.
 */
static SNDFILE *open_decoder(const AudioSource *source, SF_INFO *info)
{
    *info = (SF_INFO){0};
    return sf_open_fd(dup(source->fd), SFM_READ, info, SF_TRUE);
}

static bool rewind_file(void *data)
{
    AudioSource *source = data;
    if (!source->fault && sf_seek(source->file, 0, SEEK_SET) == 0)
        return true;
    /* Some decoders cannot seek, and none can be trusted to after a fault. */
    SF_INFO info;
    sf_close(source->file);
    lseek(source->fd, source->start, SEEK_SET);
    source->file = open_decoder(source, &info);
    return source->file && info.channels == source->info.channels;
}

static bool read_block(AudioSource *source)
{
    source->block_used = 0;
    source->block_size = tape_read(source->tape, source->block, sizeof source->block) / sizeof(FloatFrame);
    return source->block_size > 0;
}

static bool loop(AudioSource *source, GError **error)
{
    if (!tape_rewind(source->tape, source->name, error))
        return false;
    return read_block(source) ||
           media_fail(error, MEDIA_ERROR_DAMAGED, source->name, "the file changed while it was being read");
}

static FloatFrame next_frame(AudioSource *source)
{
    if (!source->silent && source->block_used == source->block_size) {
        bool at_end = source->block_size < BLOCK_FRAMES || !read_block(source);
        source->silent = at_end && !loop(source, source->fault ? NULL : &source->fault);
    }
    return source->silent ? (FloatFrame){0, 0} : source->block[source->block_used++];
}

static void pull(void *data, FloatFrame *frames, size_t count)
{
    for (size_t i = 0; i < count; i++)
        frames[i] = next_frame(data);
}

static bool start_decoding(AudioSource *source, GError **error)
{
    source->start = lseek(source->fd, 0, SEEK_CUR);
    source->file = open_decoder(source, &source->info);
    if (!source->file)
        return media_fail(error, MEDIA_ERROR_FORMAT, source->name, "not a sound file that can be read%s: %s",
                          source->start < 0 ? " from a pipe" : "", sf_strerror(NULL));
    int rate_hz = source->info.samplerate;
    if (rate_hz < MIN_RATE_HZ || rate_hz > MAX_RATE_HZ)
        return media_fail(error, MEDIA_ERROR_LIMIT, source->name,
                          "a rate of %d Hz is outside the limits, %d to %d", rate_hz, MIN_RATE_HZ,
                          MAX_RATE_HZ);

    /* libsndfile allows 1,024 channels at most. */
    source->decoded = g_new(float, (size_t)source->info.channels *BLOCK_FRAMES);
    source->tape = tape_new((TapeFeed){decode, source->start < 0 ? NULL : rewind_file, source},
                            AUDIO_SOURCE_MAX_SPOOL_BYTES);
    if (rate_hz != SOUND_RATE_HZ)
        source->resampler = resampler_new((unsigned)rate_hz, pull, source);
    return read_block(source) ||
           (audio_source_check(source, error) &&
            media_fail(error, MEDIA_ERROR_FORMAT, source->name, "there are no samples"));
}

AudioSource *audio_source_open(const char *path, GError **error)
{
    int fd = file_open_input(path, error);
    if (fd < 0)
        return NULL;
    g_autoptr(AudioSource) source = g_new0(AudioSource, 1);
    source->name = g_strdup(file_input_name(path));
    source->fd = fd;
    return start_decoding(source, error) ? g_steal_pointer(&source) : NULL;
}

void audio_source_free(AudioSource *source)
{
    if (!source)
        return;
    resampler_free(source->resampler);
    tape_free(source->tape);
    if (source->file)
        sf_close(source->file);
    close(source->fd);
    g_clear_error(&source->fault);
    g_free(source->decoded);
    g_free(source->name);
    g_free(source);
}

static int16_t to_16_bits(float value)
{
    /* The offset makes the value positive, where the cast rounds down. */
    int rounded = (int)(value * 32768.0 + (1 << 20) + 0.5) - (1 << 20);
    return (int16_t)CLAMP(rounded, INT16_MIN, INT16_MAX);
}

void audio_source_read(AudioSource *source, int16_t *stereo, size_t frames)
{
    for (size_t i = 0; i < frames; i++) {
        FloatFrame frame = source->resampler ? resampler_next(source->resampler) : next_frame(source);
        stereo[2 * i] = to_16_bits(frame.left);
        stereo[2 * i + 1] = to_16_bits(frame.right);
    }
}

bool audio_source_check(const AudioSource *source, GError **error)
{
    if (source->fault)
        g_propagate_error(error, g_error_copy(source->fault));
    return !source->fault;
}
