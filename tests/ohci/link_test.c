#include "tests/ohci/rig.h"

static uint32_t read_phy(Rig *rig, uint32_t address)
{
    SET(0x0ec, 0x8000 | address << 8);
    CHECK_EQ(GET(0x0ec) >> 24, 0x80 | address);
    return GET(0x0ec) >> 16 & 0xff;
}

TEST(set_and_clear_pairs_change_only_their_bits_and_a_soft_reset_undoes_them)
{
    g_autoptr(Rig) rig = rig_new();
    CHECK_EQ(GET(0x000), 0x00010010);
    CHECK_EQ(GET(0x01c), 0x31333934);
    SET(0x0a8, UINT32_MAX);
    SET(0x0ac, 0x0f);
    CHECK_EQ(GET(0x0a8), 0xf0);
    CHECK_EQ(GET(0x0ac), 0xf0);
    SET(0x098, UINT32_MAX);
    CHECK_EQ(GET(0x098), 0x0f);
    SET(0x050, 0x00090000);
    CHECK_EQ(GET(0x050), 0);
    CHECK_EQ(GET(0x0a8), 0);
    CHECK_EQ(GET(0x024), 0x02000000);
}

TEST(the_line_follows_the_mask_and_is_repeated_when_a_clear_leaves_an_event)
{
    g_autoptr(Rig) rig = rig_new();
    SET(0x088, 0x03);
    SET(0x080, 0x13);
    CHECK(!rig->line);
    SET(0x088, 0x80000000);
    CHECK_EQ(GET(0x084), 0x03);
    SET(0x084, 0x01);
    CHECK_EQ(rig->interrupts, 2);
    SET(0x084, 0x02);
    CHECK(!rig->line);
    CHECK_EQ(GET(0x080), 0x10);
}

TEST(a_reset_stores_self_ids_and_marks_the_request_buffer)
{
    g_autoptr(Rig) rig = rig_up();
    CHECK_EQ(GET(0x0e8), 0xc800ffc1);
    CHECK_EQ(GET(0x068), 0x00010014);
    CHECK_EQ(rig_peek(rig, SELF_IDS) >> 16, 1);
    CHECK_EQ(rig_peek(rig, SELF_IDS + 4), 0x80458080);
    CHECK_EQ(rig_peek(rig, SELF_IDS + 12), 0x81458cd6);
    CHECK_EQ(rig_peek(rig, SELF_IDS + 16), 0x7eba7329);
    CHECK_BYTES(rig->memory + REQUESTS, 12, "e0000000 00000000 00000100");
    CHECK_EQ(rig_peek(rig, REQUESTS + 12) >> 16, 0x8409);
    SET(0x0ec, 0x00004148); /* a long reset, with gap count 8 */
    rig_run(rig);
    CHECK_EQ(GET(0x080) & 0x38010, 0x38010);
    CHECK_EQ(rig_peek(rig, SELF_IDS + 4), 0x80488080);
    CHECK_STR(rig->messages->str, "");
}

TEST(the_phy_shows_its_id_gap_count_and_ports)
{
    g_autoptr(Rig) rig = rig_up();
    CHECK_EQ(read_phy(rig, 0), 0x07);
    CHECK_EQ(read_phy(rig, 1), 5);
    CHECK_EQ(read_phy(rig, 2), 0xe3);
    CHECK_EQ(read_phy(rig, 8) & 0x0f, 0x0e);
    SET(0x0ec, 0x00004701);
    CHECK_EQ(read_phy(rig, 8) & 0x04, 0);
    SET(0x0ec, 0x00004720);
    CHECK_EQ(read_phy(rig, 8), 1);
}

TEST(the_phy_is_out_of_reach_without_link_power)
{
    g_autoptr(Rig) rig = rig_new();
    SET(0x0ec, 0x8100);
    CHECK_EQ(GET(0x0ec) >> 31, 0);
    CHECK_EQ(GET(0x080), 0x00040000);
    CHECK_STR(rig->messages->str,
              "! OHCI: driver bug: PHY register 1 accessed before HCControl.LPS was set\n");
}

TEST(the_drivers_swap_is_in_the_books_that_other_nodes_see_and_in_the_capture)
{
    g_autoptr(Rig) rig = rig_up();
    for (unsigned i = 0; i < 2; i++) {
        SET(0x00c, 2850 - i);
        SET(0x010, 4915);
        SET(0x014, 1);
        CHECK_EQ(GET(0x014), 0x80000001);
        CHECK_EQ(GET(0x00c), i ? 2850 : 4915);
    }
    CHECK_CONTAINS(rig->wire->str, "ffc10090 ffc1ffff f0000220 00080002 00001333 00000b22 local\n"
                                   "ffc100b0 ffc10000 00000000 00040002 00001333 local\n");
    SimRequest read = sim_request(rig->peer, FW_TCODE_READ_QUADLET, 0xffc1fffff0000220);
    rig_request(rig, read);
    CHECK_EQ(rig->result.quadlet, 2850);
    SET(0x0b0, 4000);
    sim_node_reset_bus(rig->peer);
    rig_run(rig);
    rig_request(rig, read);
    CHECK_EQ(rig->result.quadlet, 4000);
}

TEST(a_new_rom_is_served_from_the_next_reset_on)
{
    g_autoptr(Rig) rig = rig_up();
    SimRequest read = sim_request(rig->peer, FW_TCODE_READ_QUADLET, 0xffc1fffff0000414);
    POKE(ROM + 0x14, 0x11000000);
    POKE(BUFFER, 0xcdab0404, 0, 0x02a000f0, 0, 0, 0x22000000);
    SET(0x034, BUFFER);
    SET(0x050, 0x80000000);
    rig_request(rig, read);
    CHECK_EQ(rig->result.quadlet, 0x11);
    sim_node_reset_bus(rig->peer);
    rig_run(rig);
    rig_request(rig, read);
    CHECK_EQ(rig->result.quadlet, 0x22);
    rig_request(rig, sim_request(rig->peer, FW_TCODE_READ_QUADLET, 0xffc1fffff0000400));
    CHECK_EQ(rig->result.quadlet, 0x0404abcd);
    rig_request(rig, sim_request_block(rig->peer, FW_TCODE_READ_BLOCK, 0xffc1fffff00007fc, NULL, 8));
    CHECK_EQ(rig->result.outcome, FW_RCODE_ADDRESS_ERROR);
}

TEST(the_cycle_timer_is_bus_time_and_interrupts_at_64_seconds)
{
    g_autoptr(Rig) rig = rig_up();
    SET(0x088, 0x80200000);
    sim_bus_run(rig->bus, 64 * FW_TICKS_PER_SECOND - 1);
    CHECK_EQ(GET(0x0f0), 0x7ff3fbff);
    CHECK(!rig->line);
    rig_run(rig);
    CHECK(rig->line);
}
