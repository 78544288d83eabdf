#include "media/picture.h"
#include "media/planes.h"
#include "tests/media/files.h"

#include <libyuv/cpu_id.h>
#include <math.h>
#include <string.h>

/* The camera's sizes, and widths that end in the middle of a vector. */
static const unsigned sizes[][2] = {{128, 96},  {176, 144}, {320, 240}, {352, 288},
                                    {640, 480}, {4, 1},     {68, 61}};

static PictureFormat format_number(size_t i)
{
    return (PictureFormat){sizes[i / 2][0], sizes[i / 2][1], i % 2 ? SAMPLING_411 : SAMPLING_422};
}

enum { FORMATS = 2 * G_N_ELEMENTS(sizes) };

/* Straight from IIDC's two byte orders. */
static Colour pixel_at(Picture picture, size_t pixel)
{
    if (picture.format.sampling == SAMPLING_422) {
        const uint8_t *group = picture.packed + pixel / 2 * 4;
        return (Colour){group[pixel % 2 ? 3 : 1], group[0], group[2]};
    }
    static const int luma_at[] = {1, 2, 4, 5};
    const uint8_t *group = picture.packed + pixel / 4 * 6;
    return (Colour){group[luma_at[pixel % 4]], group[0], group[3]};
}

static double distance(uint8_t actual, double exact)
{
    return fabs(actual - fmin(fmax(exact, 0), 255));
}

TEST(frames_have_the_sizes_of_the_guide)
{
    CHECK_EQ(picture_size((PictureFormat){640, 480, SAMPLING_422}), 614400);
    CHECK_EQ(picture_size((PictureFormat){640, 480, SAMPLING_411}), 460800);
    CHECK_EQ(picture_size((PictureFormat){176, 144, SAMPLING_411}), 38016);
    CHECK_EQ(picture_row_size((PictureFormat){176, 144, SAMPLING_411}), 264);
}

TEST(packing_follows_the_byte_orders_of_iidc)
{
    uint8_t packed[12];
    picture_from_planar((PictureFormat){4, 1, SAMPLING_422}, (const uint8_t *)"0123uUvV", packed);
    CHECK(memcmp(packed, "u0v1U2V3", 8) == 0);
    picture_from_planar((PictureFormat){4, 2, SAMPLING_411}, (const uint8_t *)"01234567uUvV", packed);
    CHECK(memcmp(packed, "u01v23U45V67", 12) == 0);
}

TEST(every_byte_goes_to_its_plane_and_back)
{
    for (unsigned i = 0; i < FORMATS; i++) {
        PictureFormat format = format_number(i);
        size_t size = picture_size(format), pixels = (size_t)format.width * format.height;
        size_t chroma = (size - pixels) / 2, wrong = 0;
        g_autofree uint8_t *packed = random_bytes(i, size), *planar = g_malloc(size), *again = g_malloc(size);
        picture_to_planar((Picture){format, packed}, planar);
        for (size_t pixel = 0; pixel < pixels; pixel++) {
            Colour colour = pixel_at((Picture){format, packed}, pixel);
            const uint8_t *u = planar + pixels + pixel / (pixels / chroma);
            wrong += planar[pixel] != colour.y || u[0] != colour.u || u[chroma] != colour.v;
        }
        CHECK_EQ(wrong, 0);
        picture_from_planar(format, planar, again);
        CHECK(memcmp(again, packed, size) == 0);
    }
}

TEST(rgb_follows_the_bt601_equations_with_any_instruction_set)
{
    for (unsigned i = 0; i < FORMATS; i++) {
        PictureFormat format = format_number(i);
        size_t pixels = (size_t)format.width * format.height;
        g_autofree uint8_t *packed = random_bytes(i, picture_size(format));
        g_autofree uint8_t *rgb = g_malloc(3 * pixels), *plain = g_malloc(3 * pixels);
        picture_to_rgb24((Picture){format, packed}, rgb);
        double worst = 0;
        for (size_t pixel = 0; pixel < pixels; pixel++) {
            Colour colour = pixel_at((Picture){format, packed}, pixel);
            double u = colour.u - 128, v = colour.v - 128;
            worst = fmax(worst, distance(rgb[3 * pixel], round(colour.y + 1.402 * v)));
            worst = fmax(worst, distance(rgb[3 * pixel + 1], round(colour.y - 0.344 * u - 0.714 * v)));
            worst = fmax(worst, distance(rgb[3 * pixel + 2], round(colour.y + 1.772 * u)));
        }
        CHECK(worst <= 1);

        MaskCpuFlags(1);
        picture_to_rgb24((Picture){format, packed}, plain);
        MaskCpuFlags(-1);
        CHECK(memcmp(plain, rgb, 3 * pixels) == 0);
    }
}

