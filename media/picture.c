#include "media/picture.h"

#include "media/planes.h"

#include <libyuv/convert_argb.h>
#include <libyuv/planar_functions.h>
#include <string.h>

enum { MAX_GROUP_SIZE = 6, BLOCK_GROUPS = 1024 };

/* A group is the pixels that share one U and one V. */
static unsigned group_pixels(Sampling sampling)
{
    return sampling == SAMPLING_422 ? 2 : 4;
}

static size_t group_size(Sampling sampling)
{
    return group_pixels(sampling) + 2;
}

/* The weights are BT.601's, times 65536. */
static uint8_t weigh(int red, int green, int blue, int offset)
{
    return (uint8_t)MIN((red + green + blue + offset * 65536 + 32768) / 65536, 255);
}

Colour colour_from_rgb(uint8_t red, uint8_t green, uint8_t blue)
{
    return (Colour){
        .y = weigh(19595 * red, 38470 * green, 7471 * blue, 0),
        .u = weigh(-11058 * red, -21710 * green, 32768 * blue, 128),
        .v = weigh(32768 * red, -27439 * green, -5329 * blue, 128),
    };
}

bool picture_format_equal(PictureFormat a, PictureFormat b)
{
    return a.width == b.width && a.height == b.height && a.sampling == b.sampling;
}

unsigned picture_chroma_width(PictureFormat format)
{
    return format.width / group_pixels(format.sampling);
}

size_t picture_row_size(PictureFormat format)
{
    return picture_chroma_width(format) * group_size(format.sampling);
}

size_t picture_size(PictureFormat format)
{
    return picture_row_size(format) * format.height;
}

/* libyuv has no 4:1:1, and compilers do not vectorise a stride of six. But U Y0 Y1 V Y2 Y3 is two triples of
 * chroma, even luma and odd luma, which libyuv's shuffles for triples and for pairs take apart. */
typedef struct {
    uint8_t chroma[2 * BLOCK_GROUPS];
    uint8_t even[2 * BLOCK_GROUPS];
    uint8_t odd[2 * BLOCK_GROUPS];
} Triples;

static void unpack_411(const uint8_t *packed, uint8_t *y, uint8_t *u, uint8_t *v, size_t groups)
{
    /* The libyuv of Debian 13 overruns its stack on what is left after the last 32 triples of a row. */
    size_t whole = groups - groups % 16;
    Triples triples;
    for (size_t at = 0; at < whole; at += BLOCK_GROUPS) {
        int count = (int)MIN(whole - at, BLOCK_GROUPS);
        SplitRGBPlane(packed + 6 * at, 0, triples.chroma, 0, triples.even, 0, triples.odd, 0, 2 * count, 1);
        MergeUVPlane(triples.even, 0, triples.odd, 0, y + 4 * at, 0, 2 * count, 1);
        SplitUVPlane(triples.chroma, 0, u + at, 0, v + at, 0, count, 1);
    }
    for (size_t at = whole; at < groups; at++) {
        const uint8_t *group = packed + 6 * at;
        u[at] = group[0];
        v[at] = group[3];
        memcpy(y + 4 * at, group + 1, 2);
        memcpy(y + 4 * at + 2, group + 4, 2);
    }
}

static void pack_411(const uint8_t *y, const uint8_t *u, const uint8_t *v, uint8_t *packed, size_t groups)
{
    Triples triples;
    for (size_t at = 0; at < groups; at += BLOCK_GROUPS) {
        int count = (int)MIN(groups - at, BLOCK_GROUPS);
        MergeUVPlane(u + at, 0, v + at, 0, triples.chroma, 0, count, 1);
        SplitUVPlane(y + 4 * at, 0, triples.even, 0, triples.odd, 0, 2 * count, 1);
        MergeRGBPlane(triples.chroma, 0, triples.even, 0, triples.odd, 0, packed + 6 * at, 0, 2 * count, 1);
    }
}

void picture_to_planar(Picture picture, uint8_t *planar)
{
    int width = (int)picture.format.width, height = (int)picture.format.height;
    size_t groups = (size_t)picture_chroma_width(picture.format) * picture.format.height;
    uint8_t *u = planar + (size_t)picture.format.width * picture.format.height, *v = u + groups;
    if (picture.format.sampling == SAMPLING_422)
        UYVYToI422(picture.packed, 2 * width, planar, width, u, width / 2, v, width / 2, width, height);
    else
        unpack_411(picture.packed, planar, u, v, groups);
}

void picture_from_planar(PictureFormat format, const uint8_t *planar, uint8_t *packed)
{
    int width = (int)format.width, height = (int)format.height;
    size_t groups = (size_t)picture_chroma_width(format) * format.height;
    const uint8_t *u = planar + (size_t)format.width * format.height, *v = u + groups;
    if (format.sampling == SAMPLING_422)
        I422ToUYVY(planar, width, u, width / 2, v, width / 2, packed, 2 * width, width, height);
    else
        pack_411(planar, u, v, packed, groups);
}

void picture_to_rgb24(Picture picture, uint8_t *rgb)
{
    PictureFormat row = {picture.format.width, 1, picture.format.sampling};
    size_t width = row.width, groups = picture_chroma_width(row);
    g_autofree uint8_t *planar = g_malloc(picture_size(row));
    g_autofree uint8_t *doubled = g_malloc(width);
    const uint8_t *u = row.sampling == SAMPLING_422 ? planar + width : doubled, *v = u + width / 2;

    for (size_t line = 0; line < picture.format.height; line++) {
        picture_to_planar((Picture){row, picture.packed + line * picture_size(row)}, planar);
        /* Each chroma value twice over makes 4:2:2 of 4:1:1. */
        if (row.sampling == SAMPLING_411)
            MergeUVPlane(planar + width, 0, planar + width, 0, doubled, 0, (int)(2 * groups), 1);
        /* libyuv's RGB24 has blue first; with U and V exchanged, and the mirrored matrix, red comes first. */
        I422ToRGB24Matrix(planar, 0, v, 0, u, 0, rgb + line * 3 * width, 0, &kYvuJPEGConstants, (int)width,
                          1);
    }
}

void picture_fill_range(Sampling sampling, uint8_t *packed, size_t offset, size_t size, Colour colour)
{
    size_t period = group_size(sampling);
    uint8_t group[MAX_GROUP_SIZE];
    memset(group, colour.y, sizeof group);
    group[0] = colour.u;
    group[period / 2] = colour.v;

    uint8_t *start = packed + offset;
    for (size_t i = 0; i < MIN(size, period); i++)
        start[i] = group[(offset + i) % period];
    for (size_t done = period; done < size; done *= 2)
        memcpy(start + done, start, MIN(done, size - done));
}

void picture_fill(PictureFormat format, uint8_t *packed, Colour colour)
{
    picture_fill_range(format.sampling, packed, 0, picture_size(format), colour);
}

void picture_convert(Picture picture, PictureFormat format, uint8_t *packed)
{
    if (picture_format_equal(picture.format, format)) {
        memmove(packed, picture.packed, picture_size(format));
        return;
    }
    g_autofree uint8_t *from = g_malloc(picture_size(picture.format));
    g_autofree uint8_t *to = g_malloc(picture_size(format));
    picture_to_planar(picture, from);
    planes_scale(plane_layout_of(picture.format), from, plane_layout_of(format), to);
    picture_from_planar(format, to, packed);
}
