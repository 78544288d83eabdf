/* What the kernel does by itself, and the asynchronous calls. The figures are those of Linux 6.1. */
#include "tests/cdev/rig.h"

#include <string.h>

#define CSR(offset) (FW_CSR_BASE + (offset))

static void check_requests(Rig *rig, const char *start, const char *expected)
{
    g_autofree char *requests = rig_take_requests(rig, start);
    CHECK_STR(requests, expected);
}

TEST(the_rom_scan_is_87_reads_with_the_last_reference_first)
{
    static const unsigned blocks[] = {0x414, 0x49c, 0x4d8, 0x474, 0x4d8, 0x45c, 0x4d8,
                                      0x43c, 0x44c, 0x4d8, 0x4b8, 0x4d8, 0x4b8};
    g_autoptr(Rig) rig = rig_new();
    g_autoptr(GString) expected = g_string_new(NULL);
    unsigned reads = 0;
    for (; reads < 5; reads++)
        g_string_append_printf(expected, "S100 read ffc0 %x\n", 0x400 + 4 * reads);
    for (size_t i = 0; i < G_N_ELEMENTS(blocks); i++)
        for (unsigned n = 0; n <= fw_isight_rom[(blocks[i] - 0x400) / 4] >> 16; n++, reads++)
            g_string_append_printf(expected, "S400 read ffc0 %x\n", blocks[i] + 4 * n);
    CHECK_EQ(reads, 87);
    CHECK_CONTAINS(rig->requests->str, "local S100 lock ffc1 21c 3f ffc1\n");
    CHECK(!strstr(rig->requests->str, "read ffc1 400"));
    CHECK(!strstr(rig->requests->str, "ffc1 234"));
    CHECK_EQ(sim_bus_irm_register(rig->world->bus, FW_CSR_BROADCAST_CHANNEL), 0xc000001f);
    check_requests(rig, "wire ", expected->str);
    CHECK_EQ(sim_bus_topology(rig->world->bus)->gap_count, 5);
    CHECK(!card_demand(rig->card).requests);
}

TEST(get_info_gives_the_rom_and_the_bus)
{
    g_autoptr(Rig) rig = rig_new();
    uint32_t rom[FW_ROM_QUADLETS] = {0};
    struct fw_cdev_event_bus_reset reset;
    struct fw_cdev_get_info info = {4, sizeof rom, ADDRESS(rom), ADDRESS(&reset), 77, 9};
    CHECK_EQ(call(rig_open(rig, "fw1", 0), FW_CDEV_IOC_GET_INFO, &info), 0);
    CHECK(info.version == 5 && info.card == 0 && info.rom_length == sizeof fw_isight_rom);
    CHECK(!memcmp(rom, fw_isight_rom, sizeof fw_isight_rom));
    CHECK(reset.closure == 77 && reset.node_id == 0xffc0 && reset.local_node_id == 0xffc1);
    CHECK(reset.bm_node_id == 0xffc1 && reset.irm_node_id == 0xffc1 && reset.root_node_id == 0xffc1);
    info.rom_length = sizeof rom;
    CHECK_EQ(call(rig_open(rig, "fw0", 0), FW_CDEV_IOC_GET_INFO, &info), 0);
    CHECK(info.rom_length == 88 && rom[7] == 0x03001f11 && rom[8] == 0x81000003 && rom[21] == 0x4a756a75);
    /* The two leaves' CRCs are the same on every Linux host. */
    CHECK_EQ(rom[11], 0x00064cb7);
    CHECK_EQ(rom[18], 0x0003ff1c);
}

