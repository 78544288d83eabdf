/* Samples are read as floats, which hold 16 and 24 bits exactly. Read as shorts, a float file would come out
 * of libsndfile either unscaled or normalised to its peak. */
#include "media/audio_source.h"

#include "media/error.h"
#include "media/file.h"
#include "media/resampler.h"
#include "media/sound_stream.h"
#include "media/tape.h"

#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <sndfile.h>
#include <unistd.h>

enum { MIN_RATE_HZ = 1000, MAX_RATE_HZ = 768000, BLOCK_FRAMES = 512 };
enum { LOG_SIZE = 2048 };              /* all that libsndfile keeps */
enum { MPEG_SLACK_FRAMES = 2 * 1152 }; /* a length tag may count the coder's delay, and itself */

/* A program that writes to a pipe cannot know the length, and puts about 2 or 4 GB in the header. */
static const int64_t placeholder_bytes = 0x7f000000;

struct AudioSource {
    char *name;
    int fd;
    off_t start;         /* negative in a pipe */
    SoundStream *stream; /* NULL where libsndfile reads the descriptor itself */
    SNDFILE *file;
    SF_INFO info;
    float *decoded;         /* a block with all the file's channels */
    int64_t frames_decoded; /* on this pass */
    bool ended;
    GError *fault; /* the first one */

    Tape *tape; /* of FloatFrames */
    bool silent;
    bool one_block; /* `block` holds the whole sound */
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
    return log_shows_overrun(log, "data|SSND|Data Size|riff|Riff size") ||
           (full && log_shows_overrun(log, "RIFF|RIFX|FORM"));
}

static int container(const AudioSource *source)
{
    return source->info.format & SF_FORMAT_TYPEMASK;
}

static bool ended_early(const AudioSource *source)
{
    /* The length of MP3 within WAV is a guess. */
    bool guessed = !source->stream && (source->info.format & SF_FORMAT_SUBMASK) == SF_FORMAT_MPEG_LAYER_III;
    bool known =
        !guessed && source->info.frames < placeholder_bytes / (int64_t)sizeof(double) / source->info.channels;
    int64_t slack = container(source) == SF_FORMAT_MPEG ? MPEG_SLACK_FRAMES : 0;
    return (known && source->frames_decoded + slack < source->info.frames) ||
           (!source->stream && log_shows_cut_data(source));
}

static void note_damage(AudioSource *source, const char *cause)
{
    if (cause && !source->fault)
        media_fail(&source->fault, MEDIA_ERROR_DAMAGED, source->name, "damaged after %" PRId64 " samples: %s",
                   source->frames_decoded, cause);
}

/* The end is the same on every pass, so only the first is looked into. */
static void note_end(AudioSource *source)
{
    if (source->ended || source->fault)
        return;
    source->ended = true;
    bool finished = !source->stream || sound_stream_finish(source->stream);
    if (source->stream)
        note_damage(source, sound_stream_fault(source->stream));
    if (sf_error(source->file) != SF_ERR_NO_ERROR)
        note_damage(source, container(source) == SF_FORMAT_MPEG /* all "internal" to libsndfile */
                                ? "no whole MPEG frame follows"
                                : sf_strerror(source->file));
    if (!source->fault && (!finished || ended_early(source)))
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
    /* Asked for more than there is, libFLAC takes a tag after the last frame for damage. */
    sf_count_t asked = MIN((sf_count_t)wanted, source->info.frames - source->frames_decoded);
    sf_count_t count = sf_readf_float(source->file, source->decoded, asked);
    /* libFLAC puts silence for a damaged frame and goes on, and the next read forgets the error. The MPEG
     * decoder fails with -1. */
    bool failed = count < 0 || (count == asked && sf_error(source->file) != SF_ERR_NO_ERROR);
    size_t got = failed ? 0 : (size_t)count;
    if (source->stream)
        note_damage(source, sound_stream_fault(source->stream));
    for (size_t i = 0; i < got; i++) {
        const float *values = source->decoded + i * channels;
        frames[i] = (FloatFrame){clip(values[0]), clip(values[channels > 1])};
    }
    source->frames_decoded += (int64_t)got;
    if (got < wanted)
        note_end(source);
    return got * sizeof *frames;
}

static void close_decoder(AudioSource *source)
{
    if (source->file)
        sf_close(g_steal_pointer(&source->file));
    g_clear_pointer(&source->stream, sound_stream_free);
}

static bool open_decoder(AudioSource *source, bool as_stream, SF_INFO *info)
{
    close_decoder(source);
    if (source->start >= 0)
        lseek(source->fd, source->start, SEEK_SET);
    *info = (SF_INFO){0};
    source->stream = as_stream ? sound_stream_new(source->fd) : NULL;
    /* libsndfile gets a descriptor of its own, since it closes that of a file it refuses even when told not
     * to. */
    source->file = as_stream ? sound_stream_open(source->stream, info)
                             : sf_open_fd(fcntl(source->fd, F_DUPFD_CLOEXEC, 0), SFM_READ, info, SF_TRUE);
    return source->file != NULL;
}

static bool rewind_file(void *data)
{
    AudioSource *source = data;
    source->frames_decoded = 0;
    if (!source->fault && !source->stream && sf_seek(source->file, 0, SEEK_SET) == 0)
        return true;
    /* Some decoders cannot seek, and none can be trusted to after a fault. */
    SF_INFO info;
    return open_decoder(source, source->stream != NULL, &info) && info.channels == source->info.channels;
}

static bool read_block(AudioSource *source)
{
    source->block_used = 0;
    source->block_size = tape_read(source->tape, source->block, sizeof source->block) / sizeof(FloatFrame);
    return source->block_size > 0;
}

static bool loop(AudioSource *source, GError **error)
{
    source->block_used = 0;
    if (source->one_block)
        return true;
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

static bool refuse(const AudioSource *source, GError **error)
{
    const char *fault = source->stream ? sound_stream_fault(source->stream) : NULL;
    return media_fail(error, MEDIA_ERROR_FORMAT, source->name, "not a sound file that can be read: %s",
                      fault ? fault : sf_strerror(NULL));
}

/* Two kinds are read as a stream even here: Ogg, so that its pages are seen, and MPEG, which libsndfile would
 * end at a length guessed from the file's size and first frame. */
static bool open_file(AudioSource *source, GError **error)
{
    bool opened = open_decoder(source, false, &source->info);
    if (opened && (container(source) == SF_FORMAT_OGG || container(source) == SF_FORMAT_MPEG))
        opened = open_decoder(source, true, &source->info);
    return opened || refuse(source, error);
}

/* What cannot be decoded as it comes becomes a file first. */
static bool open_pipe(AudioSource *source, GError **error)
{
    bool opened = open_decoder(source, true, &source->info);
    if (opened && sound_stream_suits(source->stream, &source->info))
        return true;
    if (!opened && sf_error(NULL) == SF_ERR_UNRECOGNISED_FORMAT)
        return refuse(source, error);
    int copy = sound_stream_to_file(source->stream, AUDIO_SOURCE_MAX_SPOOL_BYTES, source->name, error);
    if (copy < 0)
        return false;
    close(source->fd);
    source->fd = copy;
    source->start = 0;
    return open_file(source, error);
}

static bool start_decoding(AudioSource *source, GError **error)
{
    source->start = lseek(source->fd, 0, SEEK_CUR);
    if (!(source->start < 0 ? open_pipe : open_file)(source, error))
        return false;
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
    bool any = read_block(source);
    source->one_block = source->block_size < BLOCK_FRAMES;
    return any || (audio_source_check(source, error) &&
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
    close_decoder(source);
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
