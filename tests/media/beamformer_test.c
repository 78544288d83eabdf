#include "media/beamformer.h"
#include "tests/media/files.h"

#include <string.h>

static void check_mono(const int16_t stereo[10], const int16_t expected[5])
{
    Beamformer beamformer = {0};
    int16_t mono[5];
    beamformer_process(&beamformer, stereo, 5, mono);
    for (size_t i = 0; i < 5; i++)
        CHECK_EQ(mono[i], expected[i]);
}

TEST(a_click_from_the_front_adds_in_phase_even_at_full_scale)
{
    check_mono((const int16_t[]){32767, 0, -32768, 0, 0, 32767, 0, -32768, 0, 0},
               (const int16_t[]){0, 0, 32767, -32768, 0});
}

TEST(a_click_from_behind_is_split_into_two_halves)
{
    check_mono((const int16_t[]){0, 1000, 0, 0, 1000, 0, 0, 0, 0, 0}, (const int16_t[]){500, 0, 0, 0, 500});
}

TEST(block_sizes_and_working_in_place_change_nothing)
{
    enum { FRAMES = 1000 };
    g_autofree int16_t *stereo = random_bytes(4, 4 * FRAMES);
    int16_t whole[FRAMES];
    beamformer_process(&(Beamformer){0}, stereo, FRAMES, whole);

    Beamformer beamformer = {0};
    for (size_t done = 0, block = 0; done < FRAMES; done += block++) {
        size_t frames = MIN(block, FRAMES - done);
        beamformer_process(&beamformer, stereo + 2 * done, frames, stereo + 2 * done);
        CHECK(memcmp(stereo + 2 * done, whole + done, 2 * frames) == 0);
    }
}
