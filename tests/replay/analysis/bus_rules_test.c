#include "tests/replay/analysis/bench.h"

static Item *unanswered_read(Bench *b)
{
    return put_request(b, FW_TCODE_READ_QUADLET, b->camera, VIDEO + 0x100);
}

TEST(a_wrong_header_crc_is_the_buss_fault)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *read = unanswered_read(b);
    read->record.ack = FW_ACK_MISSING;
    linger(b, 200 * MS);
    FINDS_NOTHING(b);
    read->flip_at = 11;
    FINDS(b, "bus.header-crc bus", read);
    read->snap = 14;
    FINDS_NOTHING(b);
}

TEST(a_corrupt_response_or_request_is_not_also_a_missing_one)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *read = linger(b, SECOND);
    linger(b, 200 * MS);
    read->response->flip_at = 2;
    FINDS(b, "bus.header-crc bus", read->response);
    read->response->flip_at = 0;
    read->flip_at = 2;
    FINDS(b, "bus.header-crc bus", read);
}

TEST(a_corrupt_header_in_a_stream_is_one_finding)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *victims[] = {sent_packet(b, 2, 0), sent_packet(b, 2, 100), sent_chunk(b, 10)};
    for (size_t i = 0; i < G_N_ELEMENTS(victims); i++) {
        victims[i]->flip_at = 2;
        FINDS(b, "bus.header-crc bus", victims[i]);
        victims[i]->flip_at = 0;
    }
}

TEST(a_wrong_data_crc_is_one_finding_whatever_it_hits)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *chunk = sent_chunk(b, 10);
    for (chunk->flip_at = 8; chunk->flip_at <= 24; chunk->flip_at += 4)
        FINDS(b, "bus.data-crc bus", chunk);
    chunk->snap = 100;
    FINDS_NOTHING(b);
    sent_packet(b, 2, 5)->flip_at = 50;
    FINDS(b, "bus.data-crc bus", sent_packet(b, 2, 5));
    b->flags_cleared = FW_FLAG_CRCS;
    FINDS_NOTHING(b);
}

TEST(a_body_that_disagrees_with_its_header_is_malformed)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *packet = sent_packet(b, 2, 5);
    packet->snap = 600;
    FINDS_NOTHING(b);
    packet->snap = 0;
    packet->extra_bytes = -48;
    FINDS(b, "bus.malformed bus", packet);
    packet->extra_bytes = 4;
    FINDS(b, "bus.malformed bus", packet);
}

TEST(a_reserved_tcode_is_malformed)
{
    g_autoptr(Bench) b = bench_claimed();
    b->flags_cleared = FW_FLAG_CRCS;
    Item *packet = put_request(b, FW_TCODE_WRITE_RESPONSE, b->camera, 0);
    packet->record.ack = FW_ACK_MISSING;
    packet->flip_at = 3;
    FINDS(b, "bus.malformed bus", packet);
}

TEST(a_block_may_be_as_large_as_its_speed_allows_and_no_larger)
{
    for (unsigned speed = FW_S100; speed <= FW_S400; speed++) {
        g_autoptr(Bench) b = bench_claimed();
        b->speed = (uint8_t)speed;
        Item *write = put_request(b, FW_TCODE_WRITE_BLOCK, b->irm, 0x1000);
        write->record.ack = FW_ACK_COMPLETE;
        write->packet.data_length = (uint16_t[]){512, 1024, 2048}[speed];
        FINDS_NOTHING(b);
        write->packet.data_length++;
        FINDS(b, "bus.payload-too-large host", write);
        write->record.speed = FW_SPEED_UNKNOWN;
        FINDS_NOTHING(b);
    }
}

TEST(a_mode_too_large_for_its_speed_is_the_hosts_fault_once)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, 4272);
    b->video.speed = FW_S100;
    Item *enable = start_video(b, "C", FW_RATE_30, 0);
    pass(b, 100 * MS);
    FINDS_BETWEEN(b, "bus.payload-too-large host", enable, sent_packet(b, 0, 0));
}

TEST(a_pending_request_needs_its_response_within_100_ms)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *read = unanswered_read(b);
    linger(b, 99 * MS);
    FINDS_NOTHING(b);
    Item *response = put_response(b, read, 0x80000000);
    linger(b, 2 * MS);
    FINDS_NOTHING(b);
    response->omitted = true;
    FINDS(b, "bus.no-response camera", read);
}

TEST(a_late_response_is_one_finding)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *read = unanswered_read(b);
    linger(b, 120 * MS);
    pass(b, 30 * MS);
    put_response(b, read, 0x80000000);
    FINDS(b, "bus.no-response camera", read);
}

TEST(a_host_that_does_not_answer_a_report_is_to_blame)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *report = close_iris(b);
    report->record.ack = FW_ACK_PENDING;
    linger(b, 200 * MS);
    FINDS(b, "bus.no-response host", report);
}

TEST(a_longer_split_timeout_is_honoured)
{
    g_autoptr(Bench) b = bench_claimed();
    camera_write(b, CSR + 0x018, 2);
    Item *read = unanswered_read(b);
    pass(b, SECOND);
    put_response(b, read, 0x80000000);
    FINDS_NOTHING(b);
}

TEST(a_missing_response_is_not_proved_by_a_trace_that_could_have_missed_it)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *read = unanswered_read(b);
    Item *between = linger(b, 10 * MS);
    linger(b, 200 * MS);
    FINDS(b, "bus.no-response camera", read);
    between->after_gap = true;
    FINDS_NOTHING(b);
    between->after_gap = false;
    b->source = "complete=no\n";
    FINDS_NOTHING(b);
    b->source = NULL;
    read->record.ack = FW_ACK_UNKNOWN;
    FINDS_NOTHING(b);
}

