/* The bus: time on the wire, resets, self-IDs, transactions and the resource manager. */
#include "tests/sim/run.h"

/* Two cameras, requests of every size, and resets in the middle of it all. */
static char *busy_scenario(guint32 seed)
{
    static const char *const speeds[] = {"S100", "S200", "S400"};
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    GString *text = g_string_new("camera one\ncamera two\n" MAC_AND_PC "1ms mac stream video 3 30\n"
                                 "+0 mac stream audio\n+0 pc stream video D 30 on two\n");
    for (int i = 0; i < 400; i++) {
        g_string_append_printf(text, "+%dticks ", g_rand_int_range(random, 0, 6000));
        if (i % 97 == 50)
            g_string_append(text, "reset\n");
        else
            g_string_append_printf(text, "%s write video+0x800 0 bytes %d speed %s nowait\n",
                                   i % 3 ? "mac" : "pc", g_rand_int_range(random, 0, 512),
                                   speeds[g_rand_int_range(random, 0, 3)]);
    }
    g_string_append(text, "+5ms mac stop\n+0 pc stop on two\n+3333ticks mac probe\n");
    return g_string_free(text, false);
}

TEST(packets_never_overlap_on_the_wire)
{
    static const FwTicks ticks_a_quadlet[] = {8, 4, 2};
    for (guint32 seed = 1; seed <= 4; seed++) {
        g_autofree char *scenario = busy_scenario(seed);
        g_autoptr(Run) run = run_new(scenario, NULL, NULL);
        run_record(run, SIM_CYCLE_STARTS_ALL);
        run_to_end(run);
        FwTicks free_at = 0;
        unsigned overlaps = 0;
        unsigned iso_after_async = 0;
        bool async_in_cycle = false;
        for (guint i = 0; i < run->seen->len; i++) {
            const Seen *seen = run->seen->pdata[i];
            if (seen->record.flags & FW_FLAG_LOCAL)
                continue;
            overlaps += seen->time < free_at;
            free_at = seen->time;
            if (seen->record.length > 0)
                free_at += seen->record.length / 4 * ticks_a_quadlet[seen->record.speed];
            if (seen->packet.tcode == FW_TCODE_ISO)
                iso_after_async += async_in_cycle;
            else
                async_in_cycle = seen->packet.tcode != FW_TCODE_CYCLE_START;
        }
        CHECK(run_count(run, VIDEO) > 200 && run_count(run, ASYNC) > 700);
        CHECK_EQ(overlaps, 0);
        CHECK_EQ(iso_after_async, 0);
    }
}

TEST(recording_cycle_starts_moves_no_other_packet)
{
    g_autofree char *scenario = busy_scenario(5);
    g_autoptr(Run) all = run_new(scenario, NULL, NULL);
    g_autoptr(Run) none = run_new(scenario, NULL, NULL);
    run_record(all, SIM_CYCLE_STARTS_ALL);
    run_record(none, SIM_CYCLE_STARTS_NONE);
    run_to_end(all);
    run_to_end(none);
    REQUIRE(all->seen->len - run_count(all, CYCLE_STARTS) == none->seen->len);
    unsigned moved = 0;
    for (guint i = 0, j = 0; i < all->seen->len; i++) {
        const Seen *seen = all->seen->pdata[i];
        if (seen->packet.tcode != FW_TCODE_CYCLE_START)
            moved += seen->time != ((const Seen *)none->seen->pdata[j++])->time;
    }
    CHECK_EQ(moved, 0);
}

TEST(a_cycle_start_carries_its_time_and_wraps_at_128_s)
{
    g_autoptr(Run) run = PLAY(MAC "127.99s mac stream audio\n128.01s end");
    unsigned wrap = (unsigned)(128 * 8000 - run_nth(run, CYCLE_STARTS, 0)->cycle);
    CHECK_BYTES(run_nth(run, CYCLE_STARTS, wrap - 1)->record.body, 16, "ffff008f ffc1ffff f0000200 fff3f028");
    CHECK_BYTES(run_nth(run, CYCLE_STARTS, wrap)->record.body, 16, "ffff008f ffc1ffff f0000200 00000028");
    CHECK_EQ(run_nth(run, CYCLE_STARTS, wrap)->record.time_ns, INT64_C(128000001628));
    CHECK_EQ(run_nth(run, CHUNKS, 0)->time % 3072, 128);
}

TEST(a_packet_in_flight_delays_the_cycle_start)
{
    /* 536 bytes at S100 take 1072 ticks, from offset 2900 of cycle 100. */
    g_autoptr(Run) run = PLAY(MAC "0 mac stream audio\n310100ticks mac write iris 0 bytes 512 speed S100\n");
    const Seen *late = run_nth(run, CYCLE_STARTS, (unsigned)(101 - run_nth(run, CYCLE_STARTS, 0)->cycle));
    CHECK(late->time % 3072 > 2900 + 1072 - 3072);
    CHECK_EQ(late->packet.quadlet, 0x65000 + late->time % 3072);
}

TEST(a_reset_is_followed_by_a_self_id_of_each_node)
{
    g_autoptr(Run) run = PLAY(MAC "1ms reset");
    CHECK_EQ(run->seen->len, 3);
    CHECK_EQ(run_nth(run, RESETS, 0)->time, 24576);
    CHECK_BYTES(run_nth(run, PHYS, 0)->record.body, 8, "807f8480 7f807b7f");
    /* Node 1, link on, gap count 63, S400, contender, a child on its first port; it started the reset. */
    CHECK_BYTES(run_nth(run, PHYS, 1)->record.body, 8, "817f89d6 7e807629");
    CHECK_EQ(run_nth(run, PHYS, 1)->time - run_nth(run, PHYS, 0)->time, 213);
}

