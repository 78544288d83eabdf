/* Correct traffic that looks nothing like the model's. */
#include "tests/replay/analysis/bench.h"

/* Linux reads the bus information at S100, and then each block, last reference first, shared leaves again. */
static void probe_like_linux(Bench *b)
{
    static const uint32_t blocks[] = {0x414, 0x49c, 0x4d8, 0x474, 0x4d8, 0x45c, 0x4d8,
                                      0x43c, 0x44c, 0x4d8, 0x4b8, 0x4d8, 0x4b8};
    pass(b, 500 * MS);
    b->speed = FW_S100;
    read_rom(b, fw_isight_rom, 5);
    b->speed = FW_S400;
    for (size_t i = 0; i < G_N_ELEMENTS(blocks); i++) {
        const uint32_t *block = fw_isight_rom + (blocks[i] - 0x400) / 4;
        for (uint32_t j = 0; j <= fw_field_get(block[0], FW_ROM_BLOCK_LENGTH); j++)
            camera_read(b, CSR + blocks[i] + 4 * j, block[j]);
    }
    pass(b, SECOND);
}

/* Linux guesses a register's old value instead of reading it, so its first lock often misses. */
static void allocate_like_linux(Bench *b, unsigned channel, int units)
{
    uint32_t guess = units > 0 ? 0xffffffff : 0;
    irm_swap(b, 0x224, guess, guess ^ fw_bit(channel), b->channels_free);
    toggle_channel(b, channel);
    guess = units > 0 ? 4915 : 0;
    if (guess != b->units_free)
        irm_swap(b, 0x220, guess, guess - (uint32_t)units, b->units_free);
    take_units(b, units);
}

static void start_like_snd_isight(Bench *b, uint8_t channel, int units)
{
    static const uint32_t ranges[] = {1, 43, 0xffffffe2, 12};
    for (uint32_t i = 0; i < 4; i++)
        camera_read(b, AUDIO + 0x210 + 4 * i, ranges[i]);
    camera_write(b, AUDIO + 0x400, 0x80000000);
    allocate_like_linux(b, channel, units);
    start_audio(b, channel);
}

static void start_like_libdc1394(Bench *b, uint8_t channel)
{
    static const uint32_t reads[][2] = {
        {0x400, 0}, {0x60c, 0x02000000}, {0x608, 0}, {0x604, 0x20000000}, {0x600, 0x80000000}};
    for (size_t i = 0; i < G_N_ELEMENTS(reads); i++)
        camera_read(b, VIDEO + reads[i][0], reads[i][1]);
    camera_write(b, VIDEO + 0x60c, 0x02000000);
    camera_write(b, VIDEO + 0x608, 0);
    camera_write(b, VIDEO + 0x604, 0x60000000);
    camera_write(b, VIDEO + 0x600, 0x80000000);
    allocate_like_linux(b, channel, 2572);
    camera_write(b, VIDEO + 0x60c, 0x02000000 | fw_field(FW_VIDEO_CHANNEL, channel));
    camera_write(b, VIDEO + 0x614, ON);
    send_video(b, "3", FW_RATE_30, channel);
}

TEST(snd_isight_breaks_no_rule)
{
    static const char *const buses[] = {"chh", "ch"};
    for (size_t i = 0; i < G_N_ELEMENTS(buses); i++) {
        g_autoptr(Bench) b = bench_new();
        reset_bus(b, buses[i]);
        probe_like_linux(b);
        start_like_snd_isight(b, 0, 2440);
        pass(b, 200 * MS);
        /* After a reset it takes its resources again and writes no register. */
        reset_bus(b, buses[i]);
        allocate_like_linux(b, 0, 2440);
        pass(b, 1200 * MS);
        /* It frees them before it stops the stream. */
        allocate_like_linux(b, 0, -2440);
        pass(b, 20 * MS);
        stop_streams(b);
        linger(b, 2 * SECOND);
        FINDS_NOTHING(b);
    }
}

TEST(libdc1394_breaks_no_rule)
{
    g_autoptr(Bench) b = bench_new();
    reset_bus(b, "chh");
    probe_like_linux(b);
    start_like_libdc1394(b, 0);
    pass(b, 210 * MS);
    stop_streams(b);
    allocate_like_linux(b, 0, -2572);
    linger(b, 2 * SECOND);
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, 6);
}

TEST(both_linux_drivers_together_get_advice_on_their_two_allocations)
{
    g_autoptr(Bench) b = bench_probed("chh");
    start_like_libdc1394(b, 0);
    start_like_snd_isight(b, 1, 2065);
    Item *last = linger(b, 200 * MS);
    FINDS_BETWEEN(b, "irm.over-allocated host", b->items->pdata[0], last);
}

