#include "tests/replay/analysis/bench.h"

/* Returns the write that enables 100 ms of mode 1 at 30 fps. */
static Item *stream_video(Bench *b, uint8_t channel)
{
    Item *enable = start_video(b, "1", FW_RATE_30, channel);
    pass(b, 100 * MS);
    return enable;
}

TEST(a_stream_needs_its_own_channel_allocated)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    stream_video(b, 1);
    FINDS_NOTHING(b);
    Item *enable = start_audio(b, 2);
    pass(b, 100 * MS);
    FINDS_BETWEEN(b, "irm.channel-not-allocated host", enable, sent_chunk(b, 0));
}

TEST(no_allocation_at_all_is_one_finding_where_the_trace_proves_it)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *before = linger(b, 1);
    Item *enable = stream_video(b, 0);
    pass(b, 1200 * MS);
    FINDS_BETWEEN(b, "irm.channel-not-allocated host", enable, sent_packet(b, 0, 0));
    b->first = before;
    FINDS_NOTHING(b);
    b->first = NULL;
    b->source = "complete=no\n";
    FINDS_NOTHING(b);
    b->source = "view=host\n";
    FINDS_NOTHING(b);
    b->source = NULL;
    before->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(a_compare_swap_that_misses_allocates_nothing)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *lock = irm_swap(b, 0x224, 0xffffffff, 0x7fffffff, 0xfffffffe);
    take_units(b, UNITS);
    Item *enable = stream_video(b, 0);
    FINDS_BETWEEN(b, "irm.channel-not-allocated host", enable, sent_packet(b, 0, 0));
    lock->response->words[0] = 0xffffffff;
    FINDS_NOTHING(b);
}

TEST(a_lock_that_was_not_fully_captured_may_have_allocated)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *lock = toggle_channel(b, 0);
    take_units(b, UNITS);
    stream_video(b, 0);
    lock->snap = 24;
    FINDS_NOTHING(b);
    lock->snap = 0;
    lock->response->snap = 20;
    FINDS_NOTHING(b);
    lock->response->snap = 0;
    lock->packet.extended_tcode = lock->response->packet.extended_tcode = 0;
    b->flags_set = FW_FLAG_EXTENDED_TCODE_UNKNOWN | FW_FLAG_RCODE_UNKNOWN;
    FINDS_NOTHING(b);
}

TEST(a_host_that_is_resource_manager_needs_no_locks_on_the_wire)
{
    g_autoptr(Bench) b = bench_probed("ch");
    stream_video(b, 0);
    reset_bus(b, "ch");
    pass(b, 1200 * MS);
    stop_streams(b);
    linger(b, 2 * SECOND);
    FINDS_NOTHING(b);
}

TEST(recorded_local_locks_are_held_to_the_rules)
{
    g_autoptr(Bench) b = bench_probed("ch");
    toggle_resources(b, UNITS);
    Item *enable = stream_video(b, 5);
    FINDS_BETWEEN(b, "irm.channel-not-allocated host", enable, sent_packet(b, 0, 0));
}

TEST(another_host_may_have_allocated_for_the_one_that_streams)
{
    g_autoptr(Bench) b = bench_probed("chhh");
    b->host++;
    toggle_resources(b, UNITS);
    b->host--;
    stream_video(b, 0);
    FINDS_NOTHING(b);
}

TEST(bandwidth_must_cover_the_packet_to_the_unit_at_its_speed)
{
    for (unsigned speed = FW_S100; speed <= FW_S400; speed++) {
        g_autoptr(Bench) b = bench_claimed();
        b->video.speed = (uint8_t)speed;
        Item *lock = toggle_resources(b, (int[]){2608, 1304, 652}[speed]);
        stream_video(b, 0);
        FINDS_NOTHING(b);
        lock->words[1]++;
        FINDS_BETWEEN(b, "irm.bandwidth-short host", lock, sent_packet(b, 0, 0));
    }
}

