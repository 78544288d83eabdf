/* The frames, samples and transactions that the analysis hands over. */
#include "tests/replay/analysis/bench.h"

enum { FRAME_BYTES = 153600, PAYLOAD = 640, PACKETS = 240, CHUNK_BYTES = 960 };

static const Frame *frame_at(const Bench *b, unsigned index)
{
    REQUIRE(index < b->frames->len);
    return &g_array_index(b->frames, Frame, index);
}

static const Stream *stream_at(const Bench *b, unsigned id)
{
    REQUIRE(id < b->streams->len);
    return &g_array_index(b->streams, Stream, id);
}

/* Whether the delivered frame `index` holds the packets of the sent frame `sent`, in order. */
static bool frame_is(const Bench *b, unsigned index, unsigned sent)
{
    uint32_t size = b->payload * b->frame_packets;
    REQUIRE((index + 1) * size <= b->pictures->len);
    for (uint32_t i = 0; i < size; i++)
        if (b->pictures->data[index * size + i] != video_fill(sent * b->frame_packets + i / b->payload))
            return false;
    return !frame_at(b, index)->damaged;
}

/* Six whole frames and the start of a seventh, with their sound. */
static Bench *filming(void)
{
    Bench *b = bench_streaming();
    pass(b, 100);
    b->options.keep_pictures = true;
    return b;
}

TEST(whole_frames_come_byte_for_byte_and_one_cut_by_the_end_does_not)
{
    g_autoptr(Bench) b = filming();
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, 6);
    for (unsigned i = 0; i < 6; i++) {
        CHECK(frame_is(b, i, i));
        CHECK_EQ(frame_at(b, i)->number, i);
        CHECK_EQ(frame_at(b, i)->first_record, sent_packet(b, i, 0)->number);
        CHECK_EQ(frame_at(b, i)->last_record, sent_packet(b, i, PACKETS - 1)->number);
        CHECK_EQ(frame_at(b, i)->time_ns, sent_packet(b, i, 0)->record.time_ns);
    }
    CHECK_STR(stream_at(b, 0)->mode->name, "1");
    CHECK(!stream_at(b, 0)->inferred);
    CHECK_EQ(stream_at(b, 0)->frames, 6);
    CHECK_EQ(stream_at(b, 1)->samples, b->audio.sent);
}

TEST(a_frame_cut_by_a_stop_is_left_out_and_the_stream_goes_on_after_a_restart)
{
    g_autoptr(Bench) b = filming();
    stop_streams(b);
    pass(b, SECOND / 2);
    start_video(b, "1", FW_RATE_30, 0);
    pass(b, 70 * MS);
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, 8);
    CHECK(frame_is(b, 6, 0));
    CHECK_EQ(b->streams->len, 2);
    CHECK_EQ(stream_at(b, 0)->damaged_frames, 0);
}

TEST(a_frame_that_lost_a_packet_is_filled_and_the_next_is_whole)
{
    g_autoptr(Bench) b = filming();
    sent_packet(b, 2, 100)->omitted = true;
    FINDS_BETWEEN(b, "video.short-frame camera", sent_packet(b, 2, 0), sent_packet(b, 3, 0));
    CHECK_EQ(b->pictures->len, 6 * FRAME_BYTES);
    CHECK(frame_at(b, 2)->damaged && frame_at(b, 2)->packets == PACKETS - 1);
    CHECK_EQ(b->pictures->data[2 * FRAME_BYTES], video_fill(2 * PACKETS));
    CHECK(frame_is(b, 1, 1) && frame_is(b, 3, 3));
    CHECK_EQ(stream_at(b, 0)->damaged_frames, 1);
}

TEST(frames_lost_whole_keep_their_places)
{
    g_autoptr(Bench) b = filming();
    for (unsigned i = 0; i < 2 * PACKETS; i++)
        sent_packet(b, 2, i)->omitted = true;
    sent_packet(b, 2, 0)->after_gap = true;
    sent_packet(b, 4, 0)->after_gap = true;
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, 6);
    CHECK(frame_at(b, 2)->damaged && frame_at(b, 3)->damaged && frame_at(b, 3)->first_record == 0);
    CHECK(frame_is(b, 4, 4));
}

TEST(a_gap_that_joins_halves_of_two_frames_does_not_make_a_good_one)
{
    g_autoptr(Bench) b = filming();
    for (unsigned i = 0; i < PACKETS; i++)
        sent_packet(b, 2, 100 + i)->omitted = true;
    sent_packet(b, 2, 100)->after_gap = true;
    sent_packet(b, 3, 100)->after_gap = true;
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, 6);
    CHECK(frame_at(b, 2)->damaged && frame_at(b, 3)->damaged && frame_is(b, 4, 4));
}

