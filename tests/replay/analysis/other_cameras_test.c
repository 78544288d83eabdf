/* A real camera may differ from the model wherever the model only assumes. That is never a finding. */
#include "tests/replay/analysis/bench.h"

TEST(a_camera_may_answer_writes_with_the_ack_alone)
{
    g_autoptr(Bench) b = bench_streaming();
    for (guint i = 0; i < b->items->len; i++) {
        Item *item = b->items->pdata[i];
        if (item->response && fw_tcode_is_write(item->packet.tcode)) {
            item->record.ack = FW_ACK_COMPLETE;
            item->response->omitted = true;
        }
    }
    FINDS_NOTHING(b);
    sent_packet(b, 0, 9)->packet.data_length = 636;
    FINDS(b, "video.packet-size camera", sent_packet(b, 0, 9));
}

TEST(a_camera_may_finish_its_frame_after_the_stop)
{
    g_autoptr(Bench) b = bench_streaming();
    pass(b, 50);
    camera_write(b, VIDEO + 0x614, 0);
    while (b->video.sent % 240)
        pass(b, 1);
    b->video.on = false;
    pass(b, 100 * MS);
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, 7);
}

TEST(a_camera_may_take_its_time_to_start)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    start_video(b, "1", FW_RATE_30, 0);
    b->video.start_cycle += 1500 * MS;
    pass(b, 1700 * MS);
    FINDS_NOTHING(b);
}

TEST(a_camera_may_stop_at_a_reset_and_be_set_up_afresh)
{
    g_autoptr(Bench) b = bench_streaming();
    pass(b, 50);
    b->video.on = b->audio.on = false;
    reset_bus(b, "chh");
    claim_camera(b);
    linger(b, 1500 * MS);
    FINDS_NOTHING(b);
    toggle_resources(b, UNITS);
    start_video(b, "D", FW_RATE_15, 1);
    start_audio(b, 0);
    pass(b, 200 * MS);
    FINDS_NOTHING(b);
}

TEST(a_camera_may_start_a_new_frame_and_total_at_a_reset)
{
    g_autoptr(Bench) b = bench_streaming();
    pass(b, 50);
    reset_bus(b, "chh");
    send_video(b, "1", FW_RATE_30, 0);
    send_audio(b, 1);
    pass(b, 200 * MS);
    FINDS_NOTHING(b);
}

TEST(the_iris_may_stop_the_streams_with_no_owner_to_tell)
{
    g_autoptr(Bench) b = bench_probed("chh");
    toggle_resources(b, UNITS);
    start_video(b, "1", FW_RATE_30, 0);
    start_audio(b, 1);
    pass(b, 110 * MS);
    b->video.on = b->audio.on = false;
    linger(b, 3 * SECOND);
    FINDS_NOTHING(b);
    start_video(b, "2", FW_RATE_15, 0);
    start_audio(b, 1);
    pass(b, 200 * MS);
    FINDS_NOTHING(b);
}

TEST(the_closed_report_may_come_a_little_before_or_after_the_last_packet)
{
    for (int report_first = 0; report_first <= 1; report_first++) {
        g_autoptr(Bench) b = bench_streaming();
        pass(b, 50);
        if (report_first)
            report_iris(b, false);
        pass(b, 2);
        b->video.on = b->audio.on = false;
        pass(b, 50 * MS);
        if (!report_first)
            report_iris(b, false);
        linger(b, 200 * MS);
        FINDS_NOTHING(b);
    }
}

TEST(a_camera_may_take_an_enable_while_closed_and_send_nothing)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    close_iris(b);
    start_video(b, "1", FW_RATE_30, 0);
    b->video.on = false;
    linger(b, 500 * MS);
    FINDS_NOTHING(b);
}

TEST(a_camera_may_power_up_in_any_mode)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    camera_write(b, VIDEO, ON);
    camera_write(b, VIDEO + 0x60c, 0x02000000);
    camera_write(b, VIDEO + 0x614, ON);
    send_video(b, "3", FW_RATE_15, 0);
    pass(b, 210 * MS);
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, 3);
}

TEST(a_camera_may_serve_its_rom_in_blocks)
{
    g_autoptr(Bench) b = bench_new();
    Item *read = put_request(b, FW_TCODE_READ_BLOCK, b->camera, CSR + 0x400);
    read->packet.data_length = 16;
    Item *response = put_response(b, read, 0);
    memcpy(response->words, fw_isight_rom, 16);
    response->word_count = 4;
    Item *again = camera_read(b, CSR + 0x40c, 0x000a2700);
    FINDS_NOTHING(b);
    again->response->packet.quadlet++;
    FINDS_BETWEEN(b, "bus.rom-unstable camera", again, again->response);
}

TEST(a_chunk_may_be_empty)
{
    g_autoptr(Bench) b = bench_streaming();
    unsigned next = b->audio.items->len;
    b->chunk_samples = 0;
    pass(b, 20);
    b->chunk_samples = 240;
    pass(b, 100 * MS);
    CHECK_EQ(sent_chunk(b, next)->packet.data_length, 16);
    FINDS_NOTHING(b);
}
