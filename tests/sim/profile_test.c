/* A profile replaces what the model assumes. */
#include "tests/sim/run.h"

#include <string.h>

TEST(a_printed_profile_reads_back_whole)
{
    SimProfile original = sim_profile_default();
    original.refusals.factory = SIM_SILENT;
    g_autofree char *text = sim_profile_to_text(&original);
    SimProfile copy;
    memset(&copy, 0x55, sizeof copy);
    CHECK(sim_profile_parse(&copy, "p", text, NULL));
    CHECK(memcmp(&copy, &original, sizeof copy) == 0);
    CHECK_CONTAINS(text, "\nfactory=silent\n");
}

TEST(a_mistake_in_a_profile_has_its_place_and_a_suggestion)
{
    static const char *const cases[][2] = {
        {"[lnik]\nspeed=S200", "p: unknown group [lnik]; did you mean 'link'?"},
        {"[link]\nsped=S200", "p: [link]: unknown key 'sped'; did you mean 'speed'?"},
        {"[link]\nspeed=fast", "p: [link] speed: bad value 'fast'; expected S100, S200 or S400"},
        {"[audio]\ndefault_gain=44",
         "p: [audio] default_gain: bad value '44'; expected a number from 1 to 43"},
        {"speed=S200", "p: Key file does not start with a group"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        SimProfile profile = sim_profile_default();
        g_autoptr(GError) error = NULL;
        REQUIRE(!sim_profile_parse(&profile, "p", cases[i][0], &error));
        CHECK_STR(error->message, cases[i][1]);
    }
}

TEST(a_profile_changes_the_registers)
{
    HOLDS_WITH(
        "[video]\nmode=2\nrate=15\nrates_3=0x70000000\nrates_8=0\n"
        "[features]\nhue_inquiry=0\nhue_default=0\n[audio]\ndefault_gain=20 # measured\n[iris]\nopen=false\n",
        MAC "0 mac read video+0x604 -> 0x40000000\n+0 mac read video+0x600 -> 0x60000000\n"
            "+0 mac read video+0x20c -> 0x70000000\n+0 mac read video+0xf00 -> 0x7c0\n"
            "+0 mac read video+0x404 -> 0xf7a00000\n+0 mac read audio+0x204 -> 20\n"
            "+0 mac claim\n+1ms expect mac iris closed\n+0 iris open\n"
            "+0 mac stream video 3 30 -> type_error\n+0 mac stream video 8 30 -> type_error\n"
            "+0 mac stream video 3 15 -> complete\n");
}

TEST(a_profile_changes_the_refusals)
{
    HOLDS_WITH(
        "[refusals]\nunknown_offset=silent\nfactory=complete\nwrong_access=address_error\n"
        "bad_value=data_error\niris_closed=complete\nforeign_claim=type_error\n",
        MAC_AND_PC
        "0 mac read video+0x618 -> timeout\n+0 mac read factory -> 0\n+0 mac read iris -> address_error\n"
        "+0 mac write audio+0x500 0 -> data_error\n+0 iris close\n"
        "+0 mac write ISO_EN 0x80000000 -> complete\n+0 expect camera idle\n"
        "+0 mac claim\n+0 pc claim -> type_error\n");
}

TEST(a_profile_changes_the_link)
{
    g_autoptr(Run) run = PLAY_WITH("[link]\nspeed=S200\nresponse_ticks=1000\nsplit_writes=false\n",
                                   MAC "600ticks mac read ISO_EN\n+0 mac write ISO_EN 0 -> complete\n"
                                       "+0 mac read ISO_EN speed S400 -> no_ack\n");
    CHECK_STORY(run, "4/2 6/1 0/1 4/fe");
    CHECK_EQ(run_nth(run, ASYNC, 0)->record.speed, 1);
    CHECK_EQ(run_nth(run, ASYNC, 1)->time, 1600);
    HOLDS_WITH("[link]\nstreams_survive_reset=false\n",
               MAC "0 mac stream audio\n+0 reset\n+0 expect camera idle");
}

TEST(a_profile_changes_the_streams)
{
    g_autoptr(Run) run = PLAY_WITH("[audio]\ntag=1\nsy=2\nreserved=0xabcd\nfirst_chunk_samples=192\n"
                                   "[video]\nstops_mid_frame=false\n",
                                   MAC "0 mac stream video 1 30\n+0 mac stream audio\n+0 await frame\n"
                                       "+1ms mac write ISO_EN 0\n+100ms end");
    CHECK_BYTES(run_nth(run, CHUNKS, 0)->record.body, 4, "031041a2");
    CHECK_BYTES(run_nth(run, CHUNKS, 1)->packet.data, 16, "000000d0 73676874 000000c0 0000abcd");
    CHECK_EQ(run_count(run, VIDEO), 240);
}