TEST(a_timeout_is_not_measured_with_an_unknown_time)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *read = unanswered_read(b);
    pass(b, SECOND);
    Item *response = put_response(b, read, 0x80000000);
    b->flags_set = FW_FLAG_TIME_APPROXIMATE;
    FINDS_NOTHING(b);
    b->flags_set = 0;
    response->record.flags |= FW_FLAG_TIME_SKIPPED;
    FINDS_NOTHING(b);
}

TEST(a_reset_voids_open_transactions_and_frees_their_labels)
{
    g_autoptr(Bench) b = bench_probed("chh");
    unanswered_read(b);
    reset_bus(b, "chh");
    b->tlabel--;
    linger(b, 1);
    linger(b, 200 * MS);
    FINDS_NOTHING(b);
}

TEST(a_response_without_a_request_is_an_orphan)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *read = linger(b, 3 * SECOND);
    read->omitted = true;
    FINDS(b, "bus.orphan-response camera", read->response);
    read->after_gap = true;
    FINDS_NOTHING(b);
    read->after_gap = false;
    b->first = read->response;
    FINDS_NOTHING(b);
    b->first = NULL;
    b->source = "complete=no\n";
    FINDS_NOTHING(b);
}

TEST(a_response_may_come_first_where_the_order_is_unreliable)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *read = linger(b, 3 * SECOND);
    read->omitted = true;
    put_packet(b, read->packet, FW_ACK_PENDING);
    linger(b, 200 * MS);
    b->source = "view=host\norder=unreliable\n";
    FINDS_NOTHING(b);
}

TEST(a_response_after_a_lost_ack_is_no_orphan)
{
    g_autoptr(Bench) b = bench_claimed();
    linger(b, 3 * SECOND)->record.ack = FW_ACK_MISSING;
    FINDS_NOTHING(b);
}

TEST(a_packet_sent_again_after_a_busy_ack_is_no_fault)
{
    g_autoptr(Bench) b = bench_claimed();
    pass(b, 3 * SECOND);
    unanswered_read(b)->record.ack = FW_ACK_BUSY_X;
    b->tlabel--;
    Item *read = linger(b, 1);
    read->response->record.ack = FW_ACK_BUSY_X;
    put_response(b, read, 0x80000000);
    linger(b, 200 * MS);
    FINDS_NOTHING(b);
}

TEST(a_label_may_not_be_used_again_while_its_transaction_is_open)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *first = unanswered_read(b);
    Item *early = put_response(b, first, 0x80000000);
    b->tlabel--;
    Item *second = camera_read(b, VIDEO + 0x180, 0x70000000);
    Item *late = put_response(b, first, 0x80000000);
    linger(b, 200 * MS);
    late->omitted = true;
    FINDS_NOTHING(b);
    early->omitted = true;
    FINDS(b, "bus.tlabel-reuse host", second);
    late->omitted = false;
    FINDS(b, "bus.tlabel-reuse host", second);
    late->omitted = second->after_gap = true;
    FINDS_NOTHING(b);
}

TEST(one_label_may_be_open_towards_two_nodes)
{
    g_autoptr(Bench) b = bench_claimed();
    Item *first = unanswered_read(b);
    b->tlabel--;
    put_response(b, put_request(b, FW_TCODE_READ_QUADLET, b->irm, CSR + 0x220), 4915);
    put_response(b, first, 0x80000000);
    FINDS_NOTHING(b);
}

TEST(requests_to_the_id_that_the_camera_had_before_a_reset_are_stale)
{
    g_autoptr(Bench) b = bench_probed("chh");
    reset_bus(b, "dchh");
    read_rom(b, fw_isight_rom, 5);
    camera_write(b, VIDEO + 0x600, 0x80000000);
    b->camera = 0xffc0;
    camera_read(b, CSR + 0x400, 0x04040000);
    FINDS_NOTHING(b);
    b->rcode = FW_RCODE_ADDRESS_ERROR;
    Item *write = camera_write(b, VIDEO + 0x600, 0x80000000);
    FINDS(b, "bus.stale-node host", write);
}

TEST(requests_to_an_unplugged_camera_are_stale)
{
    g_autoptr(Bench) b = bench_probed("hch");
    reset_bus(b, "hh");
    put_response(b, put_request(b, FW_TCODE_READ_QUADLET, b->camera, CSR + 0x400), 0x04040000);
    FINDS_NOTHING(b);
    b->rcode = FW_RCODE_ADDRESS_ERROR;
    Item *write = camera_write(b, VIDEO + 0x614, 0);
    FINDS(b, "bus.stale-node host", write);
}

TEST(a_rom_quadlet_that_reads_differently_is_unstable)
{
    g_autoptr(Bench) b = bench_probed("chh");
    Item *read = camera_read(b, CSR + 0x410, 0x0401b352);
    FINDS_NOTHING(b);
    read->response->packet.quadlet = 0x0401b353;
    FINDS_BETWEEN(b, "bus.rom-unstable camera", read, read->response);
    read->after_gap = true;
    FINDS_NOTHING(b);
    read->after_gap = false;
    read->response->packet.rcode = FW_RCODE_DATA_ERROR;
    FINDS_NOTHING(b);
}

TEST(a_rom_may_change_at_a_reset_and_read_zero_while_booting)
{
    g_autoptr(Bench) b = bench_probed("chh");
    reset_bus(b, "chh");
    camera_read(b, CSR + 0x400, 0);
    pass(b, 3 * SECOND);
    read_rom(b, fw_isight_rom, 2);
    camera_read(b, CSR + 0x408, 0x60646022);
    FINDS_NOTHING(b);
}