TEST(a_cut_or_corrupt_packet_damages_its_frame_and_shifts_nothing)
{
    g_autoptr(Bench) b = filming();
    sent_packet(b, 1, 5)->snap = 100;
    sent_packet(b, 3, 5)->flip_at = 100;
    FINDS(b, "bus.data-crc bus", sent_packet(b, 3, 5));
    for (unsigned i = 1; i <= 3; i += 2) {
        CHECK(frame_at(b, i)->damaged && frame_is(b, i + 1, i + 1));
        CHECK_EQ(b->pictures->data[i * FRAME_BYTES + 6 * PAYLOAD], video_fill(i * PACKETS + 6));
    }
}

TEST(every_mode_and_rate_is_inferred_from_a_capture_that_starts_mid_frame)
{
    for (unsigned pair = 0; pair < 36; pair++) {
        const FwMode *mode = &fw_modes[pair / 4];
        g_autoptr(Bench) b = bench_new();
        b->options.keep_pictures = b->no_cycle_starts = true;
        b->bursts = pair % 3 == 0;
        send_video(b, mode->name, 1 + pair % 4, 9);
        while (b->video.sent < 3 * b->frame_packets + 10)
            pass(b, 1);
        b->first = sent_packet(b, 0, 50);
        FINDS_NOTHING(b);
        CHECK_STR(stream_at(b, 0)->mode->name, mode->name);
        CHECK_EQ(stream_at(b, 0)->rate, 1 + pair % 4);
        CHECK(stream_at(b, 0)->inferred && stream_at(b, 0)->channel == 9);
        CHECK_EQ(b->frames->len, 2);
        CHECK(frame_is(b, 0, 1) && frame_is(b, 1, 2));
    }
}

TEST(a_lost_packet_does_not_mislead_the_inference)
{
    /* Mode 1 at 15 fps has the payload of mode 3 at 3.75 fps. */
    g_autoptr(Bench) b = bench_new();
    send_video(b, "1", FW_RATE_15, 0);
    pass(b, 350 * MS);
    sent_packet(b, 0, 9)->omitted = true;
    sent_packet(b, 0, 10)->after_gap = true;
    FINDS_NOTHING(b);
    CHECK_EQ(b->streams->len, 1);
    CHECK_STR(stream_at(b, 0)->mode->name, "1");
    CHECK_EQ(stream_at(b, 0)->frames - stream_at(b, 0)->damaged_frames, 4);
}

TEST(a_given_mode_recovers_a_frame_too_alone_to_show_its_own)
{
    g_autoptr(Bench) b = bench_new();
    b->options = (AnalysisOptions){.keep_pictures = true, .mode = fw_mode_by_name("1")};
    send_video(b, "1", FW_RATE_15, 0);
    while (b->video.sent < 480)
        pass(b, 1);
    FINDS_NOTHING(b);
    CHECK(frame_is(b, 0, 0));
}

TEST(a_new_mode_is_a_new_stream)
{
    g_autoptr(Bench) b = filming();
    stop_streams(b);
    start_video(b, "A", FW_RATE_7_5, 0);
    pass(b, 300 * MS);
    FINDS_NOTHING(b);
    CHECK_EQ(stream_at(b, 0)->frames, 6);
    CHECK_STR(stream_at(b, 2)->mode->name, "A");
    CHECK_EQ(stream_at(b, 2)->frames, 2);
    CHECK_EQ(b->pictures->len, 6 * FRAME_BYTES + 2 * 38016);
}

TEST(register_bases_come_from_the_rom)
{
    uint32_t rom[FW_ISIGHT_ROM_QUADLETS];
    memcpy(rom, fw_isight_rom, sizeof rom);
    rom[(0x470 - 0x400) / 4] = 0x40020000;
    g_autoptr(Bench) b = bench_new();
    read_rom(b, rom, G_N_ELEMENTS(rom));
    camera_write(b, AUDIO + 0x500, 99);
    FINDS_NOTHING(b);
    Item *write = camera_write(b, CSR + 0x80500, 99);
    FINDS(b, "audio.gain-range host", write);
}

TEST(lost_samples_become_silence_in_their_place)
{
    g_autoptr(Bench) b = filming();
    sent_chunk(b, 10)->omitted = true;
    FINDS(b, "audio.gap camera", sent_chunk(b, 11));
    REQUIRE(b->sound->len == b->audio.sent * 4);
    CHECK_BYTES(b->sound->data + 10 * CHUNK_BYTES - 2, 4, "2121 0000");
    CHECK_BYTES(b->sound->data + 11 * CHUNK_BYTES - 2, 4, "0000 2121");
    CHECK_EQ(stream_at(b, 1)->lost_samples, 240);
}

