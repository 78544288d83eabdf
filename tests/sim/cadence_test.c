/* The streams against the tables of IIDC and of the iSight Programming Guide. */
#include "tests/sim/run.h"

#include "sim/host/recording.h"

#include <string.h>

static const char *const rates[4] = {"3.75", "7.5", "15", "30"};
static const int64_t frames_in_8_s[4] = {30, 60, 120, 240};

static const struct {
    const char *mode;
    int64_t payload[4], packets[4];
} guide[9] = {
    {"1", {80, 160, 320, 640}, {1920, 960, 480, 240}},    {"2", {240, 480, 960, 1920}, {1920, 960, 480, 240}},
    {"3", {320, 640, 1280, 2560}, {1920, 960, 480, 240}}, {"8", {12, 24, 48, 96}, {1536, 768, 384, 192}},
    {"9", {16, 32, 64, 128}, {1536, 768, 384, 192}},      {"A", {33, 66, 132, 264}, {1152, 576, 288, 144}},
    {"B", {44, 88, 176, 352}, {1152, 576, 288, 144}},     {"C", {132, 264, 528, 1056}, {1152, 576, 288, 144}},
    {"D", {176, 352, 704, 1408}, {1152, 576, 288, 144}},
};

/* What a receiver measures. */
typedef struct {
    const SimBus *bus;
    int64_t payload, packets, frames_in_8_s;
    int64_t last_cycle, first_frame_cycle, first_chunk_cycle;
    int64_t frames, in_frame, samples, samples_in_130_s, largest_chunk;
    int64_t wrong_payloads, wrong_frames, frames_off_time, wrong_chunks, shared_cycles;
} Meter;

static void measure_video(Meter *meter, const FwPacket *packet, int64_t cycle)
{
    meter->wrong_payloads += packet->data_length != meter->payload || packet->tag != 0;
    if (packet->sy == 1) {
        if (meter->frames == 0)
            meter->first_frame_cycle = cycle;
        meter->wrong_frames += meter->in_frame != (meter->frames ? meter->packets : 0);
        int64_t ideal = meter->first_frame_cycle + meter->frames++ * 64000 / meter->frames_in_8_s;
        meter->frames_off_time += ABS(cycle - ideal) > 3;
        meter->in_frame = 0;
    }
    meter->in_frame++;
}

static void measure_audio(Meter *meter, const FwPacket *packet, int64_t cycle)
{
    int64_t count = fw_get32(packet->data);
    if (meter->samples == 0)
        meter->first_chunk_cycle = cycle;
    meter->wrong_chunks += packet->data_length != 16 + 4 * count ||
                           memcmp(packet->data + 4, "sght", 4) != 0 ||
                           fw_get32(packet->data + 8) != meter->samples;
    meter->samples += count;
    meter->largest_chunk = MAX(meter->largest_chunk, 4 * count);
    if (cycle < meter->first_chunk_cycle + 130 * 8000)
        meter->samples_in_130_s = meter->samples;
}

static void measure(void *context, const SimArrival *arrival)
{
    Meter *meter = context;
    int64_t cycle = sim_bus_now(meter->bus) / 3072;
    meter->shared_cycles += cycle == meter->last_cycle;
    meter->last_cycle = cycle;
    (arrival->packet.channel == 0 ? measure_video : measure_audio)(meter, &arrival->packet, cycle);
}

static const uint8_t *darkness(void *context G_GNUC_UNUSED, uint64_t index G_GNUC_UNUSED,
                               PictureFormat format G_GNUC_UNUSED)
{
    static uint8_t frame[614400];
    return frame;
}

static void silence(void *context G_GNUC_UNUSED, int16_t *pairs, size_t count)
{
    memset(pairs, 0, 4 * count);
}

static Meter measure_130_s(size_t mode, size_t rate)
{
    static const SimHostListener listener = {.receive_iso = measure};
    g_autofree char *scenario = g_strdup_printf(MAC "0 mac stream video %s %s\n+0 mac stream audio\n"
                                                    "+130.3s end\n",
                                                guide[mode].mode, rates[rate]);
    g_autoptr(Run) run = run_new(scenario, NULL, &(SimMedia){.picture = darkness, .sound = silence});
    Meter meter = {.bus = run->world->bus,
                   .payload = guide[mode].payload[rate],
                   .packets = guide[mode].packets[rate],
                   .frames_in_8_s = frames_in_8_s[rate]};
    sim_host_add_listener(run->world->hosts[0], &listener, &meter);
    run_to_end(run);
    return meter;
}

/* 130 s takes the cycle timer past its wrap. */
TEST(all_36_pairs_keep_the_guides_figures_for_130_s)
{
    for (size_t mode = 0; mode < 9; mode++) {
        for (size_t rate = 0; rate < 4; rate++) {
            Meter meter = measure_130_s(mode, rate);
            unsigned failures = CU_get_number_of_failures();
            CHECK(meter.frames > 130 * frames_in_8_s[rate] / 8);
            CHECK_EQ(meter.wrong_payloads, 0);
            CHECK_EQ(meter.wrong_frames, 0);
            CHECK_EQ(meter.frames_off_time, 0);
            CHECK_EQ(meter.wrong_chunks, 0);
            CHECK_EQ(meter.shared_cycles, 0);
            CHECK_EQ(meter.samples_in_130_s, 130 * 48000);
            /* The guide allows 1900 bytes, and doubles the size in mode 2 at 30 fps alone. */
            CHECK_EQ(meter.largest_chunk, mode == 1 && rate == 3 ? 1600 : 800);
            if (CU_get_number_of_failures() > failures)
                g_printerr("in mode %s at %s fps\n", guide[mode].mode, rates[rate]);
        }
    }
}