TEST(bad_calls_get_the_kernels_errors)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw1", 4);
    CHECK_EQ(call(file, _IO('#', 0x19), NULL), -ENOTTY);
    CHECK_EQ(call(file, _IO('T', 1), NULL), -ENOTTY);
    CHECK_EQ(call(file, _IOW('#', 0, char[64]), NULL), -ENOTTY);
    CHECK_EQ(call(file, FW_CDEV_IOC_GET_INFO, NULL), -EFAULT);
    CHECK_EQ(call(file, FW_CDEV_IOC_GET_SPEED, NULL), SCODE_400);
    CHECK_EQ(CALL(file, GET_INFO, get_info, 4, 4, BAD_ADDRESS, 0, 0, 0), -EFAULT);
    CHECK_EQ(CALL(file, SEND_REQUEST, send_request, .tcode = TCODE_LOCK_REQUEST), -EINVAL);
    CHECK_EQ(CALL(file, SEND_REQUEST, send_request, .length = 3), -EINVAL);
    CHECK_EQ(CALL(file, SEND_REQUEST, send_request, .length = 2049), -EIO);
    CHECK_EQ(CALL(file, SEND_REQUEST, send_request, .length = 4, .data = BAD_ADDRESS), -EFAULT);
    CHECK_EQ(CALL(file, SEND_BROADCAST_REQUEST, send_request, .length = 4, .offset = CSR(0x7fc)), -EACCES);
    CHECK_EQ(CALL(file, ALLOCATE, allocate, .offset = 2, .length = 4, .region_end = 99), -EINVAL);
    CHECK_EQ(CALL(file, ALLOCATE, allocate, .length = 4, .region_end = 1 << 20), -EBUSY);
    CHECK_EQ(CALL(file, DEALLOCATE, deallocate, UINT32_MAX), -EINVAL);
    CHECK_EQ(CALL(file, SEND_RESPONSE, send_response, .handle = 0), -EINVAL);
    CHECK_EQ(CALL(file, ADD_DESCRIPTOR, add_descriptor, .length = 0), -ENOSYS);
    CHECK_EQ(CALL(file, RECEIVE_PHY_PACKETS, receive_phy_packets, 0), -ENOSYS);
    CHECK_EQ(CALL(file, GET_CYCLE_TIMER2, get_cycle_timer2, .clk_id = 2), -EINVAL);
    CHECK_EQ(CALL(file, ALLOCATE_ISO_RESOURCE, allocate_iso_resource, .bandwidth = 4916), -EINVAL);
    CHECK_EQ(CALL(file, ALLOCATE_ISO_RESOURCE, allocate_iso_resource, .channels = 0), -EINVAL);
    CHECK_STR(rig->said->str, "");
}

TEST(a_short_response_carries_its_data_twice)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw1", 4);
    CHECK_EQ(read_quadlet(file, CSR(0x404)), 0x31333934);
    CHECK_BYTES(file->last->data + 20, file->last->len - 20, "31333934 31333934");
    file->generation--;
    CHECK_EQ(transact(file, TCODE_READ_QUADLET_REQUEST, CSR(0x404), NULL, 4)->rcode, RCODE_GENERATION);
}

TEST(the_cards_own_registers_answer)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw0", 4);
    CHECK_EQ(read_quadlet(file, CSR(0x018)), 2);
    CHECK_EQ(read_quadlet(file, CSR(0x008)), 0xffc10000);
    const struct fw_cdev_event_response *map = transact(file, TCODE_READ_BLOCK_REQUEST, CSR(0x1004), NULL, 8);
    CHECK_BYTES(map->data, map->length, "00000001 00020002");
    CHECK_EQ(transact(file, TCODE_READ_BLOCK_REQUEST, CSR(0x7fc), NULL, 8)->rcode, RCODE_ADDRESS_ERROR);
    CHECK_EQ(transact(file, TCODE_READ_QUADLET_REQUEST, 0x1000, NULL, 4)->rcode, RCODE_TYPE_ERROR);
}

static uint64_t allocate(OpenFile *file, uint64_t offset, uint32_t length)
{
    struct fw_cdev_allocate range = {offset, 5, length, 0, offset + 0x1000};
    CHECK_EQ(call(file, FW_CDEV_IOC_ALLOCATE, &range), 0);
    return range.offset;
}

TEST(a_range_receives_iris_status)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw1", 4), *listener = rig_open(rig, "fw1", 4);
    CHECK_EQ(allocate(file, 0x300000000, 8), 0x300000000);
    CHECK_EQ(allocate(listener, 0x300000000, 4), 0x300000008);
    const uint8_t address[] = {0xff, 0xc1, 0, 3, 0, 0, 0, 8};
    CHECK_EQ(transact(file, TCODE_WRITE_BLOCK_REQUEST, fw_isight_bases().iris, address, 8)->rcode,
             RCODE_COMPLETE);
    const struct fw_cdev_event_request2 *status = &expect_event(listener, FW_CDEV_EVENT_REQUEST2)->request2;
    CHECK(status->closure == 5 && status->source_node_id == 0xffc0 && status->offset == 0x300000008);
    CHECK_BYTES(status->data, status->length, "00000001");
    CHECK_EQ(CALL(listener, SEND_RESPONSE, send_response, .handle = status->handle), 0);
    sim_camera_set_iris(rig->world->cameras[0], false);
    CHECK_BYTES(expect_event(listener, FW_CDEV_EVENT_REQUEST2)->request2.data, 4, "00000000");
}

