/* What a trace still proves, and what it no longer does, when a tool has left things out or spoilt them. */
#include "tests/replay/analysis/bench.h"

/* Streams, a reset, another mode, and an orderly end. */
static Bench *whole_session(void)
{
    Bench *b = bench_streaming();
    reset_bus(b, "dchh");
    claim_camera(b);
    toggle_resources(b, UNITS);
    pass(b, 50 * MS);
    stop_streams(b);
    start_video(b, "D", FW_RATE_15, 1);
    start_audio(b, 0);
    pass(b, 200 * MS);
    stop_streams(b);
    toggle_resources(b, -UNITS);
    linger(b, 2 * SECOND);
    return b;
}

static void keep_only(Bench *b, bool (*wanted)(const Item *item))
{
    for (guint i = 0; i < b->items->len; i++) {
        Item *item = b->items->pdata[i];
        item->omitted = item->omitted || !wanted(item);
    }
}

static bool is_iso(const Item *item)
{
    return item->packet.tcode == FW_TCODE_ISO;
}

static bool is_not_iso(const Item *item)
{
    return !is_iso(item);
}

static bool is_no_self_id(const Item *item)
{
    return item->record.kind != FW_KIND_PHY;
}

static bool is_not_on_channel_1(const Item *item)
{
    return item->packet.channel != 1;
}

TEST(a_subset_that_a_display_filter_saved_passes)
{
    bool (*const filters[])(const Item *) = {is_not_iso, is_no_self_id, is_not_on_channel_1};
    for (size_t i = 0; i < G_N_ELEMENTS(filters); i++) {
        g_autoptr(Bench) b = whole_session();
        keep_only(b, filters[i]);
        FINDS_NOTHING(b);
    }
}

TEST(the_streams_alone_pass_when_the_source_says_that_it_sees_no_more)
{
    g_autoptr(Bench) b = whole_session();
    keep_only(b, is_iso);
    b->source = "async=no\n";
    FINDS_NOTHING(b);
}

TEST(times_may_be_shifted_and_cut_to_microseconds)
{
    g_autoptr(Bench) b = whole_session();
    for (guint i = 0; i < b->items->len; i++) {
        FwRecord *record = &((Item *)b->items->pdata[i])->record;
        record->time_ns = record->time_ns / 1000 * 1000 + INT64_C(1700000000000063000);
    }
    FINDS_NOTHING(b);
    b->flags_cleared = FW_FLAG_CYCLE_TIME;
    FINDS_NOTHING(b);
}

TEST(a_source_may_know_no_speed_sender_ack_or_time)
{
    g_autoptr(Bench) b = whole_session();
    FINDS_NOTHING(b);
    guint frames = b->frames->len;
    for (guint i = 0; i < b->items->len; i++) {
        FwRecord *record = &((Item *)b->items->pdata[i])->record;
        *record = fw_record_blank(record->kind, record->time_ns);
    }
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, frames);
    for (guint i = 0; i < b->items->len; i++)
        ((Item *)b->items->pdata[i])->record.time_ns = 0;
    b->flags_set = FW_FLAG_TIME_APPROXIMATE;
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, frames);
}

TEST(a_write_whose_rcode_is_unknown_may_have_been_refused)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *mute = camera_write(b, AUDIO + 0x504, 1);
    mute->response->record.flags |= FW_FLAG_RCODE_UNKNOWN;
    pass(b, 500 * MS);
    FINDS_NOTHING(b);
}

TEST(the_streams_own_faults_show_without_their_set_up)
{
    g_autoptr(Bench) b = bench_streaming();
    b->first = sent_packet(b, 0, 77);
    FINDS_NOTHING(b);
    sent_chunk(b, 10)->omitted = true;
    FINDS(b, "audio.gap camera", sent_chunk(b, 11));
    sent_chunk(b, 10)->omitted = false;
    sent_chunk(b, 10)->words[1] = 0;
    FINDS(b, "audio.signature camera", sent_chunk(b, 10));
    sent_chunk(b, 10)->words[1] = 0x73676874;
    sent_packet(b, 3, 5)->packet.data_length = 636;
    FINDS(b, "video.packet-size camera", sent_packet(b, 3, 5));
    sent_packet(b, 3, 5)->omitted = true;
    FINDS_BETWEEN(b, "video.short-frame camera", sent_packet(b, 3, 0), sent_packet(b, 4, 0));
}

