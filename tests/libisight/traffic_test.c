#include "tests/libisight/rig.h"

#include <string.h>

#define RIG(...) g_autoptr(Rig) rig = rig_new((IsightOptions){__VA_ARGS__})

static IsightRequest rom_read(void)
{
    return (IsightRequest){.size = sizeof(IsightRequest),
                           .tcode = ISIGHT_READ_QUADLET,
                           .node = CAMERA,
                           .offset = ROM + 4,
                           .length = 4};
}

TEST(blocking_transactions_reach_the_camera_and_the_resource_manager)
{
    RIG(0);
    uint32_t value;
    CHECK_EQ(isight_read(rig->bus, CAMERA, ROM + 12, &value), ISIGHT_OK);
    CHECK_EQ(value, 0x000a2700);
    IsightRequest request = rom_read();
    const IsightResponse *response;
    REQUIRE(isight_transact(rig->bus, &request, &response) == ISIGHT_OK);
    CHECK_BYTES(response->data, response->length, "31333934");
    CHECK_EQ(isight_compare_swap(rig->bus, HOST, BANDWIDTH, 4915, 4000, &value), ISIGHT_OK);
    CHECK_EQ(value, 4915);
    CHECK_EQ(isight_compare_swap(rig->bus, HOST, BANDWIDTH, 4915, 1, &value), ISIGHT_OK);
    CHECK_EQ(value, 4000);
    CHECK_EQ(isight_read(rig->bus, HOST, ROM + 4, &value), ISIGHT_OK);
    CHECK_EQ(value, 0x31333934);
    CHECK_EQ(isight_read(rig->bus, 0xffc5, ROM, &value), ISIGHT_NO_ACK);
    CHECK_STR(isight_message(rig->bus), "the request to node 0xffc5 for 0xfffff0000400 ended in no_ack");
}

TEST(faults_become_statuses)
{
    static const struct {
        const char *action;
        IsightStatus status;
    } cases[] = {
        {"fault read drop from driver", ISIGHT_NO_ACK},
        {"fault read drop from camera", ISIGHT_OK},
        {"fault read busy always", ISIGHT_BUSY},
        {"fault response drop from camera", ISIGHT_TIMEOUT},
        {"fault response rcode conflict_error", ISIGHT_CONFLICT_ERROR},
    };
    RIG(0);
    IsightRequest request = rom_read();
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        int64_t before_ns = isight_state(rig->bus)->time_ns;
        CHECK_EQ(isight_inject(rig->bus, cases[i].action), ISIGHT_OK);
        CHECK_EQ(isight_transact(rig->bus, &request, NULL), cases[i].status);
        CHECK(isight_state(rig->bus)->time_ns > before_ns);
        CHECK_EQ(isight_inject(rig->bus, "fault clear"), ISIGHT_OK);
    }
    CHECK_STR(rig->log->str, "'fault read drop from camera' met no packet\n");
}

static void log_and_chain(void *context, const IsightResponse *response)
{
    Rig *rig = context;
    g_string_append_printf(rig->log, "%s %08x\n", isight_status_name(response->status), response->quadlet);
    IsightRequest request = rom_read();
    request.offset = ROM + 16;
    if (response->quadlet == 0x31333934)
        CHECK_EQ(isight_send(rig->bus, &request, log_and_chain, rig), ISIGHT_OK);
    else
        CHECK_EQ(isight_stop(rig->bus), ISIGHT_OK);
}

