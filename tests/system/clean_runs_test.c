#include "tests/system/run.h"

static Run *plan_run(unsigned pair, int duration_ms)
{
    SimRecordingPlan plan = {.mode = &fw_modes[pair / 4],
                             .rate = (uint8_t)(FW_RATE_3_75 + pair % 4),
                             .duration_ticks = duration_ms * FW_TICKS_PER_MS,
                             .video = true,
                             .audio = true};
    return run_new(plan, pair % 3 ? 1 : 2);
}

/* 800 ms is a whole number of frames at every rate. */
static Run *clean_run(unsigned pair)
{
    Run *run = plan_run(pair, 800);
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

/* Most records are the streams', so half of the cuts go near an end, where the transactions are. */
static unsigned pick_cut(GRand *random, unsigned count)
{
    unsigned near = (unsigned)g_rand_int_range(random, 0, 200);
    unsigned anywhere = g_rand_int(random) % count;
    unsigned cuts[] = {near, count - near / 4, anywhere, anywhere};
    return cuts[g_rand_int(random) % 4];
}

static void check_slice(bool holds, const Verdict *verdict, unsigned pair, unsigned from, unsigned to,
                        unsigned without)
{
    g_autofree char *text = g_strdup_printf("pair %u, records %u to %u, without %u: %s", pair, from, to,
                                            without, verdict->findings);
    test_true(holds, text, false, __FILE__, __LINE__);
}

TEST(no_slice_of_a_clean_run_has_a_finding_whatever_the_capture_lacks)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1394);
    for (unsigned pair = 0; pair < 36; pair++) {
        g_autoptr(Run) run = clean_run(pair);
        for (unsigned round = 0; round < 48; round++) {
            unsigned one = round < 16 ? run->records->len : pick_cut(random, run->records->len);
            unsigned other = pick_cut(random, run->records->len);
            Verdict verdict = run_verdict(run, MIN(one, other), MAX(one, other), round % 16);
            bool clean = verdict.finding_count + verdict.damaged_frames + verdict.lost_samples == 0 &&
                         (!verdict.mode || verdict.mode == &fw_modes[pair / 4]);
            check_slice(clean, &verdict, pair, MIN(one, other), MAX(one, other), round % 16);
        }
    }
}

static void reset_now(void *run)
{
    sim_node_reset_bus(sim_host_node(((Run *)run)->world->hosts[0]));
}

TEST(neither_a_slice_nor_a_gap_makes_a_finding_of_a_run_with_a_reset)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2003);
    for (unsigned pair = 0; pair < 36; pair++) {
        g_autoptr(Run) run = plan_run(pair, 1500);
        SimTimer timer;
        sim_timer_init(&timer, run->world->bus, reset_now, run);
        sim_timer_start(&timer, g_rand_int_range(random, 2000 * FW_TICKS_PER_MS, 2400 * FW_TICKS_PER_MS));
        run_to_the_end(run);
        for (unsigned round = 0; round < 32; round++) {
            unsigned from = pick_cut(random, run->records->len);
            unsigned to = pick_cut(random, run->records->len);
            Verdict verdict = run_verdict(run, from, to, round % 16);
            check_slice(verdict.finding_count == 0, &verdict, pair, from, to, round % 16);
        }
    }
}
