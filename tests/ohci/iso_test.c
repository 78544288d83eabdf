#include "tests/ohci/rig.h"

/* As Linux lays a packet out: 8 bytes for time stamp and header, and then 8 of data. */
static void queue_packet(Rig *rig, uint32_t n, uint32_t wait, uint32_t branch)
{
    POKE(PROGRAM + 0x20 * n, 0x28000008 | wait, BUFFER + 16 * n, 0, 8, 0x383c0008, BUFFER + 16 * n + 8,
         branch, 8);
}

static Rig *listening(uint32_t match, uint32_t mode, uint32_t wait)
{
    Rig *rig = rig_up();
    queue_packet(rig, 0, wait, PROGRAM + 0x22);
    queue_packet(rig, 1, 0, 0);
    SET(0x0a8, 2);
    SET(0x088, 0x80000080);
    SET(0x430, match);
    rig_start(rig, 0x420, PROGRAM | 2, mode);
    return rig;
}

TEST(a_packet_is_stored_after_its_time_stamp_and_header)
{
    g_autoptr(Rig) rig = listening(0x10000003, 0x40000000, 0);
    rig_send_iso(rig, 2, 0, "else");
    CHECK(!rig->line);
    rig_send_iso(rig, 3, 1, "abcd");
    CHECK_BYTES(rig->memory + BUFFER, 12, "29000000 a1030400 61626364");
    CHECK_EQ(rig_peek(rig, PROGRAM + 28) & 0x80ffffff, 0x80510004);
    CHECK_EQ(GET(0x0a4), 2);
    SET(0x084, GET(0x084));
    SET(0x0a4, 2);
    CHECK(!rig->line);
    CHECK_EQ(rig->interrupts, 1);
    rig_send_iso(rig, 3, 0, "far too long");
    CHECK_BYTES(rig->memory + BUFFER + 24, 12, "66617220 746f6f20 00000000");
    CHECK_EQ(rig_peek(rig, PROGRAM + 60) & 0x001fffff, 0x00020000);
}

TEST(the_last_buffer_stops_the_bus_and_what_comes_then_is_counted)
{
    g_autoptr(Rig) rig = listening(0x10000000, 0x40000000, 0);
    CHECK(rig_send_iso(rig, 0, 0, "1"));
    CHECK(!rig_send_iso(rig, 0, 0, "2"));
    CHECK(ohci_is_starved(rig->ohci));
    rig_send_iso(rig, 0, 0, "3");
    queue_packet(rig, 2, 0, 0);
    POKE(PROGRAM + 0x38, PROGRAM + 0x42);
    SET(0x420, 0x1000);
    CHECK(!ohci_is_starved(rig->ohci));
    rig_send_iso(rig, 0, 0, "4");
    CHECK_EQ(rig->memory[BUFFER + 40], '4');
    SET(0x424, 0x8000);
    CHECK(!ohci_is_receiving(rig->ohci) && !ohci_is_starved(rig->ohci));
    ohci_sum_up(rig->ohci);
    CHECK_CONTAINS(rig->messages->str, "no buffer free: 1\n");
}

TEST(a_context_waits_for_its_tag_and_its_sync)
{
    g_autoptr(Rig) rig = listening(0xe0000100, 0, 0x00030000);
    rig_send_iso(rig, 0, 1, "tag");
    SET(0x430, 0x10000100);
    rig_send_iso(rig, 0, 0, "sy");
    rig_send_iso(rig, 0, 1, "A");
    rig_send_iso(rig, 0, 0, "B");
    CHECK_STR((char *)rig->memory + BUFFER, "A");
    CHECK_STR((char *)rig->memory + BUFFER + 16, "B");
}

TEST(a_context_waits_for_its_cycle)
{
    g_autoptr(Rig) rig = listening(0x1002a000, 0x60000000, 0);
    rig_send_iso(rig, 0, 0, "40");
    CHECK_EQ(GET(0x420) >> 28, 6);
    rig_send_iso(rig, 0, 0, "41");
    rig_send_iso(rig, 0, 0, "42");
    CHECK_STR((char *)rig->memory + BUFFER + 8, "42");
    CHECK_EQ(GET(0x420) >> 28, 4);
}

TEST(multichannel_mode_packs_the_chosen_channels_with_header_and_trailer)
{
    g_autoptr(Rig) rig = rig_up();
    POKE(PROGRAM, 0x283c0010, BUFFER, PROGRAM + 0x11, 0x10, 0x280c0010, BUFFER + 0x10, 0, 0x10);
    SET(0x078, 0x00000002);
    SET(0x070, 0x80000000);
    SET(0x410, 0xf0000000);
    rig_start(rig, 0x400, PROGRAM | 1, 0xd0000000);
    CHECK(rig_send_iso(rig, 1, 0, "a"));
    rig_send_iso(rig, 2, 0, "b");
    CHECK_EQ(GET(0x0a0), 0);
    CHECK(!rig_send_iso(rig, 63, 0, "c"));
    CHECK_BYTES(rig->memory + BUFFER, 28, "a0010100 61000000 28005184 a03f0100 63000000 2a005184 00000000");
    CHECK_EQ(rig_peek(rig, PROGRAM + 28), 0x84510008);
    CHECK_EQ(GET(0x0a0), 1);
}
