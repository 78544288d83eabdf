#include "media/video_source.h"
#include "tests/media/files.h"

#include <png.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>
#include <zlib.h>

static const PictureFormat tiny = {2, 1, SAMPLING_422};
static const char three_frames[] = "YUV4MPEG2 W2 H1 F25:1 C422\nFRAME\nabcdFRAME Ip Xx=y\nefghFRAME\nijkl";

static VideoSource *open_bytes(const void *bytes, size_t size, GError **error)
{
    g_autofree char *path = make_file("100%s.video", bytes, size);
    return video_source_open(path, error);
}

/* The frames that the digits of `order` name, packed, one after the other. */
static void check_frames(VideoSource *source, const char *order, const char *expected)
{
    REQUIRE(source);
    char frames[64] = "";
    for (size_t i = 0; order[i]; i++)
        video_source_frame(source, (uint64_t)(order[i] - '0'), tiny, (uint8_t *)frames + 4 * i);
    CHECK_STR(frames, expected);
}

static void check_converted(const char *tags, const char *planes_hex, const char *packed_hex)
{
    g_autoptr(GByteArray) planes = test_hex(planes_hex);
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "YUV4MPEG2 %s\n", tags);
    for (int frame = 0; frame < 2; frame++)
        g_string_append_len(g_string_append(text, "FRAME\n"), (const char *)planes->data, planes->len);
    g_autoptr(VideoSource) source = open_bytes(text->str, text->len, NULL);
    REQUIRE(source);
    uint8_t packed[4];
    video_source_frame(source, 3, tiny, packed);
    CHECK_BYTES(packed, 4, packed_hex);
    CHECK(video_source_check(source, NULL));
}

static void check_refused(const void *bytes, size_t size, const char *message)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(VideoSource) source = open_bytes(bytes, size, &error);
    REQUIRE(!source && error);
    CHECK_CONTAINS(error->message, "100%s.video: ");
    CHECK_CONTAINS(error->message, message);
}

static void check_fault(const VideoSource *source, const char *message)
{
    g_autoptr(GError) error = NULL;
    REQUIRE(!video_source_check(source, &error));
    CHECK_CONTAINS(error->message, message);
}

TEST(a_y4m_loops_and_can_be_read_in_any_order)
{
    g_autoptr(VideoSource) source = open_bytes(three_frames, strlen(three_frames), NULL);
    check_frames(source, "1071234", "gehfcadbgehfgehfkiljcadbgehf");
    CHECK(video_source_check(source, NULL));
}

TEST(a_pipe_loops_like_a_file)
{
    g_autofree char *path = make_pipe(three_frames, strlen(three_frames));
    g_autoptr(VideoSource) source = video_source_open(path, NULL);
    check_frames(source, "1071234", "gehfcadbgehfgehfkiljcadbgehf");
    CHECK(video_source_check(source, NULL));
}

TEST(a_pipe_that_cannot_be_kept_goes_forwards_and_holds_its_last_frame)
{
    g_autofree char *path = make_pipe(three_frames, strlen(three_frames));
    /* With one descriptor left, the pipe opens and the temporary file does not. */
    struct rlimit before, few;
    int spare = dup(STDERR_FILENO);
    REQUIRE(spare >= 0 && close(spare) == 0 && getrlimit(RLIMIT_NOFILE, &before) == 0);
    few = (struct rlimit){(rlim_t)spare + 1, before.rlim_max};
    REQUIRE(setrlimit(RLIMIT_NOFILE, &few) == 0);
    g_autoptr(VideoSource) source = video_source_open(path, NULL);
    REQUIRE(setrlimit(RLIMIT_NOFILE, &before) == 0);

    check_frames(source, "01", "cadbgehf");
    CHECK(video_source_check(source, NULL));
    check_frames(source, "0120", "kiljkiljkiljkilj");
    check_fault(source, "cannot start again");
}

