#include "media/sound_stream.h"

#include "media/error.h"
#include "media/file.h"
#include "media/ogg_pages.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { MAX_HEAD_SIZE = 16 << 20, BLOCK_SIZE = 4096, ID3_HEADER_SIZE = 10, W64_SIZE_TOP_BYTE = 23 };
enum { MAX_EMPTY_READS = 1000 };

static const int64_t pretended_size = INT64_C(1) << 40;

struct SoundStream {
    int fd;
    int read_errno;
    bool opening;
    bool pretends_size; /* and that zeros stand at the end, where the MPEG decoder looks for a tag */
    GByteArray *head;   /* all that was received while opening */
    int64_t received, position;
    unsigned empty_reads; /* in a row */
    OggPages *pages;      /* only for Ogg */
};

SoundStream *sound_stream_new(int fd)
{
    SoundStream *stream = g_new(SoundStream, 1);
    *stream = (SoundStream){.fd = fd, .head = g_byte_array_new()};
    return stream;
}

void sound_stream_free(SoundStream *stream)
{
    if (!stream)
        return;
    ogg_pages_free(stream->pages);
    g_byte_array_unref(stream->head);
    g_free(stream);
}

/* Gives fewer than `size` bytes only at the end or at a fault. */
static size_t receive(SoundStream *stream, uint8_t *bytes, size_t size)
{
    size_t done = 0;
    while (done < size && !stream->read_errno) {
        ssize_t got = read(stream->fd, bytes + done, size - done);
        if (got == 0)
            break;
        if (got > 0)
            done += (size_t)got;
        else if (errno != EINTR)
            stream->read_errno = errno;
    }
    stream->received += (int64_t)done;
    if (stream->opening)
        g_byte_array_append(stream->head, bytes, (guint)done);
    if (stream->pages)
        ogg_pages_feed(stream->pages, bytes, done);
    return done;
}

static sf_count_t on_read(void *bytes, sf_count_t count, void *data)
{
    SoundStream *stream = data;
    size_t size = (size_t)MAX(count, 0), done = 0;
    if (stream->position < stream->head->len) {
        done = MIN(size, stream->head->len - (size_t)stream->position);
        memcpy(bytes, stream->head->data + stream->position, done);
    }
    bool head_has_room = !stream->opening || size - done <= MAX_HEAD_SIZE - stream->head->len;
    if (stream->position + (int64_t)done == stream->received && head_has_room)
        done += receive(stream, (uint8_t *)bytes + done, size - done);
    /* The parser of SDS ignores a short read, and would find its last marker again for ever. */
    memset((uint8_t *)bytes + done, 0, size - done);
    if (stream->pretends_size && stream->position + count == pretended_size)
        done = size;
    stream->position += (int64_t)done;
    stream->empty_reads = done ? 0 : stream->empty_reads + 1;
    return (sf_count_t)done;
}

static bool starts_with(const SoundStream *stream, const char *magic)
{
    return stream->head->len >= strlen(magic) && memcmp(stream->head->data, magic, strlen(magic)) == 0;
}

static sf_count_t on_seek(sf_count_t offset, int whence, void *data)
{
    SoundStream *stream = data;
    int64_t from = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? stream->position : pretended_size;
    if ((whence == SEEK_END && !stream->pretends_size) || offset < -from || offset > INT64_MAX - from)
        return -1;
    /* A search for the last Ogg page would overwrite the one in hand, which the Opus decoder still needs. */
    bool may_move = stream->opening && !starts_with(stream, "OggS");
    if (!may_move && from + offset != stream->position)
        return -1;
    return stream->position = from + offset;
}

/* The parser of IFF gives up on a cut header only when the position is the file's length. */
static sf_count_t on_tell(void *data)
{
    const SoundStream *stream = data;
    return stream->empty_reads > MAX_EMPTY_READS ? SF_COUNT_MAX : stream->position;
}

static sf_count_t on_length(void *data G_GNUC_UNUSED)
{
    return SF_COUNT_MAX;
}

/* libsndfile would seek past a large tag, and allows for one before a header only in a real file. What is not
 * a tag becomes the start of the head. */
