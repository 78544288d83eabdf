#include "tests/replay/analysis/bench.h"

/* Sends a chunk in the cycle of the video packet before it, by leaving out the cycle start between them. */
static void move_into_the_cycle_before(Bench *b, Item *chunk)
{
    guint at = 0;
    g_ptr_array_find(b->items, chunk, &at);
    const Item *video = b->items->pdata[at - 2];
    REQUIRE(video->packet.tcode == FW_TCODE_ISO);
    b->items->pdata[at] = b->items->pdata[at - 1];
    b->items->pdata[at - 1] = chunk;
    chunk->record.cycle_time = video->record.cycle_time + 1000;
    chunk->record.time_ns = video->record.time_ns + fw_ticks_to_ns(1000);
}

TEST(both_streams_in_one_cycle_show_by_cycle_times_or_cycle_starts)
{
    g_autoptr(Bench) b = bench_streaming();
    FINDS_NOTHING(b);
    Item *chunk = sent_chunk(b, 10);
    move_into_the_cycle_before(b, chunk);
    FINDS(b, "stream.same-cycle camera", chunk);
    b->no_cycle_starts = true;
    FINDS(b, "stream.same-cycle camera", chunk);
    b->flags_cleared = FW_FLAG_CYCLE_TIME;
    FINDS_NOTHING(b);
    b->no_cycle_starts = false;
    FINDS(b, "stream.same-cycle camera", chunk);
}

TEST(a_missing_cycle_start_does_not_join_two_cycles)
{
    g_autoptr(Bench) b = bench_streaming();
    guint at = 0;
    g_ptr_array_find(b->items, sent_chunk(b, 10), &at);
    ((Item *)b->items->pdata[at - 1])->omitted = true;
    FINDS_NOTHING(b);
    b->flags_cleared = FW_FLAG_CYCLE_TIME;
    FINDS_NOTHING(b);
}

TEST(both_streams_on_one_channel_is_one_warning_and_both_are_recovered)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_channel(b, 0);
    take_units(b, UNITS);
    start_video(b, "2", FW_RATE_15, 0);
    Item *enable = start_audio(b, 0);
    pass(b, 210 * MS);
    FINDS(b, "stream.shared-channel host", enable);
    CHECK_EQ(b->frames->len, 3);
    CHECK_EQ(b->sound->len, b->audio.sent * 4);
}

TEST(the_streams_may_use_one_channel_in_turn)
{
    g_autoptr(Bench) b = bench_streaming();
    stop_streams(b);
    start_audio(b, 0);
    pass(b, 100 * MS);
    FINDS_NOTHING(b);
}

TEST(two_cameras_may_not_be_enabled_on_one_channel)
{
    for (uint8_t channel = 0; channel <= 1; channel++) {
        g_autoptr(Bench) b = bench_probed("cch");
        start_video(b, "1", FW_RATE_30, 0);
        b->video.on = false;
        b->camera++;
        Item *enable = start_video(b, "1", FW_RATE_30, channel);
        if (channel == 0)
            FINDS(b, "stream.channel-conflict host", enable);
        else
            FINDS_NOTHING(b);
    }
}

TEST(a_format_mode_or_rate_that_the_camera_lacks_is_unsupported)
{
    static const uint32_t cases[][3] = {{0x604, 0x60000000, 0x80000000}, {0x604, 0x20000000, 0x00000000},
                                        {0xf90, 0x00000060, 0x00000070}, {0x600, 0x80000000, 0xa0000000},
                                        {0x600, 0x20000000, 0x00000000}, {0x608, 0x00000000, 0x20000000}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Bench) b = bench_claimed();
        camera_read(b, VIDEO + 0x100, 0x80000000);
        for (uint32_t inquiry = 0x204; inquiry <= 0x20c; inquiry += 4)
            camera_read(b, VIDEO + inquiry, 0x78000000);
        if (cases[i][0] == 0x600)
            camera_write(b, VIDEO + 0x604, 0x20000000);
        Item *write = camera_write(b, VIDEO + cases[i][0], cases[i][1]);
        FINDS_NOTHING(b);
        write->packet.quadlet = cases[i][2];
        write->response->packet.rcode = FW_RCODE_TYPE_ERROR;
        FINDS(b, "video.unsupported-mode host", write);
    }
}