TEST(a_callback_may_send_the_next_request_and_stop_the_clock)
{
    RIG(0);
    IsightRequest request = rom_read();
    CHECK_EQ(isight_send(rig->bus, &request, log_and_chain, rig), ISIGHT_OK);
    CHECK_STR(rig->log->str, "");
    CHECK_EQ(isight_advance(rig->bus, ISIGHT_SECOND), ISIGHT_OK);
    CHECK(isight_state(rig->bus)->time_ns < 5 * ISIGHT_MS);
    CHECK_EQ(isight_send(rig->bus, &request, log_and_chain, rig), ISIGHT_OK);
    CHECK_EQ(isight_reset(rig->bus, ISIGHT_SAME_ORDER), ISIGHT_OK);
    CHECK_STR(rig->log->str,
              "complete 31333934\ncomplete 0401b352\nreset 2: host ffc1 camera ffc0 of 2\nreset 00000000\n");
}

TEST(the_clock_is_the_cycle_timer)
{
    RIG(0);
    CHECK_EQ(isight_advance(rig->bus, 3 * ISIGHT_SECOND + 250000), ISIGHT_OK);
    CHECK_EQ(isight_state(rig->bus)->time_ns, 3001250000);
    CHECK_EQ(isight_state(rig->bus)->cycle_time, 0x0600a000);
}

TEST(iris_status_comes_as_requests_and_a_closed_iris_stops_the_stream)
{
    RIG(0);
    rig_claim(rig);
    rig_start_audio(rig);
    CHECK_EQ(isight_state(rig->bus)->streaming, 1);
    CHECK_EQ(isight_set_iris(rig->bus, 0), ISIGHT_OK);
    isight_advance(rig->bus, 10 * ISIGHT_MS);
    CHECK_STR(rig->log->str,
              "tcode 0 from ffc0 at 000300000000 00000001\ntcode 0 from ffc0 at 000300000000 00000000\n");
    CHECK_EQ(isight_state(rig->bus)->streaming, 0);
}

TEST(a_rival_host_gets_the_answers_of_the_request_callback)
{
    RIG(.scenario_text =
            "host pc\r\n0 pc read 0x1000 on 2 -> 0xa5a5a5a5\r\n+0 pc read 0x1000 bytes 12 on 2 -> "
            "0xa5a5a5a5\n"
            "+0 pc lock 0x1000 1 2 on 2 -> 0xa5a5a5a5\n+0 pc write 0x1006 7 8 on 2 -> type_error\n");
    isight_advance(rig->bus, 10 * ISIGHT_MS);
    CHECK_EQ(isight_finish(rig->bus), ISIGHT_OK);
    CHECK_STR(rig->log->str, "tcode 4 from ffc1 at 000000001000 \ntcode 5 from ffc1 at 000000001000 \n"
                             "tcode 9 from ffc1 at 000000001000 0000000100000002\ntcode 1 from ffc1 at "
                             "000000001006 0000000700000008\n");
}

TEST(a_failed_or_unfinished_scenario_fails_the_run)
{
    RIG(.scenario_text = "0 expect bandwidth 1\n1s expect camera idle");
    isight_advance(rig->bus, ISIGHT_MS);
    CHECK_EQ(isight_check(rig->bus, ISIGHT_SEVERITY_ERROR), ISIGHT_ERROR_SCENARIO);
    CHECK_STR(isight_message(rig->bus),
              "scenario_text:1: expected 1 free units, actual 4915\n"
              "scenario_text: the run finished before the last line; advance the time further");
    CHECK_EQ(isight_finish(rig->bus), ISIGHT_ERROR_SCENARIO);
}

TEST(an_answer_that_is_no_rcode_fails_the_run)
{
    RIG(0);
    CHECK_EQ(isight_write(rig->bus, HOST, 0x1063, 0), ISIGHT_TYPE_ERROR);
    CHECK_EQ(isight_finish(rig->bus), ISIGHT_ERROR_ARGUMENT);
    CHECK_STR(isight_message(rig->bus), "the request callback returned 99, which is no rcode");
}

