#include "media/video_source.h"

#include "media/error.h"
#include "media/file.h"
#include "media/png_reader.h"
#include "media/y4m_reader.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum { SIGNATURE_SIZE = 8 };

struct VideoSource {
    char *name;
    gzFile file;
    Tape *tape;
    GError *fault; /* the first one */

    Y4mHeader header;  /* a PNG is described as a 4:4:4 stream of one frame */
    uint64_t length;   /* in frames; 0 until the end has been seen */
    uint64_t index;    /* of the frame in `planar`; the tape stands after it */
    uint8_t *planar;   /* always a whole frame */
    uint8_t *incoming; /* the frame being read, which may turn out to be cut */

    /* The last conversion, since a still is asked for again and again. */
    uint8_t *converted;
    PictureFormat converted_format;
};

static void note_fault(VideoSource *source, const GError *error)
{
    if (error && !source->fault)
        source->fault = g_error_copy(error);
}

static size_t read_file(void *data, void *bytes, size_t size)
{
    VideoSource *source = data;
    size_t got = gzfread(bytes, 1, size, source->file);
    int status = Z_OK;
    if (got < size)
        gzerror(source->file, &status);
    if (status != Z_OK && !source->fault)
        media_fail(&source->fault, MEDIA_ERROR_READ, source->name, "cannot read: %s",
                   status == Z_ERRNO ? g_strerror(errno) : "the gzip data is damaged or cut short");
    return got;
}

static bool rewind_file(void *data)
{
    const VideoSource *source = data;
    return gzrewind(source->file) == 0;
}

static bool read_frame(VideoSource *source, uint64_t index)
{
    g_autoptr(GError) error = NULL;
    if (!y4m_read_frame(source->tape, source->name, &source->header, index, source->incoming, &error)) {
        note_fault(source, error);
        return false;
    }
    uint8_t *whole = source->incoming;
    source->incoming = source->planar;
    source->planar = whole;
    source->index = index;
    g_clear_pointer(&source->converted, g_free);
    return true;
}

static bool open_y4m(VideoSource *source, GError **error)
{
    if (!y4m_read_header(source->tape, source->name, &source->header, error))
        return false;
    source->planar = g_malloc(source->header.frame_size);
    source->incoming = g_malloc(source->header.frame_size);
    return read_frame(source, 0) || media_fail(error, MEDIA_ERROR_FORMAT, source->name, "there is no frame");
}

static bool open_png(VideoSource *source, GError **error)
{
    source->header = (Y4mHeader){.depth_bits = 8, .full_range = true};
    source->length = 1;
    source->planar = png_reader_decode(source->tape, source->name, &source->header.layout, error);
    return source->planar != NULL;
}

static bool open_by_content(VideoSource *source, GError **error)
{
    char signature[SIGNATURE_SIZE] = {0};
    if (tape_read(source->tape, signature, sizeof signature) == 0)
        return media_fail(error, MEDIA_ERROR_FORMAT, source->name, "the file is empty");
    if (memcmp(signature, Y4M_SIGNATURE, sizeof signature) == 0)
        return open_y4m(source, error);
    if (memcmp(signature, PNG_FILE_SIGNATURE, sizeof signature) == 0)
        return open_png(source, error);
    return media_fail(error, MEDIA_ERROR_FORMAT, source->name,
                      "not a Y4M or PNG file; to convert it: ffmpeg -i FILE -pix_fmt yuv422p video.y4m");
}

VideoSource *video_source_open(const char *path, GError **error)
{
    int fd = file_open_input(path, error);
    if (fd < 0)
        return NULL;
    g_autoptr(VideoSource) source = g_new0(VideoSource, 1);
    source->name = g_strdup(file_input_name(path));
    source->file = gzdopen(fd, "rb");
    bool seekable = lseek(fd, 0, SEEK_CUR) >= 0;
    source->tape =
        tape_new((TapeFeed){read_file, seekable ? rewind_file : NULL, source}, VIDEO_SOURCE_MAX_SPOOL_BYTES);

    g_autoptr(GError) refusal = NULL;
    if (open_by_content(source, &refusal))
        return g_steal_pointer(&source);
    /* A fault in reading is the cause of whatever the parser made of it. */
    note_fault(source, refusal);
    g_propagate_error(error, g_steal_pointer(&source->fault));
    return NULL;
}

void video_source_free(VideoSource *source)
{
    if (!source)
        return;
    tape_free(source->tape);
    gzclose(source->file);
    g_clear_error(&source->fault);
    g_free(source->name);
    g_free(source->planar);
    g_free(source->incoming);
    g_free(source->converted);
    g_free(source);
}

static bool read_first_frame(VideoSource *source, GError **error)
{
    if (!tape_rewind(source->tape, source->name, error))
        return false;
    uint8_t skipped;
    for (size_t i = 0; i < source->header.header_size; i++)
        tape_read(source->tape, &skipped, 1);
    return read_frame(source, 0) ||
           media_fail(error, MEDIA_ERROR_DAMAGED, source->name, "the file changed while it was being read");
}

static void seek(VideoSource *source, uint64_t index)
{
    for (;;) {
        if (source->length)
            index %= source->length;
        if (index == source->index)
            return;

        g_autoptr(GError) error = NULL;
        if (index > source->index) {
            if (!read_frame(source, source->index + 1))
                source->length = source->index + 1;
        } else if (!read_first_frame(source, &error)) {
            /* A stream that cannot go back carries on under the new number, until it has no more. */
            note_fault(source, error);
            if (source->length || !read_frame(source, index)) {
                source->length = 1;
                source->index = 0;
            }
        }
    }
}

static void convert(VideoSource *source, PictureFormat format)
{
    g_autofree uint8_t *planar = g_malloc(picture_size(format));
    planes_scale(source->header.layout, source->planar, plane_layout_of(format), planar);
    if (!source->header.full_range)
        planes_expand_range(plane_layout_of(format), planar);
    source->converted = g_realloc(source->converted, picture_size(format));
    source->converted_format = format;
    picture_from_planar(format, planar, source->converted);
}

void video_source_frame(VideoSource *source, uint64_t index, PictureFormat format, uint8_t *packed)
{
    seek(source, index);
    if (source->header.depth_bits == 8 &&
        plane_layout_equal(source->header.layout, plane_layout_of(format))) {
        picture_from_planar(format, source->planar, packed);
        return;
    }
    if (!source->converted || !picture_format_equal(source->converted_format, format))
        convert(source, format);
    memcpy(packed, source->converted, picture_size(format));
}

bool video_source_check(const VideoSource *source, GError **error)
{
    if (source->fault)
        g_propagate_error(error, g_error_copy(source->fault));
    return !source->fault;
}