TEST(greys_keep_their_value_in_rgb)
{
    uint8_t rgb[12];
    picture_to_rgb24((Picture){{4, 1, SAMPLING_411}, (const uint8_t[]){128, 0, 16, 128, 235, 255}}, rgb);
    CHECK_BYTES(rgb, sizeof rgb, "000000 101010 ebebeb ffffff");
}

TEST(colours_follow_the_bt601_equations)
{
    Colour red = colour_from_rgb(255, 0, 0), white = colour_from_rgb(255, 255, 255);
    CHECK_BYTES(&red, 3, "4c 55 ff");
    CHECK_BYTES(&white, 3, "ff 80 80");

    g_autofree uint8_t *rgb = random_bytes(1, 30000);
    double worst = 0;
    for (size_t i = 0; i < 30000; i += 3) {
        double r = rgb[i], g = rgb[i + 1], b = rgb[i + 2];
        Colour colour = colour_from_rgb(rgb[i], rgb[i + 1], rgb[i + 2]);
        worst = fmax(worst, distance(colour.y, 0.299 * r + 0.587 * g + 0.114 * b));
        worst = fmax(worst, distance(colour.u, 128 - 0.169 * r - 0.331 * g + 0.5 * b));
        worst = fmax(worst, distance(colour.v, 128 + 0.5 * r - 0.419 * g - 0.081 * b));
    }
    CHECK(worst < 0.6);
}

TEST(a_fill_may_start_and_end_within_a_pixel_group)
{
    uint8_t packed[24] = {0};
    picture_fill_range(SAMPLING_411, packed, 3, 17, (Colour){0x11, 0xaa, 0xbb});
    CHECK_BYTES(packed, 24, "000000bb1111 aa1111bb1111 aa1111bb1111 aa1100000000");
    picture_fill((PictureFormat){2, 3, SAMPLING_422}, packed, COLOUR_BLACK);
    CHECK_BYTES(packed, 13, "80008000 80008000 80008000 aa");
}

TEST(a_flat_colour_survives_any_conversion)
{
    for (size_t i = 0; i < FORMATS; i++) {
        PictureFormat from = format_number(i), to = format_number((i * 3 + 5) % FORMATS);
        g_autofree uint8_t *source = g_malloc(picture_size(from));
        g_autofree uint8_t *actual = g_malloc(picture_size(to)), *expected = g_malloc(picture_size(to));
        picture_fill(from, source, (Colour){255, 1, 200});
        picture_fill(to, expected, (Colour){255, 1, 200});
        picture_convert((Picture){from, source}, to, actual);
        CHECK(memcmp(actual, expected, picture_size(to)) == 0);
    }
}

TEST(a_change_of_sampling_keeps_the_luma)
{
    uint8_t packed[6];
    picture_convert((Picture){{4, 1, SAMPLING_422}, (const uint8_t[]){0x10, 1, 0x50, 2, 0x30, 3, 0x70, 4}},
                    (PictureFormat){4, 1, SAMPLING_411}, packed);
    CHECK_BYTES(packed, 6, "20 01 02 60 03 04");
}

TEST(shrinking_takes_the_mean_of_the_area)
{
    uint8_t out[2];
    planes_scale((PlaneLayout){4, 2, 0, 0}, (const uint8_t[]){0, 4, 100, 100, 8, 20, 200, 200},
                 (PlaneLayout){2, 1, 0, 0}, out);
    CHECK_BYTES(out, 2, "08 96");
    planes_scale((PlaneLayout){1, 3, 0, 0}, (const uint8_t[]){0, 48, 96}, (PlaneLayout){1, 2, 0, 0}, out);
    CHECK_BYTES(out, 2, "10 50");
}

TEST(enlarging_interpolates_between_pixel_centres)
{
    uint8_t out[6];
    planes_scale((PlaneLayout){3, 1, 0, 0}, (const uint8_t[]){0, 64, 128}, (PlaneLayout){6, 1, 0, 0}, out);
    CHECK_BYTES(out, 6, "00 10 30 50 70 80");
}

TEST(studio_range_expands_to_full_range)
{
    uint8_t planar[] = {0, 16, 126, 235, 255, 0, 16, 128, 240, 255, 100, 128, 128, 128, 200};
    planes_expand_range((PlaneLayout){5, 1, 5, 1}, planar);
    CHECK_BYTES(planar, sizeof planar, "000080ffff 000080ffff 60808080d2");
}
