/* Pictures in the packed layouts of IIDC, in full-range BT.601 (the JPEG matrix), and their conversions. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PICTURE_MAX_SIDE = 8192, PICTURE_MAX_PIXELS = 4096 * 4096 };

typedef enum {
    SAMPLING_422, /* U Y0 V Y1: the width is even */
    SAMPLING_411, /* U Y0 Y1 V Y2 Y3: the width is a multiple of 4 */
} Sampling;

typedef struct {
    unsigned width;
    unsigned height;
    Sampling sampling;
} PictureFormat;

/* A view of someone else's picture_size() bytes: rows from the top, with no padding. */
typedef struct {
    PictureFormat format;
    const uint8_t *packed;
} Picture;

typedef struct {
    uint8_t y, u, v;
} Colour;

#define COLOUR_BLACK ((Colour){0, 128, 128})

Colour colour_from_rgb(uint8_t red, uint8_t green, uint8_t blue);

bool picture_format_equal(PictureFormat a, PictureFormat b);
/* The width of each chroma plane; the planes have the picture's height. */
unsigned picture_chroma_width(PictureFormat format);
size_t picture_row_size(PictureFormat format);
/* The bytes of a picture, packed or planar alike. */
size_t picture_size(PictureFormat format);

/* `planar` is the Y, U and V planes one after the other, as in Y4M. Both ways are bit for bit. */
void picture_to_planar(Picture picture, uint8_t *planar);
void picture_from_planar(PictureFormat format, const uint8_t *planar, uint8_t *packed);

/* Writes red, green and blue for each pixel, within 1 of the rounded equations: 3 * width * height bytes. */
void picture_to_rgb24(Picture picture, uint8_t *rgb);

void picture_fill(PictureFormat format, uint8_t *packed, Colour colour);
/* Fills `size` bytes from byte `offset` of the picture at `packed`, such as those of a lost packet. */
void picture_fill_range(Sampling sampling, uint8_t *packed, size_t offset, size_t size, Colour colour);

/* Stretches a picture to another size and sampling; to its own format it is a copy. */
void picture_convert(Picture picture, PictureFormat format, uint8_t *packed);
