#include "media/pixel_format.h"
#include "tests/support/test.h"

static void check(PictureFormat from, const char *packed, PixelFormat format, unsigned width, unsigned height,
                  const char *expected)
{
    g_autoptr(GByteArray) bytes = test_hex(packed);
    REQUIRE(bytes->len == picture_size(from));
    size_t size = (size_t)width * height * pixel_format_bytes(format);
    g_autofree uint8_t *pixels = g_malloc(size);
    pixel_format_convert((Picture){from, bytes->data}, format, width, height, pixels);
    CHECK_BYTES(pixels, size, expected);
}

static const PictureFormat pair = {2, 1, SAMPLING_422}, four = {4, 1, SAMPLING_422};

TEST(each_422_format_has_its_order)
{
    check(four, "10213242 53647586", PIXELS_UYVY, 4, 1, "10213242 53647586");
    check(four, "10213242 53647586", PIXELS_YUYV, 4, 1, "21104232 64538675");
    check(four, "10213242 53647586", PIXELS_VYUY, 4, 1, "32211042 75645386");
    check(four, "10213242 53647586", PIXELS_YVYU, 4, 1, "21324210 64758653");
}

TEST(pixels_of_411_keep_their_luma_and_share_their_chroma)
{
    const PictureFormat group = {4, 1, SAMPLING_411};
    check(group, "10 0102 20 0304", PIXELS_YUYV, 4, 1, "01100220 03100420");
    check(group, "10 0102 20 0304", PIXELS_GREY, 4, 1, "01020304");
    check(group, "55 4c4c ff 4c4c", PIXELS_RGB555X, 4, 1, "7c00 7c00 7c00 7c00");
}

TEST(rgb555x_is_big_endian_with_red_on_top)
{
    check(pair, "80 00 80 ff", PIXELS_RGB555X, 2, 1, "0000 7fff");
    check(four, "554cff4c 2c961596", PIXELS_RGB555X, 4, 1, "7c00 7c00 03e0 03e0");
    check(pair, "ff 1d 6b 1d", PIXELS_RGB555X, 2, 1, "001f 001f");
}

TEST(rgb555x_rounds_to_the_nearest_level_and_clips)
{
    /* A level is 255 / 31 = 8.2 wide. */
    check(pair, "80 04 80 05", PIXELS_RGB555X, 2, 1, "0000 0421");
    /* Y 0 gives 178, -134 and 225; Y 255 gives 433, 121 and 480. */
    check(pair, "ff 00 ff ff", PIXELS_RGB555X, 2, 1, "581b 7dff");
}

TEST(grey12_is_left_aligned_and_reaches_full_scale)
{
    check(four, "800080ff 801280a5", PIXELS_GREY12, 4, 1, "0000 f0ff 1012 a0a5");
}

TEST(shrinking_takes_the_mean_down_to_one_pixel)
{
    const PictureFormat square = {2, 2, SAMPLING_422};
    check(square, "80108020 80308060", PIXELS_GREY, 1, 1, "30");
    check(square, "80108020 80308060", PIXELS_GREY, 1, 2, "18 48");
    check(square, "10108020 30308060", PIXELS_YUYV, 2, 1, "20204080");
    check(four, "800080ff 80ff80ff", PIXELS_GREY, 3, 1, "40 ff ff");
    check(square, "554cff4c 554cff4c", PIXELS_RGB555X, 1, 1, "7c00");
}