static void skip_id3_tags(SoundStream *stream)
{
    uint8_t header[ID3_HEADER_SIZE], block[BLOCK_SIZE];
    size_t got;
    while ((got = receive(stream, header, sizeof header)) == sizeof header && memcmp(header, "ID3", 3) == 0) {
        size_t left = 0;
        for (size_t i = sizeof header - 4; i < sizeof header; i++)
            left = left * 128 + header[i] % 128;
        while (left > 0 && (got = receive(stream, block, MIN(left, sizeof block))) > 0)
            left -= got;
    }
    g_byte_array_append(stream->head, header, (guint)got);
    stream->received = (int64_t)got;
}

SNDFILE *sound_stream_open(SoundStream *stream, SF_INFO *info)
{
    SF_VIRTUAL_IO io = {.get_filelen = on_length, .seek = on_seek, .read = on_read, .tell = on_tell};
    *info = (SF_INFO){0};
    skip_id3_tags(stream);
    stream->opening = true;
    SNDFILE *file = sf_open_virtual(&io, SFM_READ, info, stream);
    /* libsndfile 1.2.2 needs a size for an MPEG file that states no length. One that does would make
     * the decoder print a warning about that size, so it is given only now. */
    if (!file && starts_with(stream, "\xff")) {
        stream->pretends_size = true;
        stream->position = 0;
        file = sf_open_virtual(&io, SFM_READ, info, stream);
    }
    stream->opening = false;
    if (file && (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG) {
        stream->pages = ogg_pages_new();
        ogg_pages_feed(stream->pages, stream->head->data, stream->head->len);
    }
    return file;
}

/* Of the others, those that pack samples in blocks go on decoding the last block after the end. */
static bool is_plain(int encoding)
{
    return (encoding >= SF_FORMAT_PCM_S8 && encoding <= SF_FORMAT_DOUBLE) || encoding == SF_FORMAT_ULAW ||
           encoding == SF_FORMAT_ALAW;
}

bool sound_stream_suits(const SoundStream *stream, const SF_INFO *info)
{
    bool plain = is_plain(info->format & SF_FORMAT_SUBMASK);
    switch (info->format & SF_FORMAT_TYPEMASK) {
    case SF_FORMAT_MPEG:
    case SF_FORMAT_OGG:
        return true;
    case SF_FORMAT_FLAC: /* with neither a count nor a file's size, a cut goes unseen */
        return info->frames != SF_COUNT_MAX;
    case SF_FORMAT_W64: /* its size is ignored here, which is right only if that is a placeholder */
        return plain && stream->head->data[W64_SIZE_TOP_BYTE] != 0;
    case SF_FORMAT_WAV:
    case SF_FORMAT_WAVEX:
    case SF_FORMAT_RF64:
    case SF_FORMAT_AIFF:
    case SF_FORMAT_AU:
    case SF_FORMAT_CAF:
        return plain;
    default:
        return false;
    }
}

static bool copy(SoundStream *stream, int to, size_t max_bytes, const char *name, GError **error)
{
    bool written = file_write_all(to, stream->head->data, stream->head->len);
    uint8_t block[BLOCK_SIZE];
    for (size_t size; written && (size = receive(stream, block, sizeof block)) > 0;) {
        if (stream->received > (int64_t)max_bytes)
            return media_fail(error, MEDIA_ERROR_LIMIT, name,
                              "this kind of sound is read from a pipe only up to %zu MiB; give a file",
                              max_bytes >> 20);
        written = file_write_all(to, block, size);
    }
    if (!written || lseek(to, 0, SEEK_SET) != 0)
        return media_fail(error, MEDIA_ERROR_WRITE, name, "its temporary copy failed: %s", g_strerror(errno));
    return !stream->read_errno ||
           media_fail(error, MEDIA_ERROR_READ, name, "cannot read: %s", g_strerror(stream->read_errno));
}

int sound_stream_to_file(SoundStream *stream, size_t max_bytes, const char *name, GError **error)
{
    int fd = file_open_temporary(error);
    if (fd < 0 || copy(stream, fd, max_bytes, name, error))
        return fd;
    close(fd);
    return -1;
}

const char *sound_stream_fault(const SoundStream *stream)
{
    if (stream->read_errno)
        return g_strerror(stream->read_errno);
    return stream->pages ? ogg_pages_fault(stream->pages) : NULL;
}

bool sound_stream_finish(SoundStream *stream)
{
    if (!stream->pages)
        return true;
    /* Enough for the first page of a further stream. */
    uint8_t block[BLOCK_SIZE];
    receive(stream, block, sizeof block);
    return ogg_pages_ended(stream->pages);
}
