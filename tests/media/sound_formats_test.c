/* The kinds of sound file that libsndfile alone misreads or misjudges, each from a file and from a pipe. */
#include "media/audio_source.h"
#include "tests/media/files.h"

#include <sndfile.h>
#include <string.h>

enum { FRAMES = 60000, HEARD_FRAMES = 2 * FRAMES + 5000 };

/* Mono noise, after which come `quiet_frames` of silence. The comment may be NULL. */
static GByteArray *encode(int format, const char *comment, size_t quiet_frames)
{
    g_autofree int16_t *noise = random_bytes(1, FRAMES * sizeof *noise);
    memset(noise + FRAMES - quiet_frames, 0, quiet_frames * sizeof *noise);
    g_autofree char *path = test_path("encoded");
    SNDFILE *file =
        sf_open(path, SFM_WRITE, &(SF_INFO){.samplerate = 48000, .channels = 1, .format = format});
    REQUIRE(file);
    if (comment)
        sf_set_string(file, SF_STR_COMMENT, comment);
    CHECK_EQ(sf_write_short(file, noise, FRAMES), FRAMES);
    sf_close(file);
    return g_bytes_unref_to_array(read_whole(path));
}

/* Plays over two passes, and returns the left channel. `expected` is part of the fault, or NULL for none. */
static int16_t *hear(const GByteArray *bytes, bool through_pipe, const char *expected)
{
    g_autofree char *path =
        through_pipe ? make_pipe(bytes->data, bytes->len) : make_file("sound", bytes->data, bytes->len);
    g_autoptr(GError) error = NULL;
    g_autoptr(AudioSource) source = audio_source_open(path, &error);
    int16_t *left = g_new0(int16_t, HEARD_FRAMES + 1);
    for (size_t i = 0; source && i < HEARD_FRAMES; i++)
        audio_source_read(source, left + i, 1);
    if (source)
        audio_source_check(source, &error);
    if (expected)
        CHECK_CONTAINS(error ? error->message : "no fault", expected);
    else
        CHECK_STR(error ? error->message : "", "");
    return left;
}

static void check_fault(const GByteArray *bytes, const char *expected)
{
    g_free(hear(bytes, false, expected));
    g_free(hear(bytes, true, expected));
}

/* The sound is the same from a file and a pipe, has this length, and if lossless is the noise. */
static void check_whole(const GByteArray *bytes, size_t frames, bool lossless)
{
    g_autofree int16_t *noise = random_bytes(1, FRAMES * sizeof *noise);
    g_autofree int16_t *filed = hear(bytes, false, NULL), *piped = hear(bytes, true, NULL);
    CHECK(memcmp(filed, piped, HEARD_FRAMES * sizeof *filed) == 0);
    CHECK(memcmp(filed, filed + frames, (HEARD_FRAMES - frames) * sizeof *filed) == 0);
    CHECK(!lossless || memcmp(filed, noise, FRAMES * sizeof *noise) == 0);
}

TEST(a_pipe_gives_the_samples_and_shows_a_cut_as_a_file_does)
{
    static const int formats[] = {SF_FORMAT_RF64 | SF_FORMAT_PCM_16, SF_FORMAT_RF64 | SF_FORMAT_PCM_24,
                                  SF_FORMAT_W64 | SF_FORMAT_PCM_16,  SF_FORMAT_AIFF | SF_FORMAT_PCM_24,
                                  SF_FORMAT_FLAC | SF_FORMAT_PCM_16, SF_FORMAT_CAF | SF_FORMAT_PCM_16};
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        g_autoptr(GByteArray) bytes = encode(formats[i], NULL, 0);
        check_whole(bytes, FRAMES, true);
        check_fault(g_byte_array_set_size(bytes, bytes->len - 300), " samples");
    }
}

TEST(samples_packed_in_blocks_end_with_the_pipe)
{
    g_autoptr(GByteArray) bytes = encode(SF_FORMAT_WAV | SF_FORMAT_IMA_ADPCM, NULL, 0);
    /* 15 blocks of 2,048 bytes, each with a first sample in 4 bytes and two in every other byte. */
    check_whole(bytes, (size_t)15 * (1 + 2 * 2044), false);
    check_fault(g_byte_array_set_size(bytes, bytes->len / 2), "cut short");
    g_autoptr(GByteArray) alac = encode(SF_FORMAT_CAF | SF_FORMAT_ALAC_16, NULL, 0);
    check_whole(alac, FRAMES, true);
}

