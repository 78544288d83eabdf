#include "harness/v4l2/sensor_camera.h"
#include "harness/v4l2/sensor_recorded.h"
#include "replay/analysis/frames.h"
#include "sim/world.h"
#include "tests/support/test.h"

#include <errno.h>
#include <string.h>

/* A sensor, and what its listener has heard. */
typedef struct {
    SimWorld *world;
    Sensor *sensor;
    Analysis *analysis;
    FwCaptureWriter *writer;
    Playback *playback;
    GString *heard; /* "0 1!3 closed": frame 1 is damaged, with 3 packets' worth of filling */
    SensorFrame last;
    FwTicks delay_ticks; /* from the last frame's first packet to its delivery */
    uint8_t scene[FW_MAX_FRAME_BYTES];
} Rig;

/* Never the filling, and different in every packet. */
static uint8_t scene_byte(size_t offset)
{
    return (uint8_t)(offset % 127);
}

static const uint8_t *show_scene(void *context, uint64_t index G_GNUC_UNUSED,
                                 PictureFormat format G_GNUC_UNUSED)
{
    return ((Rig *)context)->scene;
}

static void on_frame(void *context, const SensorFrame *frame)
{
    Rig *rig = context;
    size_t filled = 0, wrong = 0;
    for (size_t i = 0; i < picture_size(frame->picture.format); i++) {
        filled += frame->picture.packed[i] == VIDEO_FILL;
        wrong += frame->picture.packed[i] != VIDEO_FILL && frame->picture.packed[i] != rig->scene[i];
    }
    g_string_append_printf(rig->heard, "%u%s", frame->sequence, frame->damaged ? "!" : "");
    if (filled)
        g_string_append_printf(rig->heard, "%zu", filled / 640);
    g_string_append(rig->heard, wrong ? "? " : " ");
    rig->last = *frame;
    rig->delay_ticks = sim_bus_now(rig->world->bus) - frame->time;
}

static void on_iris(void *context, bool closed)
{
    g_string_append(((Rig *)context)->heard, closed ? "closed " : "open ");
}

static void on_presence(void *context, bool present)
{
    g_string_append(((Rig *)context)->heard, present ? "back " : "gone ");
}

static void on_failure(void *context, int cause)
{
    g_string_append_printf(((Rig *)context)->heard, "%s ", strerrorname_np(cause));
}

static void on_record(const FwRecord *record, void *context)
{
    Rig *rig = context;
    analysis_feed(rig->analysis, record);
    if (rig->writer)
        fw_capture_write(rig->writer, record);
}

static void ignore(void *context G_GNUC_UNUSED, SimSeverity severity G_GNUC_UNUSED,
                   const char *text G_GNUC_UNUSED)
{
}

static void run_ms(Rig *rig, int ms)
{
    sim_bus_run(rig->world->bus, sim_bus_now(rig->world->bus) + ms * FW_TICKS_PER_MS);
}

static void settle(Rig *rig)
{
    for (int ms = 0; rig->sensor->ops->is_busy(rig->sensor); ms++) {
        REQUIRE(ms < 5000);
        run_ms(rig, 1);
    }
}

static void use_sensor(Rig *rig, Sensor *sensor)
{
    REQUIRE(sensor);
    rig->sensor = sensor;
    sensor->listener = (SensorListener){on_frame, on_iris, on_presence, on_failure, rig};
}

static Rig *rig_new(unsigned other_hosts)
{
    Rig *rig = g_new0(Rig, 1);
    for (size_t i = 0; i < sizeof rig->scene; i++)
        rig->scene[i] = scene_byte(i);
    SimProfile profile = sim_profile_default();
    rig->world = sim_world_new(&profile, &(SimMedia){.picture = show_scene, .context = rig}, 1, other_hosts);
    rig->heard = g_string_new(NULL);
    rig->analysis = analysis_new(&(AnalysisOptions){0}, &(AnalysisSink){0});
    sim_bus_record_to(rig->world->bus, on_record, rig, SIM_CYCLE_STARTS_STREAMING);
    use_sensor(rig, sensor_camera_new(rig->world->bus, (SimObserver){.message = ignore}));
    return rig;
}

