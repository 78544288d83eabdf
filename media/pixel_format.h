/* Pictures in the pixel formats of V4L2 programs, at any size. */
#pragma once

#include "media/picture.h"

typedef enum {
    PIXELS_YUYV,
    PIXELS_UYVY,
    PIXELS_VYUY,
    PIXELS_YVYU,
    PIXELS_RGB555X, /* big-endian 1:5:5:5 */
    PIXELS_GREY,
    PIXELS_GREY12, /* left-aligned in 16 bits, little-endian: V4L2's Y16 */
    PIXELS_COUNT
} PixelFormat;

/* "yuyv", "rgb555x", "grey12", ... */
const char *pixel_format_name(PixelFormat format);
/* The bytes of one pixel. Rows have no padding. */
unsigned pixel_format_bytes(PixelFormat format);
bool pixel_format_is_422(PixelFormat format);
/* Writes width * height pixels. The 4:2:2 formats need an even width, and at the picture's own size and
 * sampling they are bit for bit. */
void pixel_format_convert(Picture picture, PixelFormat format, unsigned width, unsigned height,
                          uint8_t *pixels);
