#include "media/audio_source.h"
#include "tests/media/files.h"

#include <math.h>
#include <sndfile.h>
#include <string.h>

/* 48 kHz 16-bit stereo, up to the size of the data. */
#define WAV_HEAD "52494646 30000000 57415645 666d7420 10000000 01000200 80bb0000 00ee0200 04001000 64617461"

static AudioSource *open_hex(const char *hex, bool through_pipe, GError **error)
{
    g_autoptr(GByteArray) bytes = test_hex(hex);
    g_autofree char *path =
        through_pipe ? make_pipe(bytes->data, bytes->len) : make_file("sound", bytes->data, bytes->len);
    return audio_source_open(path, error);
}

/* For a float format the values are stored as they are; for others 1 is full scale. */
static char *make_sound(int format, int rate_hz, int channels, const double *values, size_t count)
{
    char *path = test_path("sound");
    SNDFILE *file =
        sf_open(path, SFM_WRITE, &(SF_INFO){.samplerate = rate_hz, .channels = channels, .format = format});
    REQUIRE(file);
    sf_command(file, SFC_SET_CLIPPING, NULL, SF_TRUE);
    CHECK_EQ(sf_write_double(file, values, (sf_count_t)count), count);
    sf_close(file);
    return path;
}

static AudioSource *open_sound(int format, int rate_hz, int channels, const double *values, size_t count)
{
    g_autofree char *path = make_sound(format, rate_hz, channels, values, count);
    AudioSource *source = audio_source_open(path, NULL);
    REQUIRE(source);
    return source;
}

static void check_next(AudioSource *source, size_t frames, const char *expected)
{
    REQUIRE(source);
    int16_t stereo[32];
    audio_source_read(source, stereo, frames);
    g_autoptr(GString) text = g_string_new(NULL);
    for (size_t i = 0; i < frames; i++)
        g_string_append_printf(text, "%s%d,%d", i ? " " : "", stereo[2 * i], stereo[2 * i + 1]);
    CHECK_STR(text->str, expected);
}

TEST(a_wav_loops_from_a_file_and_from_a_pipe)
{
    for (int i = 0; i < 4; i++) {
        const char *hex = i / 2 ? WAV_HEAD "0c000000 01000200 ff7f0080 ffff0001"
                                : WAV_HEAD "ffffffff 01000200 ff7f0080 ffff0001";
        g_autoptr(AudioSource) source = open_hex(hex, i % 2, NULL);
        check_next(source, 2, "1,2 32767,-32768");
        check_next(source, 5, "-1,256 1,2 32767,-32768 -1,256 1,2");
        CHECK(audio_source_check(source, NULL));
    }
}

TEST(a_cut_wav_is_reported_and_its_whole_frames_loop)
{
    for (int through_pipe = 0; through_pipe < 2; through_pipe++) {
        g_autoptr(AudioSource) source =
            open_hex(WAV_HEAD "0c000000 01000200 03000400 0500", through_pipe, NULL);
        g_autoptr(GError) error = NULL;
        check_next(source, 4, "1,2 3,4 1,2 3,4");
        REQUIRE(!audio_source_check(source, &error));
        CHECK_CONTAINS(error->message, "cut short after 2 samples");
    }
}

enum { NOISE_FRAMES = 20480, NOISE_VALUES = 2 * NOISE_FRAMES };

static char *make_noise(int format, const int16_t *noise)
{
    g_autofree double *values = g_new(double, NOISE_VALUES);
    for (size_t i = 0; i < NOISE_VALUES; i++)
        values[i] = noise[i] / 32768.0;
    return make_sound(format, 48000, 2, values, NOISE_VALUES);
}

static const int lossless[] = {SF_FORMAT_WAV | SF_FORMAT_PCM_16, SF_FORMAT_WAVEX | SF_FORMAT_PCM_24,
                               SF_FORMAT_WAV | SF_FORMAT_FLOAT,  SF_FORMAT_AIFF | SF_FORMAT_PCM_16,
                               SF_FORMAT_AU | SF_FORMAT_PCM_16,  SF_FORMAT_FLAC | SF_FORMAT_PCM_16};

TEST(random_samples_come_out_bit_for_bit_on_every_pass)
{
    g_autofree int16_t *noise = random_bytes(1, 2 * NOISE_VALUES), *stereo = g_new(int16_t, NOISE_VALUES);
    for (size_t i = 0; i < G_N_ELEMENTS(lossless); i++) {
        g_autofree char *path = make_noise(lossless[i], noise);
        g_autoptr(AudioSource) source = audio_source_open(path, NULL);
        REQUIRE(source);
        for (int pass = 0; pass < 3; pass++) {
            audio_source_read(source, stereo, NOISE_FRAMES);
            CHECK(memcmp(stereo, noise, 2 * NOISE_VALUES) == 0);
        }
        CHECK(audio_source_check(source, NULL));
    }
}

