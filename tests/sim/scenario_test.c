/* The scenario language: its mistakes, its times and its expectations. */
#include "tests/sim/run.h"

static char *mistakes_in(const char *text)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(SimScenario) scenario = sim_scenario_parse("s", text, &error);
    return g_strdup(scenario ? "" : error->message);
}

TEST(a_mistake_has_its_line_its_column_and_a_suggestion)
{
    static const char *const cases[][2] = {
        {"0 mac claimm", "s:2:7: unknown action 'claimm'; did you mean 'claim'?"},
        {"0 macc claim", "s:2:3: unknown name or action 'macc'; did you mean 'mac'?"},
        {"0 claim", "s:2:3: 'claim' is done by a host; write its name first, as in 'mac claim'"},
        {"hots pc", "s:2:1: bad time 'hots'; did you mean 'host'?"},
        {"mac claim", "s:2:1: bad time 'mac'; a line starts with a time such as 0, 2s"},
        {"2s reset\n1s reset", "s:3:1: 1s is before the time of an earlier line; did you mean '+1s'?"},
        {"0 mac stream video 4 30", "s:2:20: unknown mode '4'; expected 1, 2, 3, 8, 9, A, B, C or D"},
        {"0 mac stream video D", "s:2:21: the frame rate is missing; expected 3.75, 7.5, 15 or 30"},
        {"0 mac stream video D 30 channel 16", "s:2:33: bad channel '16'; expected a number from 0 to 15"},
        {"0 mac read vidoe+0x604", "s:2:12: bad address 'vidoe+0x604'; did you mean 'video+0x604'?"},
        {"0 mac read 0x1000000000000", "s:2:12: bad address '0x1000000000000'; write it like video+0x604"},
        {"0 mac write ISO_EN 0x100000000", "s:2:20: bad quadlet '0x100000000'"},
        {"0 mac write ISO_EN 0 -> 0", "s:2:25: only a read or a lock gives a value"},
        {"0 mac read ISO_EN -> conflict_eror",
         "s:2:22: unknown outcome 'conflict_eror'; did you mean 'conflict_error'?"},
        {"0 iris closed", "s:2:8: unknown move 'closed'; did you mean 'close'?"},
        {"0 fault video busy", "s:2:15: 'busy' cannot befall 'video' packets; expected drop, duplicate"},
        {"0 fault video drop chance 5", "s:2:27: bad chance '5'; write it like 0.5%"},
        {"0 end now", "s:2:7: unexpected 'now'"},
        {"0 end\n+0 reset", "s:3:1: nothing runs after 'end'"},
        {"0 reset\nhost pc", "s:3:1: a host is declared before the first timed line"},
        {"host mac", "s:2:6: 'mac' is declared twice"},
        {"host camera", "s:2:6: 'camera' is a word of the language"},
        {"0 reset mac mac", "s:2:13: 'mac' is named twice"},
        {"23h reset\n+2h end", "s:3:1: the scenario lasts longer than the limit of 24h"},
        {"# nothing", "s: the scenario has no timed line"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *text = g_strconcat(MAC, cases[i][0], NULL);
        g_autofree char *mistakes = mistakes_in(text);
        CHECK_CONTAINS(mistakes, cases[i][1]);
    }
}

static char *mistakes_in_repeats(const char *part, unsigned times)
{
    g_autoptr(GString) text = g_string_new(NULL);
    while (times-- > 0)
        g_string_append(text, part);
    return mistakes_in(text->str);
}

TEST(a_scenario_past_a_limit_is_refused)
{
    static const struct {
        const char *part;
        unsigned times;
        const char *message;
    } cases[] = {
        {"+0 reset\n", 100001, "s:100001:4: more than the limit of 100000 timed lines"},
        {"+0 fault iso drop\n", 257, "more than the limit of 256 faults"},
        {"x", 4097, "s:1:1: the line is longer than the limit of 4096 bytes"},
        {"0 x\n", 21, "\ns: stopped after 20 mistakes"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *mistakes = mistakes_in_repeats(cases[i].part, cases[i].times);
        CHECK_CONTAINS(mistakes, cases[i].message);
    }
}

TEST(each_failed_expectation_is_told_and_the_run_goes_on)
{
    g_autoptr(Run) run = run_play(MAC "0 mac read video+0x604 -> 0xe0000000\n+0 mac read iris -> 0\n"
                                      "+0 mac write ISO_EN 0 -> conflict_error\n+0 mac claim -> busy\n"
                                      "+1ms expect mac iris closed\n+0 expect camera streaming\n"
                                      "+0 expect bandwidth 1\n+0 expect channel 31 free\n"
                                      "+0 await frame within 1s\n+0 mac read ISO_EN nowait -> 0\n",
                                  NULL);
    CHECK_STR(run->said->str, "failure: test:2: expected 0xe0000000, actual 0x20000000\n"
                              "failure: test:3: expected 0x00000000, actual type_error\n"
                              "failure: test:4: expected conflict_error, actual complete\n"
                              "failure: test:5: expected busy, actual complete\n"
                              "failure: test:6: expected closed, actual open\n"
                              "failure: test:7: expected streaming, actual idle\n"
                              "failure: test:8: expected 1 free units, actual 4915\n"
                              "failure: test:9: expected free, actual taken\n"
                              "failure: test:10: expected such a packet in time, actual none\n"
                              "failure: test:11: expected an outcome before the end, actual none\n");
}

TEST(a_relative_time_counts_from_the_last_response)
{
    g_autoptr(Run) run = PLAY(MAC "1ms mac read ISO_EN\n+1ms note frame#3 # a comment\n1s end");
    CHECK_EQ(run_nth(run, NOTES, 0)->time - run_nth(run, ASYNC, 1)->time, 24576);
    CHECK_STR((const char *)run_nth(run, NOTES, 0)->record.body, "frame#3");
}

TEST(the_end_leaves_a_note_at_its_time)
{
    g_autoptr(Run) run = PLAY("2.5s end");
    CHECK_EQ(run_nth(run, NOTES, 0)->record.time_ns, 2500000000);
    CHECK_STR((const char *)run_nth(run, NOTES, 0)->record.body, "end");
}

TEST(await_ends_as_its_packet_is_sent)
{
    g_autoptr(Run) run = PLAY(MAC "0 mac stream video D 30\n+0 await frame after 2\n+5ms note here");
    CHECK_EQ(run_nth(run, NOTES, 0)->time - run_nth(run, FRAMES, 2)->time, 5 * 24576);
}

TEST(raw_requests_can_break_the_rules)
{
    g_autoptr(Run) run =
        PLAY(MAC "0 mac read ISO_EN tlabel 9 nowait\n+0 mac read ISO_EN tlabel 9\n"
                 "+1ms mac respond tlabel 3\n+0 mac write video+0x800 0 bytes 600 speed S100\n");
    CHECK_STORY(run, "4/2 4/2 6/1 6/1 2/1 1/2 2/1");
    CHECK_BYTES(run_nth(run, ASYNC, 1)->record.body, 12, "ffc02540 ffc1ffff f0010614");
    CHECK_BYTES(run_nth(run, ASYNC, 4)->record.body, 12, "ffc00d20 ffc10000 00000000");
    CHECK_EQ(run_nth(run, ASYNC, 5)->packet.data_length, 600);
    CHECK_EQ(run_nth(run, ASYNC, 5)->record.speed, 0);
}