TEST(the_well_behaved_host_records_exactly_its_duration_and_gives_all_back)
{
    for (size_t mode = 0; mode < 9; mode++) {
        g_autoptr(Run) run = run_new(MAC "0 end", NULL, NULL);
        run_record(run, SIM_CYCLE_STARTS_NONE);
        SimRecordingPlan plan = {fw_mode_by_name(guide[mode].mode), FW_RATE_30, FW_TICKS_PER_SECOND, true,
                                 true};
        SimRecording *recording = sim_recording_new(run->world->drivers[0][0], plan, run_observer(run));
        sim_bus_run(run->world->bus, 5 * FW_TICKS_PER_SECOND);
        CHECK(run->finished);
        CHECK_STR(run->said->str, "");
        CHECK_EQ(run_count(run, FRAMES), 30);
        CHECK_EQ(run_count(run, VIDEO), 30 * guide[mode].packets[3]);
        CHECK_EQ(run_count(run, CHUNKS), mode == 1 ? 120 : 240);
        CHECK(run_nth(run, REPORTS, 0)->time > run_nth(run, PHYS, 1)->time + 2 * 24576000);
        CHECK_EQ(sim_bus_irm_register(run->world->bus, 0x220), 4915);
        CHECK_EQ(sim_bus_irm_register(run->world->bus, 0x224), 0xfffffffe);
        sim_recording_free(recording);
    }
}

/* As measured on a real camera. */
TEST(on_one_channel_chunk_pairs_fall_where_a_real_cameras_do)
{
    g_autoptr(Run) run = PLAY(MAC "0 mac stream video 2 15\n+0 mac stream audio channel 0\n+200ms end");
    g_autoptr(GString) places = g_string_new(NULL);
    unsigned place = 0;
    for (guint i = 0; i < run->seen->len; i++) {
        const Seen *seen = run->seen->pdata[i];
        if (seen->packet.tcode != FW_TCODE_ISO || seen->time < run_nth(run, FRAMES, 1)->time || place == 434)
            continue;
        if (seen->packet.data_length != 960)
            g_string_append_printf(places, " %u", place);
        place++;
    }
    CHECK_STR(places->str, " 60 61 122 123 184 185 246 247 308 309 370 371 432 433");
}

TEST(mode_a_pads_its_33_bytes_with_zeros)
{
    g_autoptr(Run) run = PLAY(MAC "0 mac stream video A 3.75\n+20ms end");
    const FwRecord *record = &run_nth(run, FRAMES, 0)->record;
    CHECK_EQ(record->length, 4 + 4 + 36 + 4);
    CHECK_BYTES(record->body, 4, "002100a1");
    CHECK_BYTES(record->body + 8 + 33, 3, "000000");
}

TEST(each_stream_runs_without_the_other)
{
    g_autoptr(Run) audio = PLAY(MAC "0 mac stream audio\n10ms note now\n110ms end");
    CHECK_EQ(run_count_after_note(audio, CHUNKS), 24);
    CHECK_EQ(run_count(audio, VIDEO), 0);
    g_autoptr(Run) video = PLAY(MAC "0 mac stream video 1 30\n+0 mac stream audio\n"
                                    "50ms mac stop audio\n+0 note now\n+100ms end");
    CHECK_EQ(run_count_after_note(video, CHUNKS), 0);
    CHECK_EQ(run_count_after_note(video, VIDEO), 720);
}

TEST(audio_at_s100_is_never_doubled)
{
    g_autoptr(Run) run = PLAY(MAC "0 mac stream video 2 30\n+0 mac stream audio speed S100\n+30ms end");
    CHECK_EQ(run_nth(run, CHUNKS, 0)->packet.data_length, 816);
    CHECK_EQ(run_nth(run, CHUNKS, 0)->record.speed, 0);
}

TEST(a_change_of_mode_waits_for_the_next_frame)
{
    g_autoptr(Run) run = PLAY(MAC "0 mac stream video 1 30\n+0 await frame\n"
                                  "+5ms mac write video+0xf90 0x60 -> complete\n+50ms end");
    CHECK_EQ(run_nth(run, VIDEO, 239)->packet.data_length, 640);
    CHECK(run_nth(run, VIDEO, 240) == run_nth(run, FRAMES, 1));
    CHECK_EQ(run_nth(run, FRAMES, 1)->packet.data_length, 1408);
}

TEST(the_sample_total_starts_again_at_each_enable)
{
    g_autoptr(Run) run =
        PLAY(MAC "0 mac stream audio\n+0 await audio after 3\n+1ms mac stream audio\n+20ms end");
    CHECK_BYTES(run_nth(run, CHUNKS, 3)->packet.data, 16, "000000c8 73676874 00000258 00000000");
    CHECK_BYTES(run_nth(run, CHUNKS, 4)->packet.data, 16, "000000c8 73676874 00000000 00000000");
}
