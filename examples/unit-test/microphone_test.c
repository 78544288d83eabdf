/* Unit tests of the driver, with libisight in place of a controller and a camera. */
#include "microphone.h"

#include <CUnit/Basic.h>
#include <isight.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static IsightBus *bus;
static Microphone microphone;

/* ---- The platform */

static bool bus_read(void *context, uint16_t node, uint64_t offset, uint32_t *value)
{
    return isight_read(context, node, offset, value) == ISIGHT_OK;
}

static bool bus_write(void *context, uint16_t node, uint64_t offset, const uint8_t *data, size_t length)
{
    IsightRequest request = {.size = sizeof request,
                             .tcode = length == 4 ? ISIGHT_WRITE_QUADLET : ISIGHT_WRITE_BLOCK,
                             .node = node,
                             .offset = offset,
                             .data = data,
                             .length = (uint32_t)length};
    return isight_transact(context, &request, NULL) == ISIGHT_OK;
}

static bool bus_swap(void *context, uint16_t node, uint64_t offset, uint32_t expected, uint32_t value,
                     uint32_t *old)
{
    return isight_compare_swap(context, node, offset, expected, value, old) == ISIGHT_OK;
}

static IsightStatus on_request(void *context, const IsightRequest *request, uint8_t *reply,
                               size_t reply_length)
{
    (void)reply;
    (void)reply_length;
    bool taken = request->tcode == ISIGHT_WRITE_QUADLET &&
                 microphone_on_write(context, request->offset, request->data, request->length);
    return taken ? ISIGHT_OK : ISIGHT_ADDRESS_ERROR;
}

static void on_reset(void *context, const IsightState *state)
{
    microphone_on_reset(context, (NodeIds){state->host_id, state->camera_id, state->irm_id});
}

static void on_packet(void *context, const IsightPacket *packet)
{
    if (!packet->damaged)
        microphone_on_packet(context, packet->channel, packet->data, packet->length);
}

/* ---- What the tests share */

/* Lets time pass, and gives the driver a turn every 10 ms. */
static void run_for(int milliseconds)
{
    for (; milliseconds > 0; milliseconds -= 10) {
        CU_ASSERT(microphone_work(&microphone));
        CU_ASSERT_EQUAL(isight_advance(bus, 10 * ISIGHT_MS), ISIGHT_OK);
    }
}

/* Each test has a bus of its own, and leaves NAME.pcap for Wireshark. */
static void plug_in(const char *capture_path)
{
    char message[256];
    IsightOptions options = {.size = sizeof options, .capture_path = capture_path};
    if (isight_new(&options, &bus, message, sizeof message) != ISIGHT_OK) {
        fprintf(stderr, "%s\n", message);
        exit(EXIT_FAILURE);
    }
    microphone = (Microphone){.platform = {bus_read, bus_write, bus_swap, bus}};
    IsightCallbacks callbacks = {sizeof callbacks, on_request, on_reset, on_packet, &microphone};
    CU_ASSERT_EQUAL(isight_set_callbacks(bus, &callbacks), ISIGHT_OK);
    on_reset(&microphone, isight_state(bus));
    run_for(2000);
}

static void tear_down(void)
{
    isight_free(bus);
}

static void assert_no_rule_was_broken(void)
{
    run_for(1500); /* long enough for a leak to count */
    IsightStatus verdict = isight_check(bus, ISIGHT_SEVERITY_WARNING);
    CU_ASSERT_EQUAL(verdict, ISIGHT_OK);
    if (verdict != ISIGHT_OK)
        printf("\n%s\n", isight_message(bus));
}

/* ---- The tests */

static void a_second_of_sound_arrives(void)
{
    plug_in("sound.pcap");
    CU_ASSERT(microphone_start(&microphone));
    run_for(100);
    uint64_t before = microphone.samples;
    run_for(1000);
    CU_ASSERT_EQUAL(microphone.samples - before, 48000);
    CU_ASSERT(microphone_stop(&microphone));
    assert_no_rule_was_broken();
}

static void the_driver_hears_of_the_iris(void)
{
    plug_in("iris.pcap");
    CU_ASSERT(microphone_start(&microphone));
    run_for(10);
    CU_ASSERT(microphone.iris_open);
    CU_ASSERT_EQUAL(isight_set_iris(bus, 0), ISIGHT_OK);
    run_for(10);
    CU_ASSERT_FALSE(microphone.iris_open);
}

static void a_lost_chunk_is_counted(void)
{
    plug_in("loss.pcap");
    CU_ASSERT_EQUAL(isight_inject(bus, "fault audio drop after 5"), ISIGHT_OK);
    CU_ASSERT(microphone_start(&microphone));
    run_for(100);
    CU_ASSERT_EQUAL(microphone.lost_samples, 200);
}

static void a_failed_start_leaks_nothing(void)
{
    plug_in("failure.pcap");
    CU_ASSERT_EQUAL(isight_inject(bus, "fault write busy at audio+0x300 always"), ISIGHT_OK);
    CU_ASSERT_FALSE(microphone_start(&microphone));
    assert_no_rule_was_broken();
}

static void record_through_a_reset(void)
{
    CU_ASSERT(microphone_start(&microphone));
    run_for(100);
    CU_ASSERT_EQUAL(isight_reset(bus, ISIGHT_HOST_FIRST), ISIGHT_OK);
    run_for(1200);
    CU_ASSERT(microphone.samples > 60000);
}

static void recording_survives_a_reset(void)
{
    plug_in("reset.pcap");
    record_through_a_reset();
    CU_ASSERT(microphone_stop(&microphone));
    assert_no_rule_was_broken();
}

/* The sound still arrives, so on a desk this bug would stay hidden until another device took the channel. */
static void the_seeded_bug_is_a_finding(void)
{
    plug_in("bug.pcap");
    microphone.forgets_resources = true;
    record_through_a_reset();
    CU_ASSERT_EQUAL(isight_check(bus, ISIGHT_SEVERITY_ERROR), ISIGHT_ERROR_FINDINGS);
    printf("\n%s\n", isight_message(bus));

    const IsightFinding *const *findings;
    size_t count;
    CU_ASSERT_EQUAL(isight_findings(bus, &findings, &count), ISIGHT_OK);
    CU_ASSERT(count == 1 && strcmp(findings[0]->rule, "irm.not-reallocated") == 0);
}

int main(void)
{
    if (CU_initialize_registry() != CUE_SUCCESS)
        return EXIT_FAILURE;
    CU_pSuite suite = CU_add_suite_with_setup_and_teardown("microphone", NULL, NULL, NULL, tear_down);
    CU_ADD_TEST(suite, a_second_of_sound_arrives);
    CU_ADD_TEST(suite, the_driver_hears_of_the_iris);
    CU_ADD_TEST(suite, a_lost_chunk_is_counted);
    CU_ADD_TEST(suite, a_failed_start_leaks_nothing);
    CU_ADD_TEST(suite, recording_survives_a_reset);
    CU_ADD_TEST(suite, the_seeded_bug_is_a_finding);
    CU_basic_set_mode(CU_BRM_VERBOSE);
    bool passed = CU_basic_run_tests() == CUE_SUCCESS && CU_get_number_of_failures() == 0;
    CU_cleanup_registry();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
