/* What the camera sees and hears, and the controls that change it. */
#include "tests/sim/run.h"

#include <string.h>

static const uint8_t *ramp(void *context G_GNUC_UNUSED, uint64_t index, PictureFormat format G_GNUC_UNUSED)
{
    static uint8_t frame[614400];
    for (size_t i = 0; i < sizeof frame; i++)
        frame[i] = (uint8_t)(index + i * 0x20);
    return frame;
}

static void hum(void *context G_GNUC_UNUSED, int16_t *pairs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        pairs[2 * i] = 1000;
        pairs[2 * i + 1] = -20000;
    }
}

static Run *play_media(const char *scenario)
{
    Run *run = run_new(scenario, NULL, &(SimMedia){.picture = ramp, .sound = hum});
    run_record(run, SIM_CYCLE_STARTS_NONE);
    run_to_end(run);
    CHECK_STR(run->said->str, "");
    return run;
}

TEST(pictures_go_on_the_wire_unchanged_from_the_first)
{
    g_autoptr(Run) run = play_media(MAC "1s mac stream video 9 30\n+50ms end");
    CHECK_BYTES(run_nth(run, FRAMES, 0)->packet.data, 8, "00204060 80a0c0e0");
    CHECK_BYTES(run_nth(run, FRAMES, 1)->packet.data, 8, "01214161 81a1c1e1");
}

TEST(brightness_moves_luma_alone_and_saturates)
{
    g_autoptr(Run) bright =
        play_media(MAC "0 mac write video+0x800 0x820000b0\n+0 mac stream video 9 30\n+10ms end");
    CHECK_BYTES(run_nth(bright, VIDEO, 0)->packet.data, 8, "00504090 80d0c0ff");
    g_autoptr(Run) dark =
        play_media(MAC "0 mac write video+0x800 0x82000050\n+0 mac stream video A 3.75\n+10ms end");
    CHECK_BYTES(run_nth(dark, VIDEO, 0)->packet.data, 6, "000010 605070");
    /* 33 bytes in, a packet starts in the middle of a group of pixels, at its V. */
    CHECK_BYTES(run_nth(dark, VIDEO, 1)->packet.data, 6, "201030 807090");
}

TEST(gain_is_in_decibels_from_31_and_saturates)
{
    static const struct {
        int raw, front, rear;
    } cases[] = {{31, 1000, -20000}, {11, 100, -2000}, {1, 32, -632}, {37, 1995, -32768}, {43, 3981, -32768}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *scenario =
            g_strdup_printf(MAC "0 mac write audio+0x500 %d\n+0 mac stream audio\n+20ms end", cases[i].raw);
        g_autoptr(Run) run = play_media(scenario);
        const uint8_t *samples = run_nth(run, CHUNKS, 0)->packet.data + 16;
        int slack = cases[i].raw != 31;
        CHECK(ABS((int16_t)fw_get16(samples) - cases[i].front) <= slack);
        CHECK(ABS((int16_t)fw_get16(samples + 2) - cases[i].rear) <= slack);
    }
}

#define MUTE_AFTER_TWO_CHUNKS                                                                             \
    "+0 mac stream audio\n+0 await audio after 1\n+1ms mac write audio+0x504 0x01000000\n+0 await audio " \
    "after 1\n+1ms mac write audio+0x504 0\n+10ms end"

TEST(any_mute_value_sends_zeros_and_the_total_runs_on)
{
    g_autoptr(Run) run = play_media(MAC MUTE_AFTER_TWO_CHUNKS);
    static const uint8_t zeros[800];
    CHECK_BYTES(run_nth(run, CHUNKS, 1)->packet.data + 8, 12, "000000c8 00000000 03e8b1e0");
    CHECK(memcmp(run_nth(run, CHUNKS, 2)->packet.data + 16, zeros, 800) == 0);
    CHECK_BYTES(run_nth(run, CHUNKS, 4)->packet.data + 8, 12, "00000320 00000000 03e8b1e0");
}

TEST(a_camera_that_ignores_mute_stays_audible)
{
    g_autoptr(Run) run = play_media(MAC "0 defect ignores-mute\n" MUTE_AFTER_TWO_CHUNKS);
    CHECK_BYTES(run_nth(run, CHUNKS, 2)->packet.data + 16, 4, "03e8b1e0");
}

TEST(the_test_tones_are_440_hz_in_front_and_1000_hz_behind)
{
    g_autoptr(Run) run = PLAY(MAC "0 mac stream audio\n+1.1s end");
    int falls[2] = {0};
    int last[2] = {0};
    for (unsigned chunk = 0; chunk < 240; chunk++) {
        const uint8_t *samples = run_nth(run, CHUNKS, chunk)->packet.data + 16;
        for (size_t i = 0; i < 400; i++) {
            int value = (int16_t)fw_get16(samples + 2 * i);
            falls[i % 2] += last[i % 2] > 0 && value <= 0;
            last[i % 2] = value;
        }
    }
    CHECK_EQ(falls[0], 440);
    CHECK_EQ(falls[1], 1000);
}

TEST(the_test_pattern_differs_from_frame_to_frame)
{
    g_autoptr(Run) run = PLAY(MAC "0 mac stream video 9 30\n+100ms end");
    unsigned changed = 0;
    for (unsigned i = 0; i < 192; i++)
        changed +=
            memcmp(run_nth(run, VIDEO, i)->packet.data, run_nth(run, VIDEO, 192 + i)->packet.data, 128) != 0;
    /* The bar crosses each of the 96 rows. */
    CHECK(changed >= 96);
}
