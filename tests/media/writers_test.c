#include "media/file.h"
#include "media/still.h"
#include "media/wav_writer.h"
#include "media/y4m_writer.h"
#include "tests/media/files.h"

#include <png.h>
#include <sndfile.h>
#include <string.h>
#include <unistd.h>

static const Picture grey_and_red = {{2, 2, SAMPLING_422},
                                     (const uint8_t[]){128, 0, 128, 255, 85, 76, 255, 76}};
static const int16_t four_values[] = {1, -2, 0x1234, INT16_MIN};

#define JUNK_CHUNK "4a554e4b 1c000000 00000000 00000000 00000000 00000000 00000000 00000000 00000000"
#define STEREO_FMT_CHUNK "666d7420 10000000 01000200 80bb0000 00ee0200 04001000"
#define MONO_FMT_CHUNK "666d7420 10000000 01000100 80bb0000 00770100 02001000"

static bool write_y4m(FILE *file, const char *name, Picture picture, GError **error)
{
    g_autoptr(Y4mWriter) writer = y4m_writer_new(file, name, picture.format, 30, 1, error);
    return writer && y4m_writer_write(writer, picture, error) && file_flush(file, name, error);
}

static bool write_wav(FILE *file, const char *name, Picture unused G_GNUC_UNUSED, GError **error)
{
    g_autoptr(WavWriter) writer = wav_writer_new(file, name, SOUND_STEREO, error);
    return writer && wav_writer_write(writer, four_values, 1, error) &&
           wav_writer_write(writer, four_values + 2, 1, error) && wav_writer_finish(writer, error);
}

typedef bool Writer(FILE *file, const char *name, Picture picture, GError **error);

static GBytes *written_by(Writer *writer, Picture picture, const char *mode)
{
    g_autofree char *path = make_file("written", "", 0);
    g_autoptr(FILE) file = fopen(path, mode);
    CHECK(writer(file, path, picture, NULL));
    return read_whole(path);
}

static void check_contents(GBytes *bytes, const char *hex)
{
    CHECK_BYTES(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), hex);
}

TEST(y4m_is_planar_with_its_sampling_range_and_exact_rate)
{
    char text[200] = "";
    g_autoptr(FILE) file = fmemopen(text, sizeof text, "w");
    PictureFormat format = {4, 1, SAMPLING_411};
    g_autoptr(Y4mWriter) writer = y4m_writer_new(file, "memory", format, 375, 100, NULL);
    CHECK(y4m_writer_write(writer, (Picture){format, (const uint8_t *)"u01v23"}, NULL));
    CHECK(y4m_writer_write(writer, (Picture){{2, 1, SAMPLING_422}, (const uint8_t *)"UYVY"}, NULL));
    CHECK_EQ(fflush(file), 0);
    CHECK_STR(text, "YUV4MPEG2 W4 H1 F15:4 Ip A1:1 C411 XCOLORRANGE=FULL\nFRAME\n0123uvFRAME\nYYYYUV");

    g_autoptr(GBytes) other =
        written_by(write_y4m, (Picture){{2, 1, SAMPLING_422}, (const uint8_t *)"u0v1"}, "w");
    CHECK_STR(g_bytes_get_data(other, NULL),
              "YUV4MPEG2 W2 H1 F30:1 Ip A1:1 C422 XCOLORRANGE=FULL\nFRAME\n01uv");
}

TEST(ppm_is_a_header_and_rgb)
{
    g_autoptr(GBytes) ppm = written_by(still_write_ppm, grey_and_red, "w");
    check_contents(ppm, "5036 0a 322032 0a 323535 0a 000000 ffffff ff0000 ff0000");
}

TEST(png_holds_the_rgb_pixels_in_a_file_and_in_memory)
{
    enum { RGB_SIZE = 3 * 176 * 144 };
    PictureFormat format = {176, 144, SAMPLING_411};
    g_autofree uint8_t *packed = random_bytes(3, picture_size(format));
    g_autofree uint8_t *expected = g_malloc(RGB_SIZE), *decoded = g_malloc(RGB_SIZE);
    Picture picture = {format, packed};
    picture_to_rgb24(picture, expected);
    g_autoptr(GBytes) in_file = written_by(still_write_png, picture, "w");
    g_autoptr(GBytes) in_memory = still_encode_png(picture);
    CHECK(g_bytes_equal(in_file, in_memory));

    png_image image = {.version = PNG_IMAGE_VERSION};
    REQUIRE(
        png_image_begin_read_from_memory(&image, g_bytes_get_data(in_file, NULL), g_bytes_get_size(in_file)));
    REQUIRE(image.width == 176 && image.height == 144 && image.format == PNG_FORMAT_RGB);
    REQUIRE(png_image_finish_read(&image, NULL, decoded, 0, NULL));
    CHECK(memcmp(decoded, expected, RGB_SIZE) == 0);
}