TEST(the_cameras_own_rate_mask_decides_what_it_offers)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, 2572);
    Item *inquiry = camera_read(b, VIDEO + 0x20c, 0x78000000);
    Item *enable = start_video(b, "3", FW_RATE_30, 0);
    FINDS_NOTHING(b);
    inquiry->response->packet.quadlet = 0x70000000;
    FINDS_BETWEEN(b, "video.unsupported-mode host", inquiry->response, enable);
}

TEST(a_rate_that_the_camera_says_it_has_is_supported)
{
    g_autoptr(Bench) b = bench_claimed();
    camera_read(b, VIDEO + 0x204, 0xf8000000);
    camera_write(b, VIDEO + 0x604, 0x20000000);
    camera_write(b, VIDEO + 0x600, 0);
    FINDS_NOTHING(b);
}

TEST(one_set_up_writes_one_mode_register)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    Item *first = camera_write(b, VIDEO + 0xf90, 0x10);
    Item *enable = start_video(b, "D", FW_RATE_30, 0);
    pass(b, 100 * MS);
    FINDS_NOTHING(b);
    first->packet.offset = VIDEO + 0x604;
    first->packet.quadlet = 0x20000000;
    FINDS_BETWEEN(b, "video.both-mode-registers host", first->response, enable);
}

TEST(the_next_set_up_may_use_the_other_mode_register)
{
    g_autoptr(Bench) b = bench_streaming();
    stop_streams(b);
    start_video(b, "D", FW_RATE_30, 0);
    pass(b, 100 * MS);
    FINDS_NOTHING(b);
}

TEST(mode_rate_and_channel_may_be_written_again_while_streaming_but_not_changed)
{
    static const uint32_t cases[][3] = {
        {0x604, 0x20000000, 0x40000000}, {0x600, 0x80000000, 0x60000000}, {0x60c, 0x02000000, 0x22000000}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Bench) b = bench_streaming();
        toggle_channel(b, 2);
        Item *write = camera_write(b, VIDEO + cases[i][0], cases[i][1]);
        FINDS_NOTHING(b);
        write->packet.quadlet = cases[i][2];
        FINDS(b, "video.change-while-streaming host", write);
    }
}

TEST(whatever_the_camera_makes_of_a_change_while_streaming_is_not_its_fault)
{
    /* It may switch at once, some packets later, or never. */
    for (int delay = 0; delay <= 200; delay += 100) {
        g_autoptr(Bench) b = bench_streaming();
        Item *write = camera_write(b, VIDEO + 0x600, 0x60000000);
        pass(b, delay);
        if (delay < 200)
            send_video(b, "1", FW_RATE_15, 0);
        pass(b, 400 * MS);
        FINDS(b, "video.change-while-streaming host", write);
    }
}

TEST(an_optional_register_needs_its_bit_in_basic_func_inq)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *inquiry = camera_read(b, VIDEO + 0x400, 0x00001000);
    Item *read = camera_read(b, VIDEO + 0x61c, 0);
    FINDS_NOTHING(b);
    inquiry->response->packet.quadlet = 0;
    read->response->packet.rcode = FW_RCODE_ADDRESS_ERROR;
    FINDS(b, "video.optional-register host", read);
    inquiry->omitted = inquiry->response->omitted = true;
    FINDS(b, "video.optional-register host", read);
}

TEST(a_payload_of_another_size_is_one_finding)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *packet = sent_packet(b, 2, 7);
    packet->packet.data_length = 639;
    CHECK_EQ(FINDS(b, "video.packet-size camera", packet), 1);
    packet->packet.data_length = 644;
    sent_packet(b, 3, 0)->packet.data_length = 320;
    CHECK_EQ(FINDS(b, "video.packet-size camera", packet), 2);
}

TEST(a_camera_that_sends_another_mode_than_the_chosen_one_is_one_finding)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    start_video(b, "2", FW_RATE_15, 0);
    send_video(b, "1", FW_RATE_30, 0);
    pass(b, 400 * MS);
    FINDS(b, "video.packet-size camera", sent_packet(b, 0, 0));
}