TEST(any_legal_cadence_passes_however_it_is_captured)
{
    static const uint32_t chunk_sizes[] = {61, 475};
    for (unsigned way = 0; way < 32; way++) {
        g_autoptr(Bench) b = bench_claimed();
        b->bursts = way & 1;
        b->chunk_samples = chunk_sizes[way >> 1 & 1];
        b->no_cycle_starts = way & 4;
        b->flags_cleared = way & 8 ? FW_FLAG_CRCS | FW_FLAG_CYCLE_TIME : 0;
        toggle_resources(b, UNITS);
        Item *enable = start_video(b, "1", way & 16 ? FW_RATE_30 : FW_RATE_3_75, 1);
        start_audio(b, 0);
        pass(b, 1100 * MS);
        FINDS_NOTHING(b);
        CHECK_EQ(b->frames->len, b->video.sent / b->frame_packets);
        CHECK_EQ(b->sound->len, b->audio.sent * 4);
        b->first = enable->response;
        FINDS_NOTHING(b);
    }
}

TEST(the_cycle_timers_wrap_is_no_fault)
{
    g_autoptr(Bench) b = bench_claimed();
    pass(b, 128 * SECOND - 100 * MS - b->cycle);
    toggle_resources(b, UNITS);
    start_video(b, "1", FW_RATE_30, 0);
    start_audio(b, 1);
    pass(b, 1210 * MS);
    FINDS_NOTHING(b);
    CHECK_EQ(b->frames->len, 36);
}

TEST(no_snap_length_makes_a_finding)
{
    g_autoptr(Bench) b = bench_streaming();
    stop_streams(b);
    toggle_resources(b, -UNITS);
    linger(b, 2 * SECOND);
    for (uint32_t snap = 2; snap <= 40; snap += 2) {
        for (guint i = 0; i < b->items->len; i++)
            ((Item *)b->items->pdata[i])->snap = snap;
        FINDS_NOTHING(b);
    }
}

TEST(a_limited_view_passes)
{
    static const char *const sources[] = {"iso=no\n", "async=no\n"};
    for (size_t view = 0; view < G_N_ELEMENTS(sources); view++) {
        g_autoptr(Bench) b = bench_streaming();
        pass(b, 1200 * MS);
        stop_streams(b);
        pass(b, 50 * MS);
        start_video(b, "D", FW_RATE_30, 0);
        start_audio(b, 1);
        linger(b, 1200 * MS);
        b->source = sources[view];
        for (guint i = 0; i < b->items->len; i++) {
            Item *item = b->items->pdata[i];
            bool iso = item->packet.tcode == FW_TCODE_ISO || item->packet.tcode == FW_TCODE_CYCLE_START;
            item->omitted = item->omitted || iso == (view == 0);
        }
        FINDS_NOTHING(b);
    }
}

TEST(another_device_is_not_held_to_the_isights_rules)
{
    static const uint32_t rom[] = {0x04040000, 0x31333934, 0x20ff5003, 0x08004601,
                                   0x00000001, 0x00020000, 0x03080046, 0x17000042};
    g_autoptr(Bench) b = bench_new();
    reset_bus(b, "dhh");
    read_rom(b, rom, G_N_ELEMENTS(rom));
    camera_read(b, IRIS, 0);
    camera_write(b, IRIS, 1);
    camera_read(b, CSR + 0x40000, 0);
    camera_write(b, AUDIO + 0x500, 1000);
    camera_write(b, VIDEO + 0x604, 0xa0000000);
    linger(b, 2 * SECOND);
    FINDS_NOTHING(b);
}

TEST(another_devices_stream_is_left_alone)
{
    g_autoptr(Bench) b = bench_streaming();
    for (int i = 0; i < 2000; i++) {
        pass(b, 1);
        FwPacket packet = {.tcode = FW_TCODE_ISO, .tag = 1, .channel = 63, .data_length = i % 16 ? 488 : 8};
        put_packet(b, packet, FW_ACK_NONE_DUE)->record.sender = 2;
    }
    FINDS_NOTHING(b);
    CHECK_EQ(analysis_totals(b->analysis)->unplaced_packets[63], 2000);
    CHECK_EQ(b->streams->len, 2);
}

TEST(one_cameras_sound_may_share_a_cycle_with_anothers_picture)
{
    g_autoptr(Bench) b = bench_probed("cch");
    start_video(b, "1", FW_RATE_30, 0);
    b->camera++;
    start_audio(b, 1);
    b->audio.on = false;
    for (uint32_t i = 0; i < 50; i++) {
        pass(b, 41);
        FwPacket packet = {.tcode = FW_TCODE_ISO, .channel = 1, .data_length = 16 + 4 * 246};
        Item *chunk = put_packet(b, packet, FW_ACK_NONE_DUE);
        chunk->record.sender = 1;
        memcpy(chunk->words, (uint32_t[]){246, 0x73676874, 246 * i, 0}, sizeof chunk->words);
        chunk->word_count = 4;
    }
    FINDS_NOTHING(b);
    for (guint i = 0; i < b->items->len; i++)
        ((Item *)b->items->pdata[i])->record.sender = FW_PHY_UNKNOWN;
    FINDS_NOTHING(b);
}