TEST(a_gzipped_y4m_is_read)
{
    g_autofree char *path = test_path("video.gz");
    gzFile file = gzopen(path, "wb");
    gzputs(file, three_frames);
    gzclose(file);
    g_autoptr(VideoSource) source = video_source_open(path, NULL);
    check_frames(source, "0123", "cadbgehfkiljcadb");
    CHECK(video_source_check(source, NULL));
}

TEST(the_asked_format_comes_out_bit_for_bit_whatever_the_range_tag)
{
    check_converted("W2 H1 F1:1 C422 XCOLORRANGE=LIMITED", "05 fa 00 f0", "00 05 f0 fa");

    static const char text[] = "YUV4MPEG2 C411 H2 W4\r\nFRAME\r\n01234567uUvV";
    g_autoptr(VideoSource) source = open_bytes(text, strlen(text), NULL);
    REQUIRE(source);
    char packed[13] = "";
    video_source_frame(source, 0, (PictureFormat){4, 2, SAMPLING_411}, (uint8_t *)packed);
    CHECK_STR(packed, "u01v23U45V67");
}

TEST(other_samplings_and_depths_are_converted)
{
    check_converted("W2 H2 XCOLORRANGE=FULL", "1020 3040 55 66", "55 20 66 30");
    check_converted("W2 H2 C420paldv XCOLORRANGE=FULL", "1020 3040 55 66", "55 20 66 30");
    check_converted("W3 H1 C420jpeg XCOLORRANGE=FULL", "003060 1030 5070", "20 10 60 50");
    check_converted("W2 H1 C444 XCOLORRANGE=FULL", "0102 1030 5070", "20 01 60 02");
    check_converted("W2 H1 C444alpha XCOLORRANGE=FULL", "0102 1030 5070 ffff", "20 01 60 02");
    check_converted("W1 H1 C411 XCOLORRANGE=FULL", "07 08 09", "08 07 09 07");
    check_converted("W2 H1 Cmono XCOLORRANGE=FULL", "0102", "80 01 80 02");
    check_converted("W2 H1 Cmono16 XCOLORRANGE=FULL", "0012 ffff", "80 12 80 ff");
    check_converted("W2 H1 C422p10", "4000 ac03 0002 c003", "80 00 ff ff");
}

TEST(a_converted_y4m_is_in_studio_range_unless_it_says_otherwise)
{
    check_converted("W2 H1 C444", "10eb 8080 f0f0", "80 00 ff ff");
    check_converted("W2 H1 C444 XCOLORRANGE=LIMITED", "10eb 1010 8080", "00 00 80 ff");
}

TEST(the_format_may_change_between_calls)
{
    static const char text[] = "YUV4MPEG2 W1 H1 C444 XCOLORRANGE=FULL\nFRAME\nyuvFRAME\nYUV";
    g_autoptr(VideoSource) source = open_bytes(text, strlen(text), NULL);
    check_frames(source, "001", "uyvyuyvyUYVY");
    char packed[7] = "";
    video_source_frame(source, 1, (PictureFormat){4, 1, SAMPLING_411}, (uint8_t *)packed);
    CHECK_STR(packed, "UYYVYY");
    check_frames(source, "12", "UYVYuyvy");
}

TEST(a_cut_last_frame_is_reported_and_the_whole_ones_loop)
{
    for (size_t missing = 1; missing < strlen("FRAME\nijkl"); missing++) {
        g_autoptr(VideoSource) source = open_bytes(three_frames, strlen(three_frames) - missing, NULL);
        check_frames(source, "0123", "cadbgehfcadbgehf");
        check_fault(source, "frame 3 is cut short");
    }
}

TEST(frames_of_another_size_than_the_header_gives_are_reported)
{
    static const char text[] = "YUV4MPEG2 W2 H1 C422\nFRAME\nabcdefFRAME\nghijkl";
    g_autoptr(VideoSource) source = open_bytes(text, strlen(text), NULL);
    check_frames(source, "01", "cadbcadb");
    check_fault(source, "frame 2 does not begin with a FRAME line");
}

