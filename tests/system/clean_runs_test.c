#include "tests/system/run.h"

/* 800 ms is a whole number of frames at every rate. */
static Run *clean_run(unsigned pair)
{
    SimRecordingPlan plan = {.mode = &fw_modes[pair / 4],
                             .rate = (uint8_t)(FW_RATE_3_75 + pair % 4),
                             .duration_ticks = 800 * FW_TICKS_PER_MS,
                             .video = true,
                             .audio = true};
    Run *run = run_new(plan, pair % 3 ? 1 : 2);
    run_to_the_end(run);
    CHECK(run->finished);
    CHECK_STR(run->failures->str, "");
    return run;
}

TEST(all_36_clean_runs_have_no_finding_and_deliver_everything)
{
    for (unsigned pair = 0; pair < 36; pair++) {
        g_autoptr(Run) run = clean_run(pair);
        Verdict verdict = run_verdict(run, 0, run->records->len, 0);
        CHECK_STR(verdict.findings, "");
        CHECK(verdict.mode == &fw_modes[pair / 4] && verdict.rate == FW_RATE_3_75 + pair % 4);
        CHECK_EQ(verdict.frames, 3 << pair % 4);
        CHECK_EQ(verdict.samples, 38400);
        CHECK_EQ(verdict.damaged_frames + verdict.lost_samples, 0);
    }
}