TEST(bandwidth_for_the_video_alone_is_short_of_a_larger_chunk)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *lock = toggle_resources(b, 988);
    Item *enable = stream_video(b, 0);
    start_audio(b, 1);
    pass(b, 100 * MS);
    FINDS_NOTHING(b);
    lock->words[1] = 4915 - 652;
    FINDS(b, "irm.bandwidth-short host", sent_chunk(b, 0));
    enable->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(more_bandwidth_than_the_largest_chunk_and_overhead_is_advice)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *lock = toggle_resources(b, UNITS + 512);
    start_audio(b, 1);
    stream_video(b, 0);
    FINDS_NOTHING(b);
    lock->words[1] = 4915 - 3000;
    FINDS_BETWEEN(b, "irm.over-allocated host", lock, sent_packet(b, 0, 0));
}

TEST(resources_still_held_1_s_after_the_stop_are_a_leak)
{
    g_autoptr(Bench) b = bench_streaming();
    stop_streams(b);
    Item *early = linger(b, 990 * MS);
    FINDS_NOTHING(b);
    Item *last = linger(b, 20 * MS);
    FINDS_BETWEEN(b, "irm.leak host", b->items->pdata[0], last->response);
    early->after_gap = true;
    FINDS_NOTHING(b);
    early->after_gap = false;
    toggle_resources(b, -UNITS);
    FINDS_NOTHING(b);
}

TEST(a_channel_or_bandwidth_alone_can_leak)
{
    for (int keeps_channel = 0; keeps_channel <= 1; keeps_channel++) {
        g_autoptr(Bench) b = bench_streaming();
        stop_streams(b);
        toggle_channel(b, 0);
        if (keeps_channel)
            take_units(b, -UNITS);
        else
            toggle_channel(b, 1);
        Item *last = linger(b, 2 * SECOND);
        FINDS_BETWEEN(b, "irm.leak host", b->items->pdata[0], last->response);
    }
}

TEST(a_reset_frees_what_was_held)
{
    g_autoptr(Bench) b = bench_streaming();
    stop_streams(b);
    reset_bus(b, "chh");
    claim_camera(b);
    linger(b, 2 * SECOND);
    FINDS_NOTHING(b);
}

TEST(bandwidth_is_no_leak_while_the_other_stream_uses_it)
{
    g_autoptr(Bench) b = bench_streaming();
    camera_write(b, VIDEO + 0x614, 0);
    b->video.on = false;
    toggle_channel(b, 0);
    linger(b, 1200 * MS);
    FINDS_NOTHING(b);
}

TEST(what_another_device_holds_is_not_the_cameras_leak)
{
    g_autoptr(Bench) b = bench_probed("cdhh");
    uint16_t host = b->host;
    b->host = 0xffc1;
    toggle_channel(b, 9);
    take_units(b, 2000);
    b->host = host;
    toggle_resources(b, UNITS);
    stream_video(b, 0);
    stop_streams(b);
    toggle_resources(b, -UNITS);
    linger(b, 2 * SECOND);
    FINDS_NOTHING(b);
}

TEST(a_stream_may_run_for_1_s_after_a_reset_without_its_resources)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *reset = reset_bus(b, "chh");
    Item *claim = claim_camera(b);
    pass(b, 990 * MS);
    FINDS_NOTHING(b);
    Item *last = linger(b, 30 * MS);
    pass(b, 100 * MS);
    FINDS_BETWEEN(b, "irm.not-reallocated host", reset, last);
    claim->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(a_stream_whose_resources_are_taken_again_in_time_runs_on)
{
    g_autoptr(Bench) b = bench_streaming();
    reset_bus(b, "chh");
    claim_camera(b);
    pass(b, 990 * MS);
    toggle_resources(b, UNITS);
    pass(b, 200 * MS);
    FINDS_NOTHING(b);
}

TEST(a_stream_stopped_after_a_reset_needs_no_resources)
{
    g_autoptr(Bench) b = bench_streaming();
    reset_bus(b, "chh");
    claim_camera(b);
    stop_streams(b);
    linger(b, 2 * SECOND);
    FINDS_NOTHING(b);
}
