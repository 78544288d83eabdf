#include "media/pixel_format.h"

#include "media/planes.h"

#include <string.h>

static const struct {
    const char *name;
    uint8_t order[4]; /* of a 4:2:2 format: which byte of U Y0 V Y1 goes in each place */
} formats[PIXELS_COUNT] = {
    [PIXELS_YUYV] = {"yuyv", {1, 0, 3, 2}}, [PIXELS_UYVY] = {"uyvy", {0, 1, 2, 3}},
    [PIXELS_VYUY] = {"vyuy", {2, 1, 0, 3}}, [PIXELS_YVYU] = {"yvyu", {1, 2, 3, 0}},
    [PIXELS_RGB555X] = {"rgb555x", {0}},    [PIXELS_GREY] = {"grey", {0}},
    [PIXELS_GREY12] = {"grey12", {0}},
};

const char *pixel_format_name(PixelFormat format)
{
    return formats[format].name;
}

unsigned pixel_format_bytes(PixelFormat format)
{
    return format == PIXELS_GREY ? 1 : 2;
}

bool pixel_format_is_422(PixelFormat format)
{
    return format <= PIXELS_YVYU;
}

static void reorder(uint8_t *pixels, size_t size, const uint8_t order[4])
{
    const uint8_t first = order[0], second = order[1], third = order[2], fourth = order[3];
    for (uint8_t *pair = pixels; pair < pixels + size; pair += 4) {
        const uint8_t moved[4] = {pair[first], pair[second], pair[third], pair[fourth]};
        memcpy(pair, moved, sizeof moved);
    }
}

/* Returns the picture's planes at another size: Y alone, or with a U and a V for every pixel. */
static uint8_t *scaled_planes(Picture picture, unsigned width, unsigned height, bool colour)
{
    PictureFormat own = picture.format;
    size_t count = (size_t)own.width * own.height;
    g_autofree uint8_t *planar = g_malloc(3 * count);
    picture_to_planar(picture, planar);
    /* Pixels that shared a chroma value each get it, as in picture_to_rgb24(). */
    unsigned sharing_bits = own.sampling == SAMPLING_422 ? 1 : 2;
    for (size_t i = colour ? 2 * count : 0; i-- > 0;)
        planar[count + i] = planar[count + (i >> sharing_bits)];

    PlaneLayout from = {own.width, own.height, colour ? own.width : 0, own.height};
    PlaneLayout to = {width, height, colour ? width : 0, height};
    uint8_t *scaled = g_malloc(plane_layout_size(to));
    planes_scale(from, planar, to, scaled);
    return scaled;
}

/* Rounds a component, given times 65536, to the nearest of 32 levels. */
static unsigned five_bits(int value)
{
    const int full = 255 * 65536;
    return (unsigned)(CLAMP(value, 0, full) * 31 + full / 2) / (unsigned)full;
}

/* Not libyuv's, which cuts the low bits off where this rounds. The weights are BT.601's, times 65536. */
static void pack_rgb555x(const uint8_t *restrict planar, size_t count, uint8_t *restrict pixels)
{
    for (size_t i = 0; i < count; i++) {
        int y = planar[i] * 65536, u = planar[count + i] - 128, v = planar[2 * count + i] - 128;
        unsigned pixel = five_bits(y + 91881 * v) << 10 | five_bits(y - 22553 * u - 46802 * v) << 5 |
                         five_bits(y + 116130 * u);
        pixels[2 * i] = (uint8_t)(pixel >> 8);
        pixels[2 * i + 1] = (uint8_t)pixel;
    }
}

/* The top four bits come again below the eight, so that white is 0xfff. */
static void pack_grey12(const uint8_t *restrict luma, size_t count, uint8_t *restrict pixels)
{
    for (size_t i = 0; i < count; i++) {
        pixels[2 * i] = luma[i] & 0xf0;
        pixels[2 * i + 1] = luma[i];
    }
}

void pixel_format_convert(Picture picture, PixelFormat format, unsigned width, unsigned height,
                          uint8_t *pixels)
{
    size_t count = (size_t)width * height;
    if (pixel_format_is_422(format)) {
        picture_convert(picture, (PictureFormat){width, height, SAMPLING_422}, pixels);
        if (format != PIXELS_UYVY)
            reorder(pixels, 2 * count, formats[format].order);
        return;
    }
    g_autofree uint8_t *planar = scaled_planes(picture, width, height, format == PIXELS_RGB555X);
    if (format == PIXELS_RGB555X)
        pack_rgb555x(planar, count, pixels);
    else if (format == PIXELS_GREY12)
        pack_grey12(planar, count, pixels);
    else
        memcpy(pixels, planar, count);
}