TEST(a_gap_may_hide_any_stretch_of_a_good_trace)
{
    g_autoptr(Bench) b = whole_session();
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    for (int round = 0; round < 200; round++) {
        int from = g_rand_int_range(random, 0, (int)b->items->len);
        int to = from + g_rand_int_range(random, 1, round % 2 ? 40 : 4000);
        for (int i = 0; i < (int)b->items->len; i++) {
            Item *item = b->items->pdata[i];
            item->omitted = i >= from && i < to;
            item->after_gap = i == from;
        }
        FINDS_NOTHING(b);
    }
}

TEST(a_fault_well_after_a_gap_is_still_found)
{
    g_autoptr(Bench) b = bench_streaming();
    sent_packet(b, 1, 5)->after_gap = true;
    sent_chunk(b, 30)->omitted = true;
    FINDS(b, "audio.gap camera", sent_chunk(b, 31));
    sent_chunk(b, 30)->omitted = false;
    sent_packet(b, 4, 5)->omitted = true;
    FINDS_BETWEEN(b, "video.short-frame camera", sent_packet(b, 4, 0), sent_packet(b, 5, 0));
}

TEST(a_hosts_faults_show_in_a_log_with_no_isochronous_packets)
{
    g_autoptr(Bench) b = bench_streaming();
    Item *write = camera_write(b, VIDEO + 0x600, 0x60000000);
    keep_only(b, is_not_iso);
    b->no_cycle_starts = true;
    b->source = "view=host\niso=no\n";
    FINDS(b, "video.change-while-streaming host", write);
}

TEST(a_hosts_faults_show_without_the_rom_or_a_reset)
{
    g_autoptr(Bench) b = bench_new();
    pass(b, 50 * SECOND);
    claim_camera(b);
    b->rcode = FW_RCODE_TYPE_ERROR;
    Item *write = camera_write(b, AUDIO + 0x500, 44);
    FINDS(b, "audio.gain-range host", write);
    write->packet.offset = IRIS;
    FINDS(b, "iris.bad-write host", write);
    write->packet.offset = CSR + 0x40000;
    FINDS(b, "factory.access host", write);
}

static void spoil(Item *item, GRand *random)
{
    uint32_t shift = g_rand_int(random) % 32;
    uint32_t value = g_rand_int(random) >> shift;
    switch (g_rand_int(random) % 8) {
    case 0:
        item->flip_at = value % 16;
        break;
    case 1:
        item->packet.data_length = (uint16_t)value;
        break;
    case 2:
        item->words[g_rand_int(random) % 4] = item->packet.quadlet = value;
        break;
    case 3:
        item->record.time_ns += (int64_t)value * g_rand_int_range(random, -1000, 1000);
        break;
    case 4:
        item->snap = value % 32;
        break;
    case 5:
        item->packet.sy ^= 1;
        item->packet.source = item->packet.destination;
        break;
    case 6:
        item->record.kind = value % 8;
        break;
    default:
        item->record.sender = item->record.speed = item->record.ack = (uint8_t)value;
    }
}

TEST(a_trace_spoilt_at_random_gives_bounded_output_and_findings_at_its_own_records)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    for (int round = 0; round < 150; round++) {
        g_autoptr(Bench) b = whole_session();
        b->flags_cleared = FW_FLAG_CRCS;
        b->no_cycle_starts = round % 2;
        b->options.keep_pictures = round % 3 == 0;
        for (guint i = 0; i < b->items->len; i++) {
            Item *item = b->items->pdata[i];
            bool is_common = is_iso(item) || item->packet.tcode == FW_TCODE_CYCLE_START;
            if (g_rand_int(random) % (is_common ? 200 : 30) == 0)
                spoil(item, random);
        }
        bench_analyse(b);
        const GPtrArray *findings = analysis_findings(b->analysis);
        for (guint i = 0; i < findings->len; i++) {
            const Finding *finding = findings->pdata[i];
            CHECK(finding->record >= 1 && finding->record <= analysis_totals(b->analysis)->records);
            CHECK(finding->party != PARTY_EITHER && g_str_is_ascii(finding->message));
        }
    }
}