TEST(a_cut_is_reported_in_each_container)
{
    g_autofree int16_t *noise = random_bytes(2, 2 * NOISE_VALUES), *stereo = g_new(int16_t, NOISE_VALUES);
    for (size_t i = 0; i < G_N_ELEMENTS(lossless); i++) {
        g_autofree char *whole_path = make_noise(lossless[i], noise);
        g_autoptr(GBytes) whole = read_whole(whole_path);
        g_autofree char *path = make_file("cut", g_bytes_get_data(whole, NULL), g_bytes_get_size(whole) / 2);
        g_autoptr(AudioSource) source = audio_source_open(path, NULL);
        REQUIRE(source);
        audio_source_read(source, stereo, NOISE_FRAMES);
        CHECK(!audio_source_check(source, NULL));
        /* The first thousand frames come again after the cut. */
        CHECK(memcmp(stereo, noise, 4000) == 0);
        CHECK(memmem(stereo + 2, 2 * NOISE_VALUES - 4, noise, 4000));
    }
}

/* Whether the first `quarters` of a file of noise with this comment are read with no fault. */
static bool passes_for_whole(int format, const char *comment, size_t quarters)
{
    g_autofree int16_t *noise = random_bytes(3, 2 * NOISE_VALUES);
    g_autofree char *whole_path = test_path("tagged");
    SNDFILE *file =
        sf_open(whole_path, SFM_WRITE, &(SF_INFO){.samplerate = 48000, .channels = 2, .format = format});
    REQUIRE(file);
    sf_set_string(file, SF_STR_COMMENT, comment);
    for (int i = 0; i < 5; i++)
        CHECK_EQ(sf_writef_short(file, noise, NOISE_FRAMES), NOISE_FRAMES);
    sf_close(file);
    g_autoptr(GBytes) whole = read_whole(whole_path);
    g_autofree char *path =
        make_file("part", g_bytes_get_data(whole, NULL), g_bytes_get_size(whole) * quarters / 4);
    g_autoptr(AudioSource) source = audio_source_open(path, NULL);
    REQUIRE(source);
    for (int i = 0; i < 6; i++)
        audio_source_read(source, noise, NOISE_FRAMES);
    return audio_source_check(source, NULL);
}

TEST(a_cut_is_reported_in_64_bit_containers_and_in_ogg)
{
    static const int formats[] = {SF_FORMAT_RF64 | SF_FORMAT_PCM_16, SF_FORMAT_W64 | SF_FORMAT_PCM_16,
                                  SF_FORMAT_OGG | SF_FORMAT_VORBIS, SF_FORMAT_OGG | SF_FORMAT_OPUS};
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        CHECK(passes_for_whole(formats[i], "noise", 4));
        CHECK(!passes_for_whole(formats[i], "noise", 3));
    }
}

TEST(an_ogg_file_of_one_page_is_whole)
{
    static const double values[960];
    for (int opus = 0; opus < 2; opus++) {
        g_autoptr(AudioSource) source =
            open_sound(SF_FORMAT_OGG | (opus ? SF_FORMAT_OPUS : SF_FORMAT_VORBIS), 48000, 2, values, 960);
        int16_t stereo[2000];
        audio_source_read(source, stereo, 1000);
        CHECK(audio_source_check(source, NULL));
    }
}

TEST(a_cut_is_reported_behind_a_long_comment)
{
    static const int formats[] = {SF_FORMAT_WAV | SF_FORMAT_PCM_16, SF_FORMAT_AIFF | SF_FORMAT_PCM_16};
    g_autofree char *comment = g_strnfill(1900, 'x');
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        CHECK(passes_for_whole(formats[i], comment, 4));
        CHECK(!passes_for_whole(formats[i], comment, 3));
    }
}

TEST(a_flac_frame_with_a_wrong_crc_is_reported_and_not_played_as_silence)
{
    /* A constant packs so well that the decoder holds the whole file, and goes on after the error. */
    g_autofree int16_t *stereo = g_new(int16_t, NOISE_VALUES);
    for (size_t i = 0; i < NOISE_VALUES; i++)
        stereo[i] = 0x1234;
    g_autofree char *whole_path = make_noise(SF_FORMAT_FLAC | SF_FORMAT_PCM_16, stereo);
    g_autoptr(GBytes) whole = read_whole(whole_path);
    size_t size = g_bytes_get_size(whole);
    g_autofree uint8_t *bytes = g_memdup2(g_bytes_get_data(whole, NULL), size);
    uint8_t *third_frame = memmem(bytes, size, "\xff\xf8", 2);
    while (third_frame && third_frame[4] != 2)
        third_frame = memmem(third_frame + 2, size - (size_t)(third_frame + 2 - bytes), "\xff\xf8", 2);
    REQUIRE(third_frame);
    third_frame[7] ^= 1;
    g_autofree char *path = make_file("damaged", bytes, size);
    g_autoptr(AudioSource) source = audio_source_open(path, NULL);
    REQUIRE(source);
    audio_source_read(source, stereo, NOISE_FRAMES);
    g_autoptr(GError) error = NULL;
    size_t wrong = 0;
    for (size_t i = 0; i < NOISE_VALUES; i++)
        wrong += stereo[i] != 0x1234;
    CHECK_EQ(wrong, 0);
    REQUIRE(!audio_source_check(source, &error));
    CHECK_CONTAINS(error->message, "damaged after 8192 samples");
}