static void rig_free(Rig *rig)
{
    rig->sensor->ops->free(rig->sensor);
    sim_world_free(rig->world);
    analysis_free(rig->analysis);
    playback_free(rig->playback);
    g_string_free(rig->heard, true);
    g_free(rig);
}
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Rig, rig_free)

/* 240 packets of 640 bytes a frame, in four bursts. */
static void start(Rig *rig)
{
    rig->sensor->ops->set_format(rig->sensor, (SensorFormat){320, 240, FW_RATE_30});
    rig->sensor->ops->start(rig->sensor);
    settle(rig);
}

static void expect(Rig *rig, int ms, const char *heard)
{
    run_ms(rig, ms);
    CHECK_STR(rig->heard->str, heard);
    g_string_truncate(rig->heard, 0);
}

static void stop_and_expect_no_finding(Rig *rig)
{
    rig->sensor->ops->stop(rig->sensor);
    settle(rig);
    run_ms(rig, 300);
    analysis_finish(rig->analysis);
    const GPtrArray *findings = analysis_findings(rig->analysis);
    for (guint i = 0; i < findings->len; i++)
        CHECK_STR(((const Finding *)findings->pdata[i])->message, "");
    CHECK_EQ(sim_bus_irm_register(rig->world->bus, FW_CSR_BANDWIDTH), 4915);
}

static void strike(Rig *rig, SimFaultEffect effect, uint32_t skip, uint32_t times)
{
    sim_faults_add(rig->world->faults,
                   &(SimFault){.packets = SIM_VIDEO_PACKETS, .skip = skip, .times = times, .effect = effect});
}

TEST(all_twenty_formats_deliver_the_scene_bit_for_bit)
{
    static const unsigned widths[] = {128, 176, 320, 352, 640};
    static const int periods_ms[] = {34, 67, 134, 267};
    g_autoptr(Rig) rig = rig_new(0);
    SensorFormat format;
    unsigned i = 0;
    for (; i < 20 && rig->sensor->ops->list_format(rig->sensor, i, &format); i++) {
        rig->sensor->ops->stop(rig->sensor);
        rig->sensor->ops->set_format(rig->sensor, format);
        rig->sensor->ops->start(rig->sensor);
        while (rig->heard->len == 0 && sim_bus_now(rig->world->bus) < 60 * FW_TICKS_PER_SECOND)
            run_ms(rig, 1);
        expect(rig, periods_ms[i % 4] + 15, "0 1 ");
        CHECK_EQ(rig->last.picture.format.width, widths[i / 4]);
        CHECK(rig->delay_ticks < fw_ns_to_ticks(fw_rate_period_ns(format.rate)));
    }
    CHECK_EQ(i, 20);
    CHECK(!rig->sensor->ops->list_format(rig->sensor, i, &format));
    stop_and_expect_no_finding(rig);
}

TEST(a_format_that_the_camera_lacks_gives_the_closest)
{
    g_autoptr(Rig) rig = rig_new(0);
    SensorFormat got = rig->sensor->ops->set_format(rig->sensor, (SensorFormat){160, 120, 7});
    CHECK(got.width == 176 && got.height == 144 && got.rate == FW_RATE_30);
    got = sensor_closest_format(rig->sensor, (SensorFormat){UINT32_MAX, UINT32_MAX, 0});
    CHECK(got.width == 640 && got.height == 480 && got.rate == FW_RATE_3_75);
    CHECK_EQ(rig->sensor->ops->get_format(rig->sensor).width, 176);
}