TEST(a_client_answers_a_lock_or_lets_it_time_out_in_2_s)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *asker = rig_open(rig, "fw0", 4), *old = rig_open(rig, "fw0", 3);
    uint64_t offset = allocate(old, 0x100000000, 8);
    CALL(asker, SEND_REQUEST, send_request, TCODE_LOCK_MASK_SWAP, 8, offset, 0, ADDRESS("abcdefgh"), 1);
    const struct fw_cdev_event_request *request = &expect_event(old, FW_CDEV_EVENT_REQUEST)->request;
    CHECK(request->tcode == TCODE_LOCK_REQUEST && request->length == 8 &&
          !memcmp(request->data, "abcdefgh", 8));
    CHECK_EQ(CALL(old, SEND_RESPONSE, send_response, RCODE_COMPLETE, 4, ADDRESS("wxyz"), request->handle), 0);
    const struct fw_cdev_event_response *response = &expect_event(asker, FW_CDEV_EVENT_RESPONSE)->response;
    CHECK_BYTES(response->data, response->length, "7778797a");

    FwTicks asked_at = sim_bus_now(rig->world->bus);
    CHECK_EQ(transact(asker, TCODE_READ_QUADLET_REQUEST, offset, NULL, 4)->rcode, RCODE_CANCELLED);
    CHECK_EQ((sim_bus_now(rig->world->bus) - asked_at) / FW_TICKS_PER_MS, 2000);
}

static uint8_t count_arrival(void *count, const SimArrival *arrival)
{
    *(unsigned *)count += fw_tcode_is_response(arrival->packet.tcode);
    return FW_ACK_COMPLETE;
}

TEST(a_response_is_not_sent_once_the_split_timeout_has_passed)
{
    static const SimNodeOps ops = {.receive = count_arrival};
    g_autoptr(Rig) rig = rig_new();
    unsigned responses = 0;
    g_autoptr(SimNode) asker = sim_node_new(rig->world->bus, (SimNodeInfo){.guid = 7}, &ops, &responses);
    rig_run(rig, 10000);
    OpenFile *file = rig_open(rig, "fw0", 0);
    FwPacket read = {.tcode = FW_TCODE_READ_QUADLET,
                     .destination = sim_node_id(card_node(rig->card)),
                     .offset = allocate(file, 0x100000000, 4)};
    for (int64_t delay_ms = 1990; delay_ms <= 2010; delay_ms += 20) {
        sim_node_send(asker, &(SimSend){.packet = read});
        uint32_t handle = expect_event(file, FW_CDEV_EVENT_REQUEST)->request.handle;
        rig_run(rig, delay_ms);
        CHECK_EQ(CALL(file, SEND_RESPONSE, send_response, RCODE_COMPLETE, 4, ADDRESS("late"), handle), 0);
        rig_run(rig, 10);
        CHECK_EQ(responses, 1);
    }
}

TEST(fcp_frames_reach_every_listener)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *listeners[] = {rig_open(rig, "fw0", 4), rig_open(rig, "fw1", 4)};
    for (size_t i = 0; i < 2; i++)
        CHECK_EQ(allocate(listeners[i], CSR(0xb00), 0x400), CSR(0xb00));
    write_quadlet(rig_open(rig, "fw0", 4), CSR(0xd00), 0x01ff3007);
    for (size_t i = 0; i < 2; i++)
        CHECK_BYTES(expect_event(listeners[i], FW_CDEV_EVENT_REQUEST2)->request2.data, 4, "01ff3007");
}

TEST(a_descriptor_enters_the_rom_with_a_reset)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw0", 4);
    const uint32_t unit[] = {0x00010000, 0x12abcdef};
    CHECK_EQ(CALL(file, ADD_DESCRIPTOR, add_descriptor, 0, 0xd1000000, ADDRESS(unit), 1, 0), -EINVAL);
    CHECK_EQ(CALL(file, ADD_DESCRIPTOR, add_descriptor, 0, 0xd1000000, ADDRESS(unit), 2, 0), 0);
    expect_event(file, FW_CDEV_EVENT_BUS_RESET);
    CHECK_EQ(read_quadlet(file, CSR(0x42c)), 0xd100000c);
    CHECK_EQ(read_quadlet(file, CSR(0x460)), 0x12abcdef);
}

static struct fw_cdev_event_iso_resource take(OpenFile *file, uint64_t channels, uint32_t units)
{
    CHECK_EQ(CALL(file, ALLOCATE_ISO_RESOURCE, allocate_iso_resource, 0, channels, units, 0), 0);
    return expect_event(file, FW_CDEV_EVENT_ISO_RESOURCE_ALLOCATED)->iso_resource;
}