TEST(a_bad_file_is_refused_with_its_cause)
{
    static const char *const cases[][2] = {
        {"", "the file is empty"},
        {"GIF89a", "not a Y4M or PNG file"},
        {"YUV4MPEG2 W2", "ends within its Y4M header"},
        {"YUV4MPEG W2 H2\n", "not that of YUV4MPEG2"},
        {"YUV4MPEG2 W2\n", "no width or no height"},
        {"YUV4MPEG2 W-2 H2\n", "\"W-2\""},
        {"YUV4MPEG2 W2 H0\n", "\"H0\""},
        {"YUV4MPEG2 W2 H2 C420p32\n", "\"C420p32\""},
        {"YUV4MPEG2 W2 H2 C\033[2J\n", "\"C\\033[2J\""},
        {"YUV4MPEG2 W8193 H1\n", "8193x1 is too large"},
        {"YUV4MPEG2 W8192 H2049\n", "8192x2049 is too large"},
        {"YUV4MPEG2 W4294967298 H4294967296\n", "too large"},
        {"YUV4MPEG2 W2 H2\n", "there is no frame"},
        {"YUV4MPEG2 W2 H2\nFRAME\nabc", "frame 1 is cut short at 3 of 6 bytes"},
        {"\x1f\x8b\x08 not gzip at all", "gzip data is damaged"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        check_refused(cases[i][0], strlen(cases[i][0]), cases[i][1]);
    g_autofree char *endless = g_strdup_printf("YUV4MPEG2 %5000s\n", "W2 H2");
    check_refused(endless, strlen(endless), "longer than 4096 bytes");
}

TEST(a_missing_file_and_a_folder_are_refused)
{
    g_autoptr(GError) missing = NULL;
    g_autoptr(GError) folder = NULL;
    REQUIRE(!video_source_open("no-such.y4m", &missing) && !video_source_open(".", &folder));
    CHECK_STR(missing->message, "no-such.y4m: cannot open: No such file or directory");
    CHECK_STR(folder->message, ".: cannot open: Is a directory");
}

typedef struct {
    int colour_type, depth;
    const char *row_hex;    /* two pixels */
    const char *packed_hex; /* what they become */
} PngCase;

/* Nine equal rows, so that every pass of the interlacing has some. */
static char *make_png(const PngCase *image, unsigned width, int interlace)
{
    char *path = test_path("picture");
    g_autoptr(FILE) file = fopen(path, "wb");
    g_autoptr(GByteArray) row = test_hex(image->row_hex);
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_init_io(png, file);
    png_set_IHDR(png, info, width, 9, image->depth, image->colour_type, interlace, 0, 0);
    png_set_gAMA_fixed(png, info, PNG_GAMMA_LINEAR);
    if (image->colour_type == PNG_COLOR_TYPE_PALETTE) {
        png_set_PLTE(png, info, (const png_color[]){{255, 255, 255}, {0x40, 0x40, 0x40}}, 2);
        png_set_tRNS(png, info, (const png_byte[]){0x20}, 1, NULL);
    }
    png_write_info(png, info);
    for (int rows = 9 * png_set_interlace_handling(png); rows > 0; rows--)
        png_write_row(png, row->data);
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    return path;
}

static const PngCase png_cases[] = {
    {PNG_COLOR_TYPE_RGB, 8, "ff0000 ff0000", "55 4c ff 4c"},
    {PNG_COLOR_TYPE_RGB, 16, "00000000ffff 00000000ffff", "ff 1d 6b 1d"},
    {PNG_COLOR_TYPE_RGBA, 8, "ff000000 ffffff80", "80 00 80 80"},
    {PNG_COLOR_TYPE_GRAY, 1, "40", "80 00 80 ff"},
    {PNG_COLOR_TYPE_GRAY, 4, "3c", "80 33 80 cc"},
    {PNG_COLOR_TYPE_GRAY, 16, "1212 8080", "80 12 80 80"},
    {PNG_COLOR_TYPE_GRAY_ALPHA, 8, "50ff ff10", "80 50 80 10"},
    {PNG_COLOR_TYPE_PALETTE, 2, "10", "80 20 80 40"},
};

TEST(every_kind_of_png_gives_its_stored_colours_over_black)
{
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(png_cases); i++) {
        g_autofree char *path =
            make_png(&png_cases[i / 2], 2, i % 2 ? PNG_INTERLACE_ADAM7 : PNG_INTERLACE_NONE);
        g_autoptr(VideoSource) source = video_source_open(path, NULL);
        REQUIRE(source);
        uint8_t packed[4];
        video_source_frame(source, i, tiny, packed);
        CHECK_BYTES(packed, 4, png_cases[i / 2].packed_hex);
    }
}

TEST(a_png_that_is_cut_damaged_or_too_large_is_refused)
{
    g_autofree char *path = make_png(&png_cases[0], 2, PNG_INTERLACE_NONE);
    size_t size = 0;
    g_autofree uint8_t *bytes = g_bytes_unref_to_data(read_whole(path), &size);
    size_t end_of_pixels = size - 12;
    for (size_t cut = 8; cut < end_of_pixels; cut++)
        check_refused(bytes, cut, "damaged PNG: the file is cut short");
    bytes[end_of_pixels - 1] ^= 1;
    check_refused(bytes, size, "CRC error");

    g_autofree char *row = g_strnfill(2 * 1025, '0');
    g_autofree char *wide = make_png(&(PngCase){PNG_COLOR_TYPE_GRAY, 1, row, NULL}, 8193, PNG_INTERLACE_NONE);
    g_autoptr(GBytes) large = read_whole(wide);
    check_refused(g_bytes_get_data(large, NULL), g_bytes_get_size(large), "8193x9 is too large");
}

static void append_chunk(GByteArray *png, const char *type, const char *hex, uint32_t crc_error)
{
    g_autoptr(GByteArray) data = test_hex(hex);
    uint32_t size = GUINT32_TO_BE(data->len);
    g_byte_array_prepend(data, (const uint8_t *)type, 4);
    uint32_t crc = (uint32_t)crc32(0, data->data, data->len) ^ crc_error;
    crc = GUINT32_TO_BE(crc);
    g_byte_array_append(png, (const uint8_t *)&size, sizeof size);
    g_byte_array_append(png, data->data, data->len);
    g_byte_array_append(png, (const uint8_t *)&crc, sizeof crc);
}

/* The greys 0x40 and 0x50, stored, with their Adler-32 in a chunk of its own. */
static GByteArray *two_greys(const char *extra_type, uint32_t crc_error, const char *adler)
{
    GByteArray *png = test_hex("89504e47 0d0a1a0a");
    append_chunk(png, "IHDR", "00000002 00000001 08 00 000000", 0);
    append_chunk(png, extra_type, "0040", crc_error);
    append_chunk(png, "IDAT", "7801 01 0300 fcff 004050", 0);
    append_chunk(png, "IDAT", adler, 0);
    append_chunk(png, "IEND", "", 0);
    return png;
}

static void check_greys(const GByteArray *png, const char *expected)
{
    g_autoptr(VideoSource) source = open_bytes(png->data, png->len, NULL);
    REQUIRE(source);
    uint8_t packed[4];
    video_source_frame(source, 0, tiny, packed);
    CHECK_BYTES(packed, 4, expected);
}

TEST(a_png_is_refused_for_the_damage_that_changes_its_picture)
{
    g_autoptr(GByteArray) keyed = two_greys("tRNS", 0, "00d30091");
    check_greys(keyed, "80 00 80 50");
    g_autoptr(GByteArray) bad_background = two_greys("bKGD", 1, "00d30091");
    check_greys(bad_background, "80 40 80 50");
    g_autoptr(GByteArray) bad_key = two_greys("tRNS", 1, "00d30091");
    check_refused(bad_key->data, bad_key->len, "damaged PNG: tRNS: CRC error");
    g_autoptr(GByteArray) bad_sum = two_greys("tRNS", 0, "00d30092");
    check_refused(bad_sum->data, bad_sum->len, "damaged PNG: IDAT: incorrect data check");
}
