#include "tests/libisight/rig.h"

#include <limits.h>

static const IsightRequest a_read = {
    .size = sizeof a_read, .tcode = ISIGHT_READ_QUADLET, .node = CAMERA, .offset = ROM, .length = 4};

/* The calls that need a bus that is neither running nor finished. */
static void check_all_refuse(IsightBus *bus, IsightStatus status)
{
    uint32_t value;
    CHECK_EQ(isight_advance(bus, 1), status);
    CHECK_EQ(isight_transact(bus, &a_read, NULL), status);
    CHECK_EQ(isight_read(bus, CAMERA, ROM, &value), status);
    CHECK_EQ(isight_write(bus, CAMERA, ROM, 0), status);
    CHECK_EQ(isight_compare_swap(bus, HOST, BANDWIDTH, 0, 0, &value), status);
    CHECK_EQ(isight_set_iris(bus, 0), status);
    CHECK_EQ(isight_reset(bus, 0), status);
    CHECK_EQ(isight_unplug(bus), status);
    CHECK_EQ(isight_plug(bus), status);
    CHECK_EQ(isight_inject(bus, "drift 1"), status);
    CHECK_EQ(isight_note(bus, "x"), status);
}

static void check_verdicts_refuse(IsightBus *bus, IsightStatus status)
{
    const IsightFinding *const *findings;
    size_t count;
    CHECK_EQ(isight_set_callbacks(bus, NULL), status);
    CHECK_EQ(isight_findings(bus, &findings, &count), status);
    CHECK_EQ(isight_finish(bus), status);
    CHECK_EQ(isight_check(bus, 0), status);
}

TEST(a_null_bus_is_an_error)
{
    check_all_refuse(NULL, ISIGHT_ERROR_ARGUMENT);
    check_verdicts_refuse(NULL, ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_send(NULL, &a_read, NULL, NULL), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_stop(NULL), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_new(NULL, NULL, NULL, 10), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_free(NULL), ISIGHT_OK);
    CHECK(!isight_state(NULL));
    CHECK_STR(isight_message(NULL), "the bus is NULL");
    CHECK_STR(isight_status_name(INT_MIN), "unknown status");
    CHECK_STR(isight_status_name(ISIGHT_ERROR_FINDINGS), "rules were broken");
}

static void reenter(Rig *rig)
{
    check_all_refuse(rig->bus, ISIGHT_ERROR_IN_CALLBACK);
    check_verdicts_refuse(rig->bus, ISIGHT_ERROR_IN_CALLBACK);
    CHECK_EQ(isight_free(rig->bus), ISIGHT_ERROR_IN_CALLBACK);
    CHECK_CONTAINS(isight_message(rig->bus), "isight_free() was called from a callback");
}

static void reenter_when_done(void *context, const IsightResponse *response G_GNUC_UNUSED)
{
    reenter(context);
    g_string_append(((Rig *)context)->log, "done");
}

static void reenter_for_sound(void *context, int16_t *pairs G_GNUC_UNUSED, size_t count G_GNUC_UNUSED)
{
    reenter(context);
}

TEST(a_callback_cannot_run_change_or_free_its_bus)
{
    g_autoptr(Rig) rig = rig_new((IsightOptions){.sound = reenter_for_sound});
    CHECK_EQ(isight_send(rig->bus, &a_read, reenter_when_done, rig), ISIGHT_OK);
    rig_start_audio(rig);
    CHECK_EQ(isight_advance(rig->bus, 20 * ISIGHT_MS), ISIGHT_OK);
    CHECK_STR(rig->log->str, "done");
    CHECK(rig->packets > 0);
}

TEST(a_finished_run_takes_no_more_and_its_open_transactions_are_dropped)
{
    g_autoptr(Rig) rig = rig_new((IsightOptions){0});
    for (int i = 0; i < 64; i++)
        CHECK_EQ(isight_send(rig->bus, &a_read, reenter_when_done, rig), ISIGHT_OK);
    CHECK_EQ(isight_transact(rig->bus, &a_read, NULL), ISIGHT_ERROR_LIMIT);
    CHECK_EQ(isight_finish(rig->bus), ISIGHT_OK);
    check_all_refuse(rig->bus, ISIGHT_ERROR_FINISHED);
    CHECK_EQ(isight_send(rig->bus, &a_read, NULL, NULL), ISIGHT_ERROR_FINISHED);
    CHECK_STR(rig->log->str, "");
}

TEST(bad_requests_are_refused_with_the_cause)
{
    static const struct {
        IsightRequest request;
        const char *cause;
    } cases[] = {
        {{.tcode = 0x104, .length = 4}, "its tcode"},
        {{.tcode = 4, .length = 4, .speed = 2}, "its speed"},
        {{.tcode = 4, .length = 4, .offset = UINT64_C(0xffc0fffff0000400)}, "48 bits"},
        {{.tcode = 4, .length = 8}, "of a quadlet is 4"},
        {{.tcode = 5, .length = 0x10004}, "limit of 4096"},
        {{.tcode = 1, .length = 8}, "data is NULL"},
        {{.tcode = 9, .length = 12, .extended_tcode = 2}, "4, 8 or 16"},
        {{.tcode = 9, .length = 8}, "extended tcode"},
        {{.tcode = 4, .length = 4, .node = 0xffff}, "broadcast"},
    };
    g_autoptr(Rig) rig = rig_new((IsightOptions){0});
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        IsightRequest request = cases[i].request;
        request.size = sizeof request;
        CHECK_EQ(isight_transact(rig->bus, &request, NULL), ISIGHT_ERROR_ARGUMENT);
        CHECK_CONTAINS(isight_message(rig->bus), cases[i].cause);
    }
}