TEST(losses_are_flagged_filled_in_place_or_a_gap)
{
    static const struct {
        SimFaultEffect effect;
        uint32_t skip, times;
        const char *heard;
    } cases[] = {
        {SIM_FAULT_DROP, 250, 3, "0 1!3 2 3 "},     {SIM_FAULT_DROP, 240, 1, "0 1!1 2 3 "},
        {SIM_FAULT_DROP, 300, 1, "0 1!1 2 3 "},     {SIM_FAULT_DROP, 360, 60, "0 1!60 2 3 "},
        {SIM_FAULT_DROP, 479, 2, "0 1!1 2!1 3 "},   {SIM_FAULT_DROP, 420, 120, "0 1!60 2!60 3 "},
        {SIM_FAULT_DROP, 240, 480, "0 3 "},         {SIM_FAULT_DROP, 240, 245, "0 2!5 3 "},
        {SIM_FAULT_DUPLICATE, 250, 1, "0 1! 2 3 "},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        /* Bursts repeat their pattern every 25 ms. */
        for (int phase_ms = 0; phase_ms < 25; phase_ms += 9) {
            g_autoptr(Rig) rig = rig_new(0);
            run_ms(rig, 3000 + phase_ms);
            strike(rig, cases[i].effect, cases[i].skip, cases[i].times);
            start(rig);
            expect(rig, 145, cases[i].heard);
        }
    }
}

TEST(no_fault_in_any_packet_passes_for_a_good_frame)
{
    static const SimFaultEffect effects[] = {SIM_FAULT_DROP, SIM_FAULT_DUPLICATE, SIM_FAULT_TRUNCATE,
                                             SIM_FAULT_CORRUPT_DATA};
    static const uint32_t places[] = {0, 1, 58, 59, 60, 61, 180, 237, 238};
    for (size_t i = 0; i < G_N_ELEMENTS(effects) * G_N_ELEMENTS(places); i++) {
        g_autoptr(Rig) rig = rig_new(0);
        strike(rig, effects[i / G_N_ELEMENTS(places)], 240 + places[i % G_N_ELEMENTS(places)], 1);
        start(rig);
        run_ms(rig, 145);
        CHECK_CONTAINS(rig->heard->str, "0 1!");
        CHECK_CONTAINS(rig->heard->str, " 2 3 ");
    }
}

TEST(a_drifting_clock_damages_no_frame)
{
    g_autoptr(Rig) rig = rig_new(0);
    sim_camera_set_drift(rig->world->cameras[0], -200000);
    start(rig);
    expect(rig, 180, "0 1 2 3 ");
}

TEST(the_stream_waits_for_the_iris_and_goes_on_when_it_opens)
{
    g_autoptr(Rig) rig = rig_new(0);
    sim_camera_set_iris(rig->world->cameras[0], false);
    start(rig);
    expect(rig, 500, "closed ");
    sim_camera_set_iris(rig->world->cameras[0], true);
    expect(rig, 85, "open 0 1 ");
    sim_camera_set_iris(rig->world->cameras[0], false);
    expect(rig, 500, "closed ");
    sim_camera_set_iris(rig->world->cameras[0], true);
    expect(rig, 85, "open 2 3 ");
    stop_and_expect_no_finding(rig);
}

TEST(an_iris_that_closes_during_the_start_is_no_failure)
{
    for (FwTicks ticks = 0; ticks < FW_TICKS_PER_MS; ticks += FW_TICKS_PER_CYCLE / 2) {
        g_autoptr(Rig) rig = rig_new(0);
        settle(rig);
        rig->sensor->ops->start(rig->sensor);
        sim_bus_run(rig->world->bus, sim_bus_now(rig->world->bus) + ticks);
        sim_camera_set_iris(rig->world->cameras[0], false);
        expect(rig, 500, "closed ");
        sim_camera_set_iris(rig->world->cameras[0], true);
        expect(rig, 50, "open 0 ");
    }
}