TEST(the_cable_and_the_order_of_nodes_come_as_resets)
{
    RIG(.profile_text = "[link]\nboot_ms=50\n");
    CHECK_EQ(isight_unplug(rig->bus), ISIGHT_OK);
    CHECK_EQ(isight_plug(rig->bus), ISIGHT_OK);
    isight_advance(rig->bus, 51 * ISIGHT_MS);
    CHECK_EQ(isight_reset(rig->bus, ISIGHT_HOST_FIRST), ISIGHT_OK);
    CHECK_EQ(isight_reset(rig->bus, ISIGHT_CAMERA_FIRST), ISIGHT_OK);
    CHECK_STR(rig->log->str, "reset 2: host ffc0 camera 0000 of 1\nreset 3: host ffc1 camera 0000 of 2\n"
                             "reset 4: host ffc1 camera ffc0 of 2\nreset 5: host ffc0 camera ffc1 of "
                             "2\nreset 6: host ffc1 camera ffc0 of 2\n");
}

static void draw(void *context G_GNUC_UNUSED, const IsightPicture *picture, uint8_t *pixels)
{
    CHECK(picture->width == 320 && picture->height == 240 && picture->sampling == ISIGHT_YUV422);
    memset(pixels, 0x40 + (int)picture->index, picture->length);
}

static void hum(void *context G_GNUC_UNUSED, int16_t *pairs, size_t count)
{
    for (size_t i = 0; i < 2 * count; i++)
        pairs[i] = i % 2 ? -2 : 0x1234;
}

TEST(picture_and_sound_from_callbacks_reach_the_packets)
{
    RIG(.picture = draw, .sound = hum);
    CHECK_EQ(isight_inject(rig->bus, "fault video corrupt-data after 3"), ISIGHT_OK);
    rig_start_video(rig);
    rig_start_audio(rig);
    isight_advance(rig->bus, 100 * ISIGHT_MS);
    CHECK_EQ(rig->frame_starts, 3);
    CHECK_EQ(rig->damaged, 1);
    REQUIRE(rig->streams[0]->len > 153602 && rig->streams[1]->len > 24);
    CHECK_BYTES(rig->streams[0]->data + 153598, 4, "4040 4141");
    CHECK_BYTES(rig->streams[1]->data + 4, 8, "73676874 00000000");
    CHECK_BYTES(rig->streams[1]->data + 16, 8, "1234fffe 1234fffe");
}

TEST(picture_and_sound_from_files_reach_the_packets)
{
    g_autofree char *video = test_path("in.y4m");
    g_autofree char *audio = test_path("in.au");
    g_autofree char *planes = g_strnfill(153600, 'x');
    g_autofree char *y4m = g_strconcat("YUV4MPEG2 W320 H240 F30:1 C422\nFRAME\n", planes, "FRAME\ncut", NULL);
    g_autoptr(GByteArray) au = test_hex("2e736e64 00000018 00000004 00000003 0000bb80 00000002 01020304");
    REQUIRE(g_file_set_contents(video, y4m, -1, NULL) &&
            g_file_set_contents(audio, (char *)au->data, au->len, NULL));
    RIG(.video_path = video, .audio_path = audio);
    rig_start_video(rig);
    rig_start_audio(rig);
    isight_advance(rig->bus, 100 * ISIGHT_MS);
    REQUIRE(rig->streams[0]->len > 4 && rig->streams[1]->len > 24);
    CHECK_BYTES(rig->streams[0]->data, 4, "78787878");
    CHECK_BYTES(rig->streams[1]->data + 16, 8, "01020304 01020304");
    CHECK_EQ(isight_finish(rig->bus), ISIGHT_ERROR_INPUT);
    CHECK_CONTAINS(isight_message(rig->bus), "in.y4m");
}

TEST(findings_come_while_the_run_goes_on_even_if_the_bus_is_idle)
{
    RIG(0);
    CHECK_EQ(isight_inject(rig->bus, "defect omits-status"), ISIGHT_OK);
    rig_claim(rig);
    CHECK(!rig_finding(rig, "iris.no-status"));
    isight_advance(rig->bus, 200 * ISIGHT_MS);
    const IsightFinding *finding = rig_finding(rig, "iris.no-status");
    REQUIRE(finding);
    CHECK_STR(finding->party, "camera");
    CHECK_EQ(finding->severity, ISIGHT_SEVERITY_ERROR);
    rig_start_audio(rig);
    isight_advance(rig->bus, 20 * ISIGHT_MS);
    CHECK(rig_finding(rig, "irm.channel-not-allocated"));
}