TEST(allocation_guesses_and_closing_gives_back)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw1", 4);
    g_string_truncate(rig->requests, 0);
    struct fw_cdev_event_iso_resource taken = take(file, 0xffff, 2572);
    CHECK(taken.channel == 0 && taken.bandwidth == 2572);
    check_requests(rig, "local S100 lock ffc1 ",
                   "224 ffffffff 7fffffff\n224 fffffffe 7ffffffe\n220 1333 927\n");
    taken = take(file, 0xffff, 2572);
    CHECK(taken.channel == -EBUSY && taken.bandwidth == 0);
    CHECK_EQ(CALL(file, DEALLOCATE_ISO_RESOURCE, deallocate, taken.handle), -EINVAL);
    CHECK_EQ(rig_irm(rig, FW_CSR_CHANNELS_HI), 0x7ffffffe);
    CHECK_EQ(take(file, UINT64_C(1) << 40 | 1, 0).channel, 40);
    file_close(file);
    CHECK(card_demand(rig->card).requests);
    rig_run(rig, 10);
    CHECK(rig_irm(rig, FW_CSR_CHANNELS_HI) == 0xfffffffe && rig_irm(rig, FW_CSR_CHANNELS_LO) == 0xffffffff);
    CHECK_EQ(rig_irm(rig, FW_CSR_BANDWIDTH), 4915);
}

TEST(a_reset_renews_what_is_held_but_not_what_was_taken_once)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw1", 4), *deaf = rig_open(rig, "fw1", 0);
    take(file, 1, 100);
    CALL(file, ALLOCATE_ISO_RESOURCE_ONCE, allocate_iso_resource, 0, 2, 10, 0);
    CHECK_EQ(expect_event(file, FW_CDEV_EVENT_ISO_RESOURCE_ALLOCATED)->iso_resource.channel, 1);
    g_string_truncate(rig->requests, 0);
    CALL(file, INITIATE_BUS_RESET, initiate_bus_reset, FW_CDEV_SHORT_RESET);
    CHECK_EQ(expect_event(file, FW_CDEV_EVENT_BUS_RESET)->bus_reset.generation, 2);
    rig_run(rig, 10);
    CHECK(rig_irm(rig, FW_CSR_CHANNELS_HI) == 0x7ffffffe && rig_irm(rig, FW_CSR_BANDWIDTH) == 4815);
    take(file, 4, 0);
    CHECK(sim_bus_now(rig->world->bus) - sim_bus_topology(rig->world->bus)->reset_at >= FW_TICKS_PER_SECOND);
    CHECK(!deaf->events.head);
    check_requests(rig, "wire ", "");
}

TEST(a_camera_that_resets_the_bus_has_six_quadlets_reread)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw1", 4);
    g_string_truncate(rig->requests, 0);
    sim_node_reset_bus(sim_camera_node(rig->world->cameras[0]));
    expect_event(file, FW_CDEV_EVENT_BUS_RESET);
    check_requests(rig, "wire S400 read ffc0 ", "400\n404\n408\n40c\n410\n414\n");
    CHECK_EQ(sim_bus_topology(rig->world->bus)->gap_count, 5);
}

TEST(a_reset_that_loses_the_gap_count_is_followed_by_just_one_more)
{
    g_autoptr(Rig) rig = rig_new();
    write_quadlet(rig_open(rig, "fw1", 4), VIDEO(0x614), 0x80000000);
    rig_run(rig, 100);
    sim_node_reset_bus(card_node(rig->card));
    rig_run(rig, 200);
    CHECK(!card_demand(rig->card).requests);
    rig_run(rig, 4000);
    CHECK_EQ(sim_bus_topology(rig->world->bus)->generation, 3);
    CHECK_EQ(sim_bus_topology(rig->world->bus)->gap_count, 5);
}

TEST(an_unplugged_cameras_device_goes_after_2_s_unless_it_is_back)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw1", 4);
    SimCamera *camera = rig->world->cameras[0];
    sim_camera_unplug(camera);
    rig_run(rig, 100);
    sim_camera_plug(camera, 0);
    expect_event(file, FW_CDEV_EVENT_BUS_RESET);
    CHECK_EQ(read_quadlet(file, CSR(0x410)), 0x0401b352);
    rig_run(rig, 5000);
    CHECK(!rig_has(rig, "fw2"));
    sim_camera_unplug(camera);
    rig_run(rig, 1990);
    CHECK(rig_has(rig, "fw1"));
    rig_run(rig, 2100);
    CHECK(!rig_has(rig, "fw1"));
    CHECK_EQ(call(file, FW_CDEV_IOC_GET_SPEED, NULL), -ENODEV);
}