TEST(a_frame_that_lacks_a_packet_is_short)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *lost = sent_packet(b, 2, 100);
    lost->omitted = true;
    FINDS_BETWEEN(b, "video.short-frame camera", sent_packet(b, 2, 0), sent_packet(b, 3, 0));
    b->source = "complete=no\n";
    FINDS_NOTHING(b);
    b->source = NULL;
    lost->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(a_lost_first_packet_is_one_finding)
{
    g_autoptr(Bench) b = bench_streaming();
    sent_packet(b, 2, 0)->omitted = true;
    FINDS_BETWEEN(b, "video.short-frame camera", sent_packet(b, 1, 239), sent_packet(b, 3, 0));
    CHECK_EQ(b->frames->len, 5);
}

TEST(a_frame_with_a_packet_too_many_is_long)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    start_video(b, "1", FW_RATE_30, 0);
    b->bursts = true;
    pass(b, 520);
    REQUIRE(b->video.sent == 480);
    Item *extra = put_packet(b, sent_packet(b, 1, 239)->packet, FW_ACK_NONE_DUE);
    pass(b, 100 * MS);
    FINDS_BETWEEN(b, "video.long-frame camera", sent_packet(b, 1, 0), sent_packet(b, 2, 0));
    extra->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(a_short_frame_before_a_stop_excuses_no_long_one_after_it)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    start_video(b, "1", FW_RATE_30, 0);
    b->bursts = true;
    pass(b, 600);
    sent_packet(b, 1, 100)->omitted = true;
    sent_packet(b, 1, 101)->after_gap = true;
    stop_streams(b);
    start_video(b, "1", FW_RATE_30, 0);
    pass(b, 253);
    REQUIRE(b->video.sent == 240);
    Item *extra = put_packet(b, sent_packet(b, 1, 239)->packet, FW_ACK_NONE_DUE);
    Item *last = linger(b, 100 * MS);
    FINDS_BETWEEN(b, "video.long-frame camera", extra, last);
}

TEST(a_frame_cut_by_a_stop_a_reset_or_the_iris_is_nobodys_fault)
{
    g_autoptr(Bench) b = bench_streaming();
    pass(b, 100);
    reset_bus(b, "chh");
    claim_camera(b);
    toggle_resources(b, UNITS);
    pass(b, 100 * MS);
    close_iris(b);
    pass(b, 500 * MS);
    report_iris(b, true);
    for (int round = 0; round < 2; round++) {
        start_video(b, "1", FW_RATE_30, 0);
        start_audio(b, 1);
        pass(b, 110 * MS);
        stop_streams(b);
        pass(b, 50 * MS);
    }
    FINDS_NOTHING(b);
}

TEST(frames_must_come_at_the_chosen_rate)
{
    static const uint32_t packet_rates[] = {7201, 7199, 3600, 6000, 8000};
    for (size_t i = 0; i < G_N_ELEMENTS(packet_rates); i++) {
        g_autoptr(Bench) b = bench_claimed();
        toggle_resources(b, UNITS);
        start_video(b, "1", FW_RATE_30, 0);
        b->packets_per_second = packet_rates[i];
        Item *last = linger(b, 2 * SECOND);
        if (i >= 2) {
            FINDS_BETWEEN(b, "video.frame-rate camera", sent_packet(b, 0, 0), last->response);
            b->flags_set = FW_FLAG_TIME_APPROXIMATE;
            b->flags_cleared = FW_FLAG_CYCLE_TIME;
            b->no_cycle_starts = true;
        }
        FINDS_NOTHING(b);
    }
}

TEST(exposure_changed_as_a_driver_starts_is_advice)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    camera_read(b, VIDEO + 0xd1c, 0x83000080);
    camera_read(b, VIDEO + 0x81c, 0x83000080);
    Item *write = camera_write(b, VIDEO + 0x81c, 0x83000080);
    Item *enable = start_video(b, "1", FW_RATE_30, 0);
    pass(b, 100 * MS);
    FINDS_NOTHING(b);
    write->packet.quadlet = 0x82000010;
    FINDS_BETWEEN(b, "video.exposure-overwritten host", write, enable);
}

TEST(exposure_changed_long_after_the_start_is_the_users_wish)
{
    g_autoptr(Bench) b = bench_streaming();
    pass(b, 3 * SECOND);
    camera_write(b, VIDEO + 0x81c, 0x82000010);
    pass(b, 100 * MS);
    FINDS_NOTHING(b);
}
