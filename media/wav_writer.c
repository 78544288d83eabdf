/* Not libsndfile's writer: that one refuses a pipe, and its way to pass 4 GB gives even a small file the
 * extensible header, which Python's wave module and other simple readers refuse. As in EBU Tech 3306, a JUNK
 * chunk keeps room for RF64's sizes. */
#include "media/wav_writer.h"

#include "media/file.h"

#include <fcntl.h>
#include <string.h>

enum { HEADER_SIZE = 80, DS64_SIZE = 28, FMT_SIZE = 16, FORMAT_PCM = 1, SWAP_BLOCK_VALUES = 1024 };

static const uint64_t unknown_length = UINT64_MAX;

struct WavWriter {
    FILE *file;
    char *name;
    SoundChannels channels;
    off_t start; /* negative if the header cannot be written again */
    uint64_t frames;
};

static void put(GByteArray *bytes, uint64_t value, guint size)
{
    uint64_t little = GUINT64_TO_LE(value);
    g_byte_array_append(bytes, (const guint8 *)&little, size);
}

static void put_tag(GByteArray *bytes, const char *tag)
{
    g_byte_array_append(bytes, (const guint8 *)tag, 4);
}

static GByteArray *make_header(SoundChannels channels, uint64_t frames)
{
    uint64_t frame_size = channels * sizeof(int16_t);
    bool known = frames != unknown_length;
    uint64_t data_size = known ? frames * frame_size : 0, riff_size = HEADER_SIZE - 8 + data_size;
    bool rf64 = riff_size >= UINT32_MAX, fits = known && !rf64;

    GByteArray *header = g_byte_array_new();
    put_tag(header, rf64 ? "RF64" : "RIFF");
    put(header, fits ? riff_size : UINT32_MAX, 4);
    put_tag(header, "WAVE");

    put_tag(header, rf64 ? "ds64" : "JUNK");
    put(header, DS64_SIZE, 4);
    put(header, rf64 ? riff_size : 0, 8);
    put(header, rf64 ? data_size : 0, 8);
    put(header, rf64 ? frames : 0, 8);
    put(header, 0, 4); /* no other chunk is long */

    put_tag(header, "fmt ");
    put(header, FMT_SIZE, 4);
    put(header, FORMAT_PCM, 2);
    put(header, channels, 2);
    put(header, SOUND_RATE_HZ, 4);
    put(header, SOUND_RATE_HZ * frame_size, 4);
    put(header, frame_size, 2);
    put(header, 16, 2);

    put_tag(header, "data");
    put(header, fits ? data_size : UINT32_MAX, 4);
    return header;
}

static void to_little_endian(const int16_t *values, size_t count, int16_t *little)
{
    for (size_t i = 0; i < count; i++)
        little[i] = GINT16_TO_LE(values[i]);
}

static bool write_header(const WavWriter *writer, uint64_t frames, GError **error)
{
    g_autoptr(GByteArray) header = make_header(writer->channels, frames);
    return file_write(writer->file, writer->name, header->data, header->len, error);
}

static bool only_appends(FILE *file)
{
    int flags = fcntl(fileno(file), F_GETFL);
    return flags >= 0 && (flags & O_APPEND);
}

WavWriter *wav_writer_new(FILE *file, const char *name, SoundChannels channels, GError **error)
{
    g_autoptr(WavWriter) writer = g_new(WavWriter, 1);
    *writer = (WavWriter){file, g_strdup(name), channels, only_appends(file) ? -1 : ftello(file), 0};
    return write_header(writer, unknown_length, error) ? g_steal_pointer(&writer) : NULL;
}

void wav_writer_free(WavWriter *writer)
{
    if (!writer)
        return;
    g_free(writer->name);
    g_free(writer);
}

bool wav_writer_write(WavWriter *writer, const int16_t *values, size_t frames, GError **error)
{
    size_t count = frames * writer->channels;
    writer->frames += frames;
    if (G_BYTE_ORDER == G_LITTLE_ENDIAN)
        return file_write(writer->file, writer->name, values, count * sizeof *values, error);

    int16_t little[SWAP_BLOCK_VALUES];
    for (size_t at = 0; at < count; at += SWAP_BLOCK_VALUES) {
        size_t block = MIN(count - at, SWAP_BLOCK_VALUES);
        to_little_endian(values + at, block, little);
        if (!file_write(writer->file, writer->name, little, block * sizeof *little, error))
            return false;
    }
    return true;
}

static bool seek(const WavWriter *writer, off_t offset, GError **error)
{
    return fseeko(writer->file, offset, SEEK_SET) == 0 || file_write_failed(writer->name, error);
}

bool wav_writer_finish(WavWriter *writer, GError **error)
{
    if (writer->start >= 0) {
        off_t end = ftello(writer->file);
        if (!seek(writer, writer->start, error) || !write_header(writer, writer->frames, error) ||
            !seek(writer, end, error))
            return false;
    }
    return file_flush(writer->file, writer->name, error);
}

GBytes *wav_encode(SoundChannels channels, const int16_t *values, size_t frames)
{
    g_autoptr(GByteArray) header = make_header(channels, frames);
    size_t count = frames * channels, size = HEADER_SIZE + count * sizeof *values;
    int16_t *wav = g_malloc(size);
    memcpy(wav, header->data, HEADER_SIZE);
    to_little_endian(values, count, wav + HEADER_SIZE / sizeof *wav);
    return g_bytes_new_take(wav, size);
}
