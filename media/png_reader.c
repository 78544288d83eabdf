/* libpng's simplified interface is not used: it corrects gamma, where the stored values are wanted. */
#include "media/png_reader.h"

#include "media/error.h"

#include <png.h>
#include <string.h>

enum { RGBA_SIZE = 4 };

/* All that must outlive libpng's longjmp. */
typedef struct {
    Tape *tape;
    const char *name;
    GError **error;
    PlaneLayout layout;
    uint8_t *rows;
    uint8_t *planar;
} Decoder;

static void on_error(png_structp png, const char *message)
{
    const Decoder *decoder = png_get_error_ptr(png);
    media_fail(decoder->error, MEDIA_ERROR_FORMAT, decoder->name, "damaged PNG: %s", message);
    png_longjmp(png, 1);
}

/* libpng only warns of two faults that change the picture: transparency that it drops for its CRC, and a
 * wrong checksum of the pixels that comes in a later read than the last row. */
static void on_warning(png_structp png, const char *message)
{
    if (strcmp(message, "tRNS: CRC error") == 0 || strcmp(message, "IDAT: incorrect data check") == 0)
        png_error(png, message);
}

static void on_read(png_structp png, png_bytep bytes, size_t size)
{
    if (tape_read(png_get_io_ptr(png), bytes, size) < size)
        png_error(png, "the file is cut short");
}

static uint8_t over_black(uint8_t value, uint8_t alpha)
{
    return (uint8_t)((value * alpha + 127) / 255);
}

static void store_row(Decoder *decoder, size_t line, const uint8_t *rgba)
{
    size_t width = decoder->layout.width, plane_size = width * decoder->layout.height;
    uint8_t *y = decoder->planar + line * width, *u = y + plane_size, *v = u + plane_size;
    for (size_t x = 0; x < width; x++, rgba += RGBA_SIZE) {
        Colour colour = colour_from_rgb(over_black(rgba[0], rgba[3]), over_black(rgba[1], rgba[3]),
                                        over_black(rgba[2], rgba[3]));
        y[x] = colour.y;
        u[x] = colour.u;
        v[x] = colour.v;
    }
}

static bool read_image(Decoder *decoder, png_structp png, png_infop info)
{
    png_set_read_fn(png, decoder->tape, on_read);
    png_set_sig_bytes(png, (int)strlen(PNG_FILE_SIGNATURE));
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX); /* plane_size_check() words the refusal */
    /* Skips text and profiles, which could be inflated to any size. */
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_read_info(png, info);
    unsigned width = png_get_image_width(png, info), height = png_get_image_height(png, info);
    if (!plane_size_check(width, height, decoder->name, decoder->error))
        return false;

    png_set_expand(png);
    png_set_scale_16(png);
    png_set_gray_to_rgb(png);
    png_set_add_alpha(png, 0xff, PNG_FILLER_AFTER);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);

    /* Only an interlaced picture needs all its rows at once. */
    size_t row_size = (size_t)width * RGBA_SIZE, stride = passes > 1 ? row_size : 0;
    decoder->layout = (PlaneLayout){width, height, width, height};
    decoder->rows = g_malloc0(row_size + stride * (height - 1));
    decoder->planar = g_malloc(plane_layout_size(decoder->layout));
    for (int pass = 1; pass <= passes; pass++) {
        for (size_t line = 0; line < height; line++) {
            png_read_row(png, decoder->rows + line * stride, NULL);
            if (pass == passes)
                store_row(decoder, line, decoder->rows + line * stride);
        }
    }
    return true;
}

static bool try_read_image(Decoder *decoder, png_structp png, png_infop info)
{
    if (setjmp(png_jmpbuf(png)))
        return false;
    return read_image(decoder, png, info);
}

uint8_t *png_reader_decode(Tape *tape, const char *name, PlaneLayout *layout, GError **error)
{
    Decoder decoder = {.tape = tape, .name = name, .error = error};
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, &decoder, on_error, on_warning);
    png_infop info = png_create_info_struct(png);
    if (!info)
        g_error("libpng cannot start");
    if (!try_read_image(&decoder, png, info))
        g_clear_pointer(&decoder.planar, g_free);
    png_destroy_read_struct(&png, &info, NULL);
    g_free(decoder.rows);
    *layout = decoder.layout;
    return decoder.planar;
}
