#include "media/y4m_writer.h"

#include "media/file.h"

#include <string.h>

static const char frame_line[] = "FRAME\n";

struct Y4mWriter {
    FILE *file;
    char *name;
    PictureFormat format;
    uint8_t *frame; /* the FRAME line and the planes, to go out in one write */
};

static unsigned greatest_common_divisor(unsigned a, unsigned b)
{
    return b ? greatest_common_divisor(b, a % b) : a;
}

Y4mWriter *y4m_writer_new(FILE *file, const char *name, PictureFormat format, unsigned rate_numerator,
                          unsigned rate_denominator, GError **error)
{
    unsigned divisor = MAX(greatest_common_divisor(rate_numerator, rate_denominator), 1);
    g_autofree char *header =
        g_strdup_printf("YUV4MPEG2 W%u H%u F%u:%u Ip A1:1 C%s XCOLORRANGE=FULL\n", format.width,
                        format.height, rate_numerator / divisor, rate_denominator / divisor,
                        format.sampling == SAMPLING_422 ? "422" : "411");
    if (!file_write(file, name, header, strlen(header), error))
        return NULL;

    Y4mWriter *writer = g_new(Y4mWriter, 1);
    *writer = (Y4mWriter){file, g_strdup(name), format, g_malloc(sizeof frame_line + picture_size(format))};
    memcpy(writer->frame, frame_line, sizeof frame_line);
    return writer;
}

void y4m_writer_free(Y4mWriter *writer)
{
    if (!writer)
        return;
    g_free(writer->name);
    g_free(writer->frame);
    g_free(writer);
}

bool y4m_writer_write(Y4mWriter *writer, Picture picture, GError **error)
{
    size_t size = picture_size(writer->format);
    g_autofree uint8_t *converted = NULL;
    if (!picture_format_equal(picture.format, writer->format)) {
        converted = g_malloc(size);
        picture_convert(picture, writer->format, converted);
        picture = (Picture){writer->format, converted};
    }
    picture_to_planar(picture, writer->frame + strlen(frame_line));
    return file_write(writer->file, writer->name, writer->frame, strlen(frame_line) + size, error);
}