TEST(floats_are_rounded_and_clipped_but_not_normalised)
{
    const double values[] = {0.25, -0.5, 1, -1, 7, -INFINITY, NAN, 0, 0.6 / 32768, -1.4 / 32768};
    g_autoptr(AudioSource) source = open_sound(SF_FORMAT_WAV | SF_FORMAT_FLOAT, 48000, 2, values, 10);
    check_next(source, 5, "8192,-16384 32767,-32768 32767,-32768 0,0 1,-1");
}

TEST(mono_goes_to_both_channels_and_of_many_the_first_two_are_used)
{
    const double values[] = {0.5, 0.25, 0.125, -0.5, -0.25, -0.125};
    g_autoptr(AudioSource) mono = open_sound(SF_FORMAT_WAV | SF_FORMAT_PCM_U8, 48000, 1, values, 6);
    check_next(mono, 2, "16384,16384 8192,8192");
    g_autoptr(AudioSource) many = open_sound(SF_FORMAT_WAV | SF_FORMAT_PCM_16, 48000, 3, values, 6);
    check_next(many, 2, "16384,8192 -16384,-8192");
}

/* Resamples a tone on the left, in a file of 20 ms, and returns the largest departure from the tone of
 * `expected_peak` that 48 kHz sampling would have given. The start, where the tone sets in, is left out. */
static double tone_error(int rate_hz, double tone_hz, double expected_peak)
{
    enum { FRAMES = 3000, SETTLED = 300 };
    size_t count = (size_t)rate_hz / 50;
    g_autofree double *values = g_new0(double, 2 * count);
    for (size_t i = 0; i < count; i++)
        values[2 * i] = 0.5 * sin(2 * G_PI * tone_hz * (double)i / rate_hz);
    g_autoptr(AudioSource) source =
        open_sound(SF_FORMAT_WAV | SF_FORMAT_FLOAT, rate_hz, 2, values, 2 * count);

    int16_t stereo[2 * FRAMES];
    for (size_t done = 0, block = 1; done < FRAMES; done += block++)
        audio_source_read(source, stereo + 2 * done, MIN(block, FRAMES - done));
    double worst = 0;
    for (size_t i = SETTLED; i < FRAMES; i++) {
        worst =
            fmax(worst, fabs(stereo[2 * i] - expected_peak * sin(2 * G_PI * tone_hz * (double)i / 48000)));
        worst = fmax(worst, abs(stereo[2 * i + 1]));
    }
    return worst;
}

TEST(a_resampled_tone_keeps_pitch_level_and_phase_across_the_loop)
{
    CHECK(tone_error(8000, 3000, 16384) < 1.5);
    CHECK(tone_error(44100, 1000, 16384) < 1.5);
    CHECK(tone_error(44100, 18000, 16384) < 1.5);
    CHECK(tone_error(96000, 19000, 16384) < 1.5);
    CHECK(tone_error(768000, 1000, 16384) < 1.5);
}

TEST(a_tone_above_24_khz_is_removed_and_not_folded_down)
{
    CHECK(tone_error(96000, 24050, 0) <= 1);
    CHECK(tone_error(88200, 40000, 0) <= 1);
}

/* The tones above show that the values are right; this shows that no machine or compiler moves one of them.
 */
TEST(resampled_noise_is_the_same_everywhere)
{
    g_autofree uint8_t *noise = random_bytes(5, 4096);
    double values[4096];
    for (size_t i = 0; i < 4096; i++)
        values[i] = (noise[i] - 128) / 128.0;
    g_autoptr(AudioSource) source = open_sound(SF_FORMAT_WAV | SF_FORMAT_FLOAT, 44100, 2, values, 4096);
    int16_t stereo[8192];
    audio_source_read(source, stereo, 4096);
    uint32_t hash = 0;
    for (size_t i = 0; i < 8192; i++)
        hash = hash * 31 + (uint16_t)stereo[i];
    CHECK_EQ(hash, 0x45b3b1e5);
}

TEST(a_bad_file_is_refused_with_its_cause)
{
    static const char *const cases[][2] = {
        {"6e6f7420 736f756e 64206174 20616c6c", "sound: not a sound file that can be read"},
        {"52494646 30000000 57415645 666d", "sound: not a sound file that can be read"},
        {WAV_HEAD "00000000", "sound: there are no samples"},
        {WAV_HEAD "08000000 0100", "sound: cut short after 0 samples"},
        {"2e736e64 00000018 00000002 00000003 00000001 00000001 0000", "a rate of 1 Hz is outside"},
        {"2e736e64 00000018 00000002 00000003 7fffffff 00000001 0000", "a rate of 2147483647 Hz is outside"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GError) error = NULL;
        REQUIRE(!open_hex(cases[i][0], false, &error) && error);
        CHECK_CONTAINS(error->message, cases[i][1]);
    }
}