TEST(the_self_ids_of_a_full_bus_describe_a_tree)
{
    g_autoptr(Run) run = PLAY("camera a\ncamera b\ncamera c\ncamera d\nhost e\nhost f\n1ms reset");
    CHECK_EQ(run_count(run, PHYS), 7);
    /* Four children and a parent need a second packet. */
    CHECK_BYTES(run_nth(run, PHYS, 4)->record.body, 4, "847f89fd");
    CHECK_BYTES(run_nth(run, PHYS, 5)->record.body, 4, "84838000");
}

TEST(a_reset_can_renumber_the_nodes)
{
    HOLDS(MAC_AND_PC
          "0 mac read csr+8 -> 0xffc00000\n+0 reset pc mac camera\n+0 mac read csr+8 -> 0xffc20000\n"
          "+0 pc read irm+8 -> 0xffc10000");
}

TEST(a_reset_voids_open_transactions_and_frees_all_resources)
{
    g_autoptr(Run) run = PLAY(MAC_AND_PC "0 mac lock irm+0x220 4915 15 -> 4915\n+0 expect bandwidth 15\n"
                                         "+1ms mac read ISO_EN nowait -> reset\n+10us reset\n"
                                         "+1ms expect bandwidth 4915");
    CHECK_STORY(run, "9/2 b/1 4/2");
}

TEST(streams_survive_a_reset_and_lose_what_was_due_in_it)
{
    g_autoptr(Run) run =
        PLAY(MAC "0 mac stream video 1 30\n+0 await frame\n+1ms reset\n+0 await frame after 1\n+50us end");
    CHECK_EQ(run_count(run, FRAMES), 3);
    CHECK_EQ(run_nth(run, FRAMES, 1)->cycle - run_nth(run, FRAMES, 0)->cycle, 267);
    CHECK_EQ(run_count(run, VIDEO), 238 + 240 + 1);
}

TEST(a_phy_packet_sets_the_gap_count_and_the_next_root)
{
    g_autoptr(Run) run =
        PLAY(MAC_AND_PC "0 mac phy 0x01c50000\n+0 reset\n+0 pc read csr+8 on mac -> 0xffc20000\n+0 reset");
    CHECK_BYTES(run_nth(run, PHYS, 0)->record.body, 8, "01c50000 fe3affff");
    CHECK_BYTES(run_nth(run, PHYS, 1)->record.body, 4, "80458480");
    CHECK_BYTES(run_nth(run, PHYS, 4)->record.body, 4, "807f8480");
}

TEST(a_replugged_camera_boots_and_has_lost_its_settings)
{
    g_autoptr(Run) run =
        PLAY(MAC "0 mac write audio+0x500 7\n+0 unplug\n+0 mac read ISO_EN on 5 -> no_ack\n"
                 "+1ms plug\n+1.9s mac read ISO_EN -> no_ack\n+0.2s mac read audio+0x500 -> 31");
    CHECK_EQ(run_count(run, RESETS), 3);
    CHECK_EQ(run_count(run, PHYS), 5);
    CHECK_BYTES(run_nth(run, PHYS, 1)->record.body, 4, "803f8482");
    CHECK_BYTES(run_nth(run, PHYS, 3)->record.body, 4, "807f8482");
}

TEST(a_compare_swap_stores_only_on_a_match_and_completes_either_way)
{
    g_autoptr(Run) run = PLAY(MAC_AND_PC "0 mac lock irm+0x224 0xffffffff 0x7fffffff -> 0xfffffffe\n"
                                         "+0 expect channel 0 free\n"
                                         "+0 mac lock irm+0x224 0xfffffffe 0x7ffffffe -> 0xfffffffe\n"
                                         "+0 expect channel 0 taken\n+0 mac read irm+0x224 -> 0x7ffffffe\n");
    CHECK_BYTES(run_nth(run, ASYNC, 2)->record.body, 16, "ffc20590 ffc1ffff f0000224 00080002");
    CHECK_BYTES(run_nth(run, ASYNC, 3)->record.body, 16, "ffc105b0 ffc20000 00000000 00040002");
}

TEST(the_resource_manager_starts_with_the_standards_values_and_takes_no_writes)
{
    HOLDS(MAC_AND_PC "0 mac read irm+0x21c -> 0x3f\n+0 mac read irm+0x220 -> 0x1333\n"
                     "+0 mac read irm+0x224 -> 0xfffffffe\n+0 mac read irm+0x228 -> 0xffffffff\n"
                     "+0 mac read irm+0x234 -> 0x8000001f\n+0 mac write irm+0x220 0 -> type_error\n"
                     "+0 mac lock irm+0x220 4915 0 bytes 4 -> type_error\n+0 expect bandwidth 4915\n"
                     "+0 pc read csr+0x220 on mac -> address_error\n");
}

TEST(the_resource_managers_own_locks_are_recorded_as_local)
{
    g_autoptr(Run) run =
        PLAY(MAC_AND_PC "0 pc lock irm+0x220 4915 1 -> 4915\n+0 mac lock irm+0x220 1 2 -> 1");
    CHECK_EQ(run_nth(run, LOCKS, 0)->record.flags, 0x0007);
    CHECK_EQ(run_nth(run, LOCKS, 1)->record.flags, 0x0003);
}

TEST(an_absent_node_gives_no_ack_and_a_broadcast_needs_none)
{
    g_autoptr(Run) run = PLAY(MAC "0 mac read csr+0 on 7 -> no_ack\n+0 mac write csr+4 0 on 63 -> complete");
    CHECK_STORY(run, "4/fe 0/fd");
}