TEST(the_stream_outlasts_a_bus_reset)
{
    g_autoptr(Rig) rig = rig_new(0);
    start(rig);
    sim_node_reset_bus(sensor_camera_node(rig->sensor));
    run_ms(rig, 1200);
    CHECK_CONTAINS(rig->heard->str, " 1 2 3 ");
    CHECK_CONTAINS(rig->heard->str, " 33 34 ");
    stop_and_expect_no_finding(rig);
}

TEST(an_unplug_ends_the_stream_and_a_replug_allows_another)
{
    g_autoptr(Rig) rig = rig_new(0);
    start(rig);
    expect(rig, 45, "0 ");
    sim_camera_unplug(rig->world->cameras[0]);
    expect(rig, 500, "gone ENODEV ");
    start(rig);
    expect(rig, 0, "ENODEV ");
    sim_camera_plug(rig->world->cameras[0], 100 * FW_TICKS_PER_MS);
    expect(rig, 200, "back ");
    start(rig);
    expect(rig, 45, "0 ");
    stop_and_expect_no_finding(rig);
}

TEST(a_start_fails_with_the_cause)
{
    g_autoptr(Rig) owned = rig_new(1);
    run_ms(owned, 10);
    sim_driver_claim(owned->world->drivers[0][0], false);
    start(owned);
    expect(owned, 0, "EBUSY ");

    g_autoptr(Rig) crowded = rig_new(0);
    settle(crowded);
    sim_node_preset_irm_register(sensor_camera_node(crowded->sensor), FW_CSR_BANDWIDTH, 100);
    start(crowded);
    expect(crowded, 0, "ENOSPC ");
}

TEST(a_feature_is_written_and_a_refused_value_is_read_back)
{
    g_autoptr(Rig) rig = rig_new(0);
    const SensorOps *ops = rig->sensor->ops;
    settle(rig);
    SensorFeature feature = ops->get_feature(rig->sensor, FW_BRIGHTNESS);
    CHECK(feature.present && feature.has_manual && feature.minimum == 0 && feature.maximum == 255);
    CHECK(!ops->get_feature(rig->sensor, FW_TRIGGER).present);
    ops->set_feature(rig->sensor, FW_BRIGHTNESS, 0x82000090);
    settle(rig);
    ops->set_feature(rig->sensor, FW_BRIGHTNESS, 0x82000fff);
    settle(rig);
    feature = ops->get_feature(rig->sensor, FW_BRIGHTNESS);
    CHECK_EQ(feature.current & FW_FEATURE_VALUE, 0x90);
    CHECK_EQ(feature.initial & FW_FEATURE_VALUE, 0x80);
}

TEST(a_recording_loops_with_its_damage_and_its_losses)
{
    g_autofree char *path = test_path("sensor.pcap");
    g_autoptr(FwCaptureWriter) writer = fw_capture_writer_new(path, FW_WRITE_IN_TURN, NULL);
    g_autoptr(Rig) rig = rig_new(0);
    rig->writer = writer;
    strike(rig, SIM_FAULT_DROP, 250, 2);
    strike(rig, SIM_FAULT_DROP, 478, 240);
    start(rig);
    expect(rig, 145, "0 1!2 3 ");
    rig->writer = NULL;
    REQUIRE(fw_capture_writer_commit(writer, NULL));

    g_autoptr(Trace) trace = trace_open(path, NULL);
    rig->playback = playback_new(trace, NULL);
    REQUIRE(rig->playback);
    rig->sensor->ops->free(rig->sensor);
    use_sensor(rig, sensor_recorded_new(rig->world->bus, rig->playback));
    SensorFormat format = rig->sensor->ops->set_format(rig->sensor, (SensorFormat){640, 480, FW_RATE_15});
    CHECK(format.width == 320 && format.height == 240 && format.rate == FW_RATE_30);
    start(rig);
    expect(rig, 270, "0 1!2 3 4 5!2 7 ");
    rig->sensor->ops->stop(rig->sensor);
    expect(rig, 100, "");
}
