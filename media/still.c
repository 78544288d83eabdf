#include "media/still.h"

#include "media/file.h"

#include <png.h>
#include <string.h>
#include <zlib.h>

static size_t rgb_row_size(Picture picture)
{
    return (size_t)3 * picture.format.width;
}

static uint8_t *to_rgb(Picture picture)
{
    uint8_t *rgb = g_malloc(rgb_row_size(picture) * picture.format.height);
    picture_to_rgb24(picture, rgb);
    return rgb;
}

static void append(png_structp png, png_bytep bytes, size_t size)
{
    g_byte_array_append(png_get_io_ptr(png), bytes, (guint)size);
}

static void flush_nothing(png_structp png G_GNUC_UNUSED)
{
}

/* Writing to memory fails only for want of it, which is fatal throughout GLib. */
static void give_up(png_structp png G_GNUC_UNUSED, const char *message)
{
    g_error("libpng: %s", message);
}

GBytes *still_encode_png(Picture picture)
{
    g_autofree uint8_t *rgb = to_rgb(picture);
    GByteArray *bytes = g_byte_array_new();
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, give_up, NULL);
    png_infop info = png_create_info_struct(png);
    if (!info)
        give_up(png, "cannot start");
    png_set_write_fn(png, bytes, append, flush_nothing);
    png_set_compression_level(png, Z_BEST_SPEED);
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_UP);
    png_set_IHDR(png, info, picture.format.width, picture.format.height, 8, PNG_COLOR_TYPE_RGB,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_BASE, PNG_FILTER_TYPE_BASE);
    png_write_info(png, info);
    for (size_t line = 0; line < picture.format.height; line++)
        png_write_row(png, rgb + line * rgb_row_size(picture));
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    return g_byte_array_free_to_bytes(bytes);
}

bool still_write_png(FILE *file, const char *name, Picture picture, GError **error)
{
    g_autoptr(GBytes) png = still_encode_png(picture);
    return file_write(file, name, g_bytes_get_data(png, NULL), g_bytes_get_size(png), error) &&
           file_flush(file, name, error);
}

bool still_write_ppm(FILE *file, const char *name, Picture picture, GError **error)
{
    g_autofree char *header =
        g_strdup_printf("P6\n%u %u\n255\n", picture.format.width, picture.format.height);
    g_autofree uint8_t *rgb = to_rgb(picture);
    return file_write(file, name, header, strlen(header), error) &&
           file_write(file, name, rgb, rgb_row_size(picture) * picture.format.height, error) &&
           file_flush(file, name, error);
}