TEST(a_claim_at_power_up_is_too_early)
{
    RIG(0);
    rig_claim(rig);
    CHECK(rig_finding(rig, "iris.too-early"));
}

TEST(a_rival_that_is_resource_manager_puts_our_locks_on_the_wire)
{
    RIG(.scenario_text = "host pc\n0 note rival");
    CHECK_EQ(isight_reset(rig->bus, ISIGHT_CAMERA_FIRST), ISIGHT_OK);
    CHECK_EQ(isight_state(rig->bus)->irm_id, 0xffc2);
    CHECK_EQ(isight_inject(rig->bus, "fault lock drop"), ISIGHT_OK);
    uint32_t old;
    CHECK_EQ(isight_compare_swap(rig->bus, 0xffc2, BANDWIDTH, 4915, 1, &old), ISIGHT_NO_ACK);
}

TEST(a_leak_is_a_warning_of_the_finished_run)
{
    RIG(0);
    uint32_t old;
    CHECK_EQ(isight_compare_swap(rig->bus, HOST, BANDWIDTH, 4915, 2987, &old), ISIGHT_OK);
    CHECK_EQ(isight_compare_swap(rig->bus, HOST, CHANNELS_HI, 0xfffffffe, 0xbffffffe, &old), ISIGHT_OK);
    rig_start_audio(rig);
    isight_advance(rig->bus, 20 * ISIGHT_MS);
    CHECK_EQ(isight_write(rig->bus, CAMERA, AUDIO, 0), ISIGHT_OK);
    isight_advance(rig->bus, 2 * ISIGHT_SECOND);
    CHECK_EQ(isight_check(rig->bus, ISIGHT_SEVERITY_ERROR), ISIGHT_OK);
    CHECK_EQ(isight_check(rig->bus, ISIGHT_SEVERITY_WARNING), ISIGHT_ERROR_FINDINGS);
    CHECK_CONTAINS(isight_message(rig->bus), "warning irm.leak (host): ");
}

/* No assertion here: CUnit is not for threads. */
static void *record_in_thread(void *path)
{
    IsightBus *bus;
    isight_new(&(IsightOptions){.size = sizeof(IsightOptions), .capture_path = path}, &bus, NULL, 0);
    isight_inject(bus, "fault iso drop chance 5% always");
    isight_write(bus, CAMERA, VIDEO + 0x614, 0x80000000);
    isight_advance(bus, 200 * ISIGHT_MS);
    isight_free(bus);
    char *bytes = NULL;
    size_t size = 0;
    g_file_get_contents(path, &bytes, &size, NULL);
    return g_bytes_new_take(bytes, size);
}

TEST(buses_in_threads_record_the_same_bytes_as_one_alone)
{
    g_autofree char *path = test_path("alone.pcap");
    g_autoptr(GBytes) alone = record_in_thread(path);
    CHECK(g_bytes_get_size(alone) > 200000);
    char *paths[] = {test_path("0.pcap"), test_path("1.pcap"), test_path("2.pcap")};
    GThread *threads[G_N_ELEMENTS(paths)];
    for (size_t i = 0; i < G_N_ELEMENTS(paths); i++)
        threads[i] = g_thread_new(NULL, record_in_thread, paths[i]);
    for (size_t i = 0; i < G_N_ELEMENTS(paths); i++) {
        g_autoptr(GBytes) bytes = g_thread_join(threads[i]);
        CHECK(g_bytes_equal(bytes, alone));
        g_free(paths[i]);
    }
}
