#include "tests/ohci/rig.h"

/* OUTPUT_LAST-Immediate: write 80000000 to ffc0 ffff f0f0 0614 at S400, with label 5. */
static void queue_write(Rig *rig, uint32_t at, uint32_t branch)
{
    POKE(at, 0x123c0010, 0, branch, 0, 0x00021500, 0xffc0ffff, 0xf0f00614, 0x00000080);
}

static uint32_t event_at(const Rig *rig, uint32_t descriptor)
{
    return rig_peek(rig, descriptor + 12) >> 16 & 0x1f;
}

TEST(a_write_goes_out_and_a_wake_sends_what_was_appended)
{
    g_autoptr(Rig) rig = rig_up();
    queue_write(rig, PROGRAM, 0);
    rig_start(rig, 0x180, PROGRAM | 2, 0);
    CHECK(ohci_is_transacting(rig->ohci));
    rig_run(rig);
    CHECK(!ohci_is_transacting(rig->ohci));
    CHECK_STR(rig->wire->str, "ffc01500 ffc1ffff f0f00614 80000000\n");
    CHECK_EQ(rig_peek(rig, PROGRAM + 12) >> 16, 0x8411);
    CHECK_EQ(GET(0x180), 0x8011);
    CHECK_EQ(GET(0x080) & 1, 1);
    /* A lock, with its data in two buffers. */
    POKE(BUFFER, 0x3f000000, 0, 0x01000000);
    POKE(PROGRAM + 0x40, 0x02000010, 0, 0, 0, 0x00021990, 0xffc0ffff, 0xf000021c, 0x00080002, 0x00000004,
         BUFFER, 0, 0, 0x103c0004, BUFFER + 8, 0, 0);
    POKE(PROGRAM + 8, PROGRAM + 0x44);
    rig_run(rig);
    CHECK_EQ(rig->heard, 1);
    SET(0x180, 0x1000);
    rig_run(rig);
    CHECK_CONTAINS(rig->wire->str, "ffc01990 ffc1ffff f000021c 00080002 0000003f 00000001\n");
    CHECK_EQ(event_at(rig, PROGRAM + 0x70), 0x11);
}

TEST(a_busy_node_gets_the_retries_that_the_register_allows)
{
    g_autoptr(Rig) rig = rig_up();
    rig->ack = FW_ACK_BUSY_X;
    SET(0x008, 0x823);
    queue_write(rig, PROGRAM, 0);
    rig_start(rig, 0x180, PROGRAM | 2, 0);
    rig_run(rig);
    CHECK_EQ(rig->heard, 4);
    CHECK_EQ(event_at(rig, PROGRAM), 0x14);
}

TEST(a_reset_flushes_what_is_queued)
{
    g_autoptr(Rig) rig = rig_up();
    queue_write(rig, PROGRAM, PROGRAM + 0x22);
    queue_write(rig, PROGRAM + 0x20, 0);
    rig_start(rig, 0x180, PROGRAM | 2, 0);
    sim_node_reset_bus(rig->peer);
    rig_run(rig);
    CHECK_EQ(rig->heard, 0);
    CHECK_EQ(event_at(rig, PROGRAM), 0x0f);
    CHECK_EQ(event_at(rig, PROGRAM + 0x20), 0x0f);
}

TEST(phy_packets_go_both_ways)
{
    g_autoptr(Rig) rig = rig_up();
    POKE(PROGRAM, 0x123c000c, 0, 0, 0, 0xe0, 0x004a0000, 0xffb5ffff, 0);
    rig_start(rig, 0x180, PROGRAM | 2, 0);
    sim_node_send_phy(rig->peer, 0x41000000, NULL, NULL);
    rig_run(rig);
    CHECK_EQ(event_at(rig, PROGRAM), 0x11);
    CHECK_EQ(sim_bus_topology(rig->bus)->gap_count, 10);
    CHECK_BYTES(rig->memory + REQUESTS + 16, 12, "e0000000 00000041 ffffffbe");
}

TEST(a_response_spans_two_buffers_and_is_busied_while_there_is_no_room)
{
    g_autoptr(Rig) rig = rig_up();
    POKE(PROGRAM, 0x283c0008, BUFFER, 0, 8, 0x280c0040, BUFFER + 0x100, 0, 0x40);
    rig_start(rig, 0x1e0, PROGRAM | 1, 0);
    SimSend response = {.packet = {.tcode = 7, .destination = 0xffc1, .tlabel = 5, .data_length = 5},
                        .speed = FW_S400};
    response.packet.data = (const uint8_t *)"hello";
    sim_node_send(rig->peer, &response);
    rig_run(rig);
    CHECK_EQ(rig_peek(rig, PROGRAM + 12), 8);
    POKE(PROGRAM + 8, PROGRAM + 0x11);
    SET(0x1e0, 0x1000);
    sim_node_send(rig->peer, &response);
    rig_run(rig);
    CHECK_BYTES(rig->memory + BUFFER, 8, "7014c1ff 0000c0ff");
    CHECK_BYTES(rig->memory + BUFFER + 0x100, 16, "00000000 00000500 68656c6c 6f000000");
    CHECK_EQ(rig_peek(rig, BUFFER + 0x110) >> 16, 0x8451);
    CHECK_EQ(rig_peek(rig, PROGRAM + 12), 0x84510000);
    CHECK_EQ(rig_peek(rig, PROGRAM + 28), 0x8451002c);
    CHECK_EQ(GET(0x080) & 0x3f, 0x28);
}

TEST(a_request_passes_the_filter_and_gets_the_drivers_response_unless_that_is_late)
{
    g_autoptr(Rig) rig = rig_up();
    SimRequest write = sim_request_write(rig->peer, 0xffc1000100000000, 0x01020304);
    rig_request(rig, write);
    CHECK_EQ(rig->result.outcome, SIM_NO_ACK);
    SET(0x108, 1);
    rig_request(rig, write);
    CHECK_BYTES(rig->memory + REQUESTS + 16, 16, "0004c1ff 0100c0ff 00000000 01020304");
    uint32_t trailer = rig_peek(rig, REQUESTS + 32);
    CHECK_EQ(trailer >> 16, 0x8452);
    for (uint32_t cycles = 0; cycles <= 800; cycles += 800) {
        POKE(PROGRAM, 0x123c000c, 0, 0, (trailer & 0xffff) + cycles, 0x00020420, 0xffc06000, 0, 0);
        rig_start(rig, 0x1a0, PROGRAM | 2, 0);
        rig_run(rig);
        CHECK_EQ(event_at(rig, PROGRAM), cycles ? 0x11 : 0x0a);
    }
    CHECK_EQ(rig->result.outcome, FW_RCODE_TYPE_ERROR);
}

TEST(only_a_node_in_the_physical_filter_reaches_memory)
{
    g_autoptr(Rig) rig = rig_up();
    SET(0x100, 0x80000000);
    SimRequest write = sim_request_write(rig->peer, fw_address(0xffc1, BUFFER), 0x01020304);
    rig_request(rig, write);
    CHECK_EQ(rig_peek(rig, BUFFER), 0);
    SET(0x118, 1);
    rig_request(rig, write);
    CHECK_BYTES(rig->memory + BUFFER, 4, "01020304");
    rig_request(rig, sim_request(rig->peer, FW_TCODE_READ_QUADLET, fw_address(0xffc1, MEMORY_BYTES - 2)));
    CHECK_EQ(rig->result.outcome, FW_RCODE_ADDRESS_ERROR);
}