TEST(a_cut_header_in_a_pipe_is_refused_and_not_searched_for_ever)
{
    g_autoptr(GByteArray) iff = encode(SF_FORMAT_SVX | SF_FORMAT_PCM_16, NULL, 0);
    check_fault(g_byte_array_set_size(iff, 30), "not a sound file that can be read");
    g_autoptr(GByteArray) sds = encode(SF_FORMAT_SDS | SF_FORMAT_PCM_16, NULL, 0);
    check_fault(sds, NULL);
}

static const int ogg_formats[] = {SF_FORMAT_OGG | SF_FORMAT_VORBIS, SF_FORMAT_OGG | SF_FORMAT_OPUS};

static guint last_page_at(const GByteArray *bytes)
{
    guint at = bytes->len - 4;
    while (at > 0 && memcmp(bytes->data + at, "OggS", 4) != 0)
        at--;
    return at;
}

TEST(a_cut_ogg_file_is_reported_behind_a_long_comment)
{
    g_autofree char *comment = g_strnfill(5000, 'x');
    for (size_t i = 0; i < G_N_ELEMENTS(ogg_formats); i++) {
        g_autoptr(GByteArray) bytes = encode(ogg_formats[i], comment, 0);
        check_whole(bytes, FRAMES, false);
        check_fault(g_byte_array_set_size(bytes, bytes->len - 1), "cut short");
        check_fault(g_byte_array_set_size(bytes, last_page_at(bytes)), "cut short");
    }
}

TEST(a_corrupt_ogg_page_is_reported)
{
    g_autoptr(GByteArray) bytes = encode(ogg_formats[0], NULL, 0);
    bytes->data[last_page_at(bytes) - 1] ^= 1;
    check_fault(bytes, "an Ogg page is corrupt or missing");
}

TEST(a_second_ogg_stream_is_not_left_out_in_silence)
{
    g_autoptr(GByteArray) bytes = encode(ogg_formats[0], NULL, 0);
    g_autoptr(GByteArray) second = encode(ogg_formats[0], NULL, 0);
    check_fault(g_byte_array_append(bytes, second->data, second->len), "another Ogg stream follows");
}

TEST(id3_tags_before_and_after_the_sound_are_no_damage)
{
    /* As large as a cover picture: 16 * 128 * 128 bytes. */
    static const uint8_t version_2[10 + 262144] = {'I', 'D', '3', 3, 0, 0, 0, 16, 0, 0};
    static const uint8_t version_1[128] = {'T', 'A', 'G'};
    static const int formats[] = {SF_FORMAT_FLAC | SF_FORMAT_PCM_16,
                                  SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III};
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        g_autoptr(GByteArray) bytes = encode(formats[i], NULL, 0);
        check_whole(g_byte_array_append(bytes, version_1, sizeof version_1), FRAMES, i == 0);
        check_whole(g_byte_array_prepend(bytes, version_2, sizeof version_2), FRAMES, i == 0);
    }
}

TEST(a_cut_mp3_is_reported)
{
    g_autoptr(GByteArray) bytes = encode(SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III, NULL, 0);
    check_fault(g_byte_array_set_size(bytes, bytes->len / 2), "no whole MPEG frame follows");
}

/* By the first frame's bit rate, the file's size would make it far shorter. */
TEST(an_mp3_of_varying_bit_rate_and_no_stated_length_is_read_to_its_end)
{
    g_autoptr(GByteArray) bytes = encode(SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III, NULL, FRAMES - 5000);
    const uint8_t *second_frame = memmem(bytes->data + 4, bytes->len - 4, "\xff\xfb", 2);
    REQUIRE(second_frame && memmem(bytes->data, (size_t)(second_frame - bytes->data), "Xing", 4));
    g_byte_array_remove_range(bytes, 0, (guint)(second_frame - bytes->data));
    /* With the coder's delay, 54 MPEG frames of 1,152 samples. */
    check_whole(bytes, (size_t)54 * 1152, false);
    g_autofree int16_t *left = hear(bytes, false, NULL);
    size_t loud = 0;
    for (size_t i = 10000; i < FRAMES; i++)
        loud += left[i] != 0;
    CHECK_EQ(loud, 0);
}