TEST(a_small_wav_is_plain_pcm_in_a_file_and_in_memory)
{
    g_autoptr(GBytes) in_file = written_by(write_wav, grey_and_red, "w");
    g_autoptr(GBytes) in_memory = wav_encode(SOUND_STEREO, four_values, 2);
    check_contents(in_file, "52494646 50000000 57415645" JUNK_CHUNK STEREO_FMT_CHUNK
                            "64617461 08000000 0100feff 34120080");
    CHECK(g_bytes_equal(in_file, in_memory));

    g_autoptr(GBytes) mono = wav_encode(SOUND_MONO, four_values, 3);
    check_contents(mono,
                   "52494646 4e000000 57415645" JUNK_CHUNK MONO_FMT_CHUNK "64617461 06000000 0100feff 3412");
}

TEST(a_wav_that_cannot_be_revisited_says_its_length_is_unknown)
{
    static const char expected[] =
        "52494646 ffffffff 57415645" JUNK_CHUNK STEREO_FMT_CHUNK "64617461 ffffffff 0100feff 34120080";
    g_autoptr(GBytes) appended = written_by(write_wav, grey_and_red, "a");
    check_contents(appended, expected);

    int ends[2];
    REQUIRE(pipe(ends) == 0);
    g_autoptr(FILE) input = fdopen(ends[0], "r");
    FILE *output = fdopen(ends[1], "w");
    CHECK(write_wav(output, "pipe", grey_and_red, NULL));
    fclose(output);
    uint8_t bytes[100];
    CHECK_BYTES(bytes, fread(bytes, 1, sizeof bytes, input), expected);
}

/* A file that stores only its first bytes, and has a hole for the rest. */
static ssize_t write_sparsely(void *cookie, const char *bytes, size_t size)
{
    int fd = fileno(cookie);
    if (lseek(fd, 0, SEEK_CUR) == 0)
        return write(fd, bytes, size);
    return ftruncate(fd, lseek(fd, (off_t)size, SEEK_CUR)) == 0 ? (ssize_t)size : -1;
}

static int seek_sparsely(void *cookie, off64_t *offset, int whence)
{
    *offset = lseek(fileno(cookie), *offset, whence);
    return *offset < 0 ? -1 : 0;
}

TEST(a_wav_past_4_gb_becomes_rf64)
{
    enum { BLOCK_FRAMES = 1 << 20, BLOCKS = 1025 };
    g_autofree char *path = test_path("long.wav");
    g_autoptr(FILE) backing = fopen(path, "w");
    g_autoptr(FILE) file =
        fopencookie(backing, "w", (cookie_io_functions_t){.write = write_sparsely, .seek = seek_sparsely});
    g_autofree int16_t *silence = g_new0(int16_t, 2 * BLOCK_FRAMES);
    g_autoptr(WavWriter) writer = wav_writer_new(file, path, SOUND_STEREO, NULL);
    for (int i = 0; i < BLOCKS; i++)
        REQUIRE(wav_writer_write(writer, silence, BLOCK_FRAMES, NULL));
    CHECK(wav_writer_finish(writer, NULL));

    SF_INFO info = {0};
    SNDFILE *sound = sf_open(path, SFM_READ, &info);
    REQUIRE(sound);
    CHECK_EQ(info.format, SF_FORMAT_RF64 | SF_FORMAT_PCM_16);
    CHECK_EQ(info.frames, 1074790400);
    sf_close(sound);
}

TEST(a_disk_that_fills_at_any_byte_is_reported)
{
    static Writer *const writers[] = {write_y4m, write_wav, still_write_png, still_write_ppm};
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(writers); i++) {
        g_autoptr(GBytes) whole = written_by(writers[i / 2], grey_and_red, "w");
        for (size_t size = 0; size <= g_bytes_get_size(whole); size++) {
            size_t room = size;
            g_autoptr(FILE) file = open_small_disk(&room);
            g_autoptr(GError) error = NULL;
            if (i % 2)
                setvbuf(file, NULL, _IONBF, 0);
            CHECK_EQ(writers[i / 2](file, "out-%d", grey_and_red, &error), size == g_bytes_get_size(whole));
            if (size < g_bytes_get_size(whole))
                CHECK_STR(error ? error->message : NULL, "out-%d: cannot write: No space left on device");
        }
    }
}