TEST(samples_beyond_a_snap_length_become_silence)
{
    g_autoptr(Bench) b = filming();
    sent_chunk(b, 10)->snap = 8 + 16 + 42;
    FINDS_NOTHING(b);
    REQUIRE(b->sound->len == b->audio.sent * 4);
    CHECK_BYTES(b->sound->data + 10 * CHUNK_BYTES + 38, 4, "2121 0000");
    CHECK_EQ(stream_at(b, 1)->lost_samples, 230);
}

TEST(a_repeated_chunk_is_heard_once)
{
    g_autoptr(Bench) b = bench_claimed();
    toggle_resources(b, UNITS);
    start_audio(b, 1);
    pass(b, 100 * MS);
    unsigned repeat = b->audio.items->len;
    b->audio.sent -= 240;
    pass(b, 100 * MS);
    CHECK_EQ(FINDS(b, "audio.gap camera", sent_chunk(b, repeat)), 1);
    CHECK_EQ(b->sound->len, b->audio.sent * 4);
}

TEST(one_wild_total_costs_one_finding_and_no_silence)
{
    static const uint32_t totals[] = {0x7fffff00, 0xffffff00, 1000000, 0};
    g_autoptr(Bench) b = filming();
    for (size_t i = 0; i < G_N_ELEMENTS(totals); i++) {
        sent_chunk(b, 10)->words[2] = totals[i];
        FINDS(b, "audio.gap camera", sent_chunk(b, 10));
        CHECK_EQ(b->sound->len, b->audio.sent * 4);
    }
}

TEST(a_wild_time_does_not_decide_how_much_is_written)
{
    g_autoptr(Bench) b = filming();
    guint from = 0;
    g_ptr_array_find(b->items, sent_packet(b, 3, 0), &from);
    for (guint i = from; i < b->items->len; i++) {
        Item *item = b->items->pdata[i];
        item->record.time_ns += 40000 * FW_NS_PER_SECOND;
        if (item->packet.channel == 1)
            item->words[2] += 40000U * 48000;
    }
    ((Item *)b->items->pdata[from])->after_gap = true;
    b->options.keep_pictures = false;
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, 6);
    CHECK(b->sound->len <= (b->audio.sent + 60 * 48000) * 4);
    CHECK_EQ(stream_at(b, 0)->frames - stream_at(b, 0)->damaged_frames, 6);
}

TEST(one_record_with_a_wild_time_costs_at_most_one_finding_and_bounded_output)
{
    g_autoptr(Bench) b = filming();
    b->options.keep_pictures = false;
    Item *start = sent_packet(b, 3, 0);
    start->record.time_ns += 1000000 * FW_NS_PER_SECOND;
    bench_analyse(b);
    CHECK(analysis_findings(b->analysis)->len <= 1);
    CHECK_EQ(b->frames->len, 6);
}

TEST(each_request_is_delivered_once_with_its_outcome)
{
    static const uint8_t acks[] = {FW_ACK_TYPE_ERROR, FW_ACK_BUSY_A, FW_ACK_MISSING, FW_ACK_PENDING};
    static const Outcome outcomes[] = {OUTCOME_ANSWERED, OUTCOME_ANSWERED, OUTCOME_BUSY,
                                       OUTCOME_NO_ACK,   OUTCOME_RESET,    OUTCOME_NOT_CAPTURED};
    g_autoptr(Bench) b = bench_new();
    Item *read = camera_read(b, VIDEO + 0x604, 0xe0000000);
    for (size_t i = 0; i < G_N_ELEMENTS(acks); i++) {
        put_request(b, FW_TCODE_READ_QUADLET, b->camera, VIDEO + 0x100)->record.ack = acks[i];
        pass(b, acks[i] == FW_ACK_MISSING ? 3 * SECOND : 1);
    }
    reset_bus(b, "chh");
    put_request(b, FW_TCODE_READ_QUADLET, b->camera, VIDEO + 0x100);
    FINDS_NOTHING(b);
    REQUIRE(b->transactions->len == G_N_ELEMENTS(outcomes));
    const Transaction *all = &g_array_index(b->transactions, Transaction, 0);
    for (size_t i = 0; i < G_N_ELEMENTS(outcomes); i++)
        CHECK_EQ(all[i].outcome, outcomes[i]);
    CHECK_EQ(all[0].response, read->response->number);
    CHECK_STR(all[0].meaning.access.reg->name, "Cur_V_Mode");
    CHECK_BYTES(all[0].received.head, all[0].received.captured, "e0000000");
    CHECK_EQ(all[1].rcode, FW_RCODE_TYPE_ERROR);
}