TEST(bad_arguments_change_nothing)
{
    g_autoptr(Rig) rig = rig_new((IsightOptions){0});
    CHECK_EQ(isight_transact(rig->bus, NULL, NULL), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_read(rig->bus, CAMERA, ROM, NULL), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_advance(rig->bus, -1), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_advance(rig->bus, INT64_MAX), ISIGHT_ERROR_LIMIT);
    CHECK_EQ(isight_stop(rig->bus), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_reset(rig->bus, 3), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_note(rig->bus, "\xff"), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_findings(rig->bus, NULL, NULL), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_check(rig->bus, 3), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_inject(rig->bus, NULL), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_inject(rig->bus, "drift 1\n0 reset"), ISIGHT_ERROR_ARGUMENT);
    CHECK_EQ(isight_inject(rig->bus, ""), ISIGHT_ERROR_INPUT);
    CHECK_EQ(isight_inject(rig->bus, "driver claim"), ISIGHT_ERROR_INPUT);
    CHECK_EQ(isight_inject(rig->bus, "fault vidoe drop"), ISIGHT_ERROR_INPUT);
    CHECK_CONTAINS(isight_message(rig->bus), "'fault vidoe drop', column 7: ");
    CHECK_CONTAINS(isight_message(rig->bus), "did you mean 'video'?");
    CHECK_EQ(isight_state(rig->bus)->time_ns, 1000000);
    CHECK_EQ(isight_advance(rig->bus, 1), ISIGHT_OK);
    CHECK_EQ(isight_state(rig->bus)->time_ns, 1000041);
}

TEST(a_struct_from_a_later_header_works_until_a_new_member_is_set)
{
    g_autoptr(Rig) rig = rig_new((IsightOptions){0});
    struct {
        IsightRequest request;
        uint64_t later;
    } grown = {a_read, 0};
    grown.request.size = sizeof grown;
    CHECK_EQ(isight_transact(rig->bus, &grown.request, NULL), ISIGHT_OK);
    grown.later = 1;
    CHECK_EQ(isight_transact(rig->bus, &grown.request, NULL), ISIGHT_ERROR_ARGUMENT);
    grown.request.size = 0;
    CHECK_EQ(isight_transact(rig->bus, &grown.request, NULL), ISIGHT_ERROR_ARGUMENT);
    CHECK_STR(isight_message(rig->bus), "IsightRequest.size is 0; set it to sizeof(IsightRequest)");
}

TEST(bad_options_give_no_bus_and_spare_the_old_capture)
{
    g_autofree char *old = test_path("old.pcap");
    g_autofree char *absent = test_path("absent/file");
    REQUIRE(g_file_set_contents(old, "old", -1, NULL));
    const struct {
        IsightOptions options;
        IsightStatus status;
        const char *cause;
    } cases[] = {
        {{.capture_path = absent}, ISIGHT_ERROR_CAPTURE, "absent/file: cannot write"},
        {{.capture_path = old, .video_path = absent}, ISIGHT_ERROR_INPUT, "absent/file"},
        {{.capture_path = old, .scenario_path = old}, ISIGHT_ERROR_ARGUMENT, "also an input"},
        {{.scenario_path = old}, ISIGHT_ERROR_INPUT, "old.pcap:1:1: "},
        {{.scenario_text = "0 note \xff"}, ISIGHT_ERROR_INPUT, "not UTF-8"},
        {{.profile_text = "[iris]\nopne=true"}, ISIGHT_ERROR_INPUT, "did you mean 'open'?"},
        {{.profile_text = "", .profile_path = old}, ISIGHT_ERROR_ARGUMENT, "both set"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        IsightOptions options = cases[i].options;
        options.size = sizeof options;
        IsightBus *bus;
        char message[400];
        CHECK_EQ(isight_new(&options, &bus, message, sizeof message), cases[i].status);
        CHECK(!bus);
        CHECK_CONTAINS(message, cases[i].cause);
    }
    g_autofree char *kept = NULL;
    REQUIRE(g_file_get_contents(old, &kept, NULL, NULL));
    CHECK_STR(kept, "old");
}

TEST(a_full_disk_fails_the_run)
{
    g_autoptr(Rig) rig = rig_new((IsightOptions){.capture_path = "/dev/full"});
    CHECK_EQ(isight_check(rig->bus, ISIGHT_SEVERITY_ERROR), ISIGHT_ERROR_CAPTURE);
    CHECK_CONTAINS(isight_message(rig->bus), "/dev/full: cannot write");
}
