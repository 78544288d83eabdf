/* Each fault, option and defect of docs/scenarios.md does what that page says. */
#include "tests/sim/run.h"

#include <string.h>

/* A fault, and then one read of the gain. */
static Run *read_with(const char *fault, const char *outcome)
{
    g_autofree char *scenario =
        g_strdup_printf(MAC "0 fault %s\n+0 mac read audio+0x500 -> %s\n+200ms end", fault, outcome);
    return PLAY(scenario);
}

/* A statement, and then both streams for `cycles` from the first frame. */
static Run *stream_with(const char *statement, int cycles)
{
    g_autofree char *scenario = g_strdup_printf(MAC "0 mac stream video 1 30\n+0 mac stream audio\n+0 %s\n"
                                                    "%dcycles end",
                                                statement, 66 + cycles);
    return PLAY(scenario);
}

static FwCrcStatus header_crc(const Seen *seen)
{
    return fw_packet_header_crc(&seen->packet, seen->record.body, seen->record.length).status;
}

static FwCrcStatus data_crc(const Seen *seen)
{
    return fw_packet_data_crc(&seen->packet, seen->record.body, seen->record.length).status;
}

TEST(faults_on_a_transaction_leave_these_packets_and_acks)
{
    static const struct {
        const char *fault, *outcome, *story;
    } cases[] = {
        {"read drop", "no_ack", ""},
        {"response drop", "timeout", "4/2"},
        {"request corrupt-header", "no_ack", "4/fe"},
        {"response corrupt-data", "timeout", "4/2 6/fe"},
        {"read duplicate", "31", "4/2 4/2 6/1 6/1"},
        {"response duplicate", "31", "4/2 6/1 6/1"},
        {"response delay 99ms", "31", "4/2 6/1"},
        {"response delay 101ms", "timeout", "4/2 6/1"},
        {"read lose-ack", "no_ack", "4/fe 6/1"},
        {"response lose-ack", "31", "4/2 6/fe"},
        {"read busy times 2", "31", "4/4 4/4 4/2 6/1"},
        {"response busy", "31", "4/2 6/4 6/1"},
        {"async ack tardy", "31", "4/b 4/2 6/1"},
        {"read ack pending", "timeout", "4/2"},
        {"read ack type_error", "type_error", "4/e"},
        {"read ack missing", "no_ack", "4/fe"},
        {"response rcode data_error", "data_error", "4/2 6/1"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Run) run = read_with(cases[i].fault, cases[i].outcome);
        CHECK_STORY(run, cases[i].story);
    }
}

TEST(a_busy_request_is_repeated_15_times_a_cycle_apart)
{
    g_autoptr(Run) run = read_with("read busy always", "busy");
    CHECK_EQ(run_count(run, ASYNC), 16);
    CHECK_EQ(run_nth(run, ASYNC, 15)->time - run_nth(run, ASYNC, 0)->time, 15 * 3072);
}

TEST(a_write_whose_ack_is_lost_takes_effect_and_a_refused_one_does_not)
{
    HOLDS(MAC "0 fault write lose-ack\n+0 mac write audio+0x500 5 -> no_ack\n+1ms mac read audio+0x500 -> 5\n"
              "+0 fault write ack complete\n+0 mac write audio+0x500 6 -> complete\n+0 mac read audio+0x500 "
              "-> 5\n");
}

TEST(a_block_write_can_be_corrupted_or_cut)
{
    g_autoptr(Run) run = PLAY(MAC "0 fault write corrupt-data\n+0 mac write iris 0xffc10003 0 -> data_error\n"
                                  "+0 fault write length 4\n+0 mac write iris 0xffc10003 0 -> type_error\n");
    CHECK_EQ(header_crc(run_nth(run, ASYNC, 0)), FW_CRC_GOOD);
    CHECK_EQ(data_crc(run_nth(run, ASYNC, 0)), FW_CRC_BAD);
    CHECK_EQ(run_nth(run, ASYNC, 1)->packet.data_length, 4);
}

TEST(locks_and_reports_can_be_picked)
{
    HOLDS(MAC_AND_PC
          "0 fault lock drop\n+0 mac read irm+0x220 -> 4915\n+0 mac lock irm+0x220 4915 0 -> no_ack\n"
          "+0 fault report drop\n+0 mac claim -> complete\n+1s expect mac iris pending\n");
}

TEST(no_fault_touches_the_resource_managers_own_locks)
{
    g_autoptr(Run) run = run_play(MAC "0 fault lock drop\n+0 mac lock irm+0x220 4915 0 -> 4915", NULL);
    CHECK_STR(run->said->str, "remark: test:2: this fault met no packet\n");
}

TEST(from_and_at_narrow_a_fault_and_clear_ends_it)
{
    HOLDS(MAC_AND_PC
          "0 fault read drop from pc always\n+0 mac read ISO_EN -> 0\n+0 pc read ISO_EN -> no_ack\n"
          "+0 fault clear\n+0 pc read ISO_EN -> 0\n+0 fault response drop at audio+0x504\n"
          "+0 mac read ISO_EN -> 0\n+0 mac read audio+0x504 -> timeout\n");
}

TEST(options_say_how_many_packets_a_fault_strikes)
{
    /* 400 cycles hold 360 video packets, 2 frame starts and 12 chunks. */
    static const struct {
        const char *statement;
        unsigned video, frames, chunks;
    } cases[] = {
        {"note nothing", 360, 2, 12},
        {"fault video drop", 359, 1, 12},
        {"fault video drop after 10", 359, 2, 12},
        {"fault video drop after 1 times 7", 353, 2, 12},
        {"fault video drop every 10", 324, 2, 12},
        {"fault frame drop always", 358, 0, 12},
        {"fault audio drop always", 360, 2, 0},
        {"fault iso drop for 124cycles", 300, 1, 10},
        {"fault iso drop chance 100%", 0, 0, 0},
        {"fault video duplicate after 10", 361, 2, 12},
        {"fault video sy 1 after 10", 360, 3, 12},
        {"fault cycle-start drop after 70 times 3", 357, 2, 12},
        {"fault cycle-start corrupt-header after 70", 359, 2, 12},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Run) run = stream_with(cases[i].statement, 400);
        g_autofree char *actual = g_strdup_printf("%s: %u %u %u", cases[i].statement, run_count(run, VIDEO),
                                                  run_count(run, FRAMES), run_count(run, CHUNKS));
        g_autofree char *expected = g_strdup_printf("%s: %u %u %u", cases[i].statement, cases[i].video,
                                                    cases[i].frames, cases[i].chunks);
        CHECK_STR(actual, expected);
    }
}

TEST(one_seed_always_picks_the_same_packets)
{
    g_autoptr(Run) first = stream_with("fault video drop chance 10% seed 7", 4000);
    g_autoptr(Run) again = stream_with("fault video drop chance 10% seed 7", 4000);
    g_autoptr(Run) other = stream_with("fault video drop chance 10% seed 8", 4000);
    /* A tenth of 3600, give or take four standard deviations. */
    CHECK(ABS((int)run_count(first, VIDEO) - 3240) <= 72);
    CHECK_EQ(run_nth(first, VIDEO, 3000)->time, run_nth(again, VIDEO, 3000)->time);
    CHECK(run_nth(first, VIDEO, 3000)->time != run_nth(other, VIDEO, 3000)->time);
}

TEST(faults_replace_the_fields_of_an_isochronous_packet)
{
    static const struct {
        const char *statement, *header, *chunk;
    } cases[] = {
        {"fault audio channel 63", "03303fa0", "000000c8 73676874 00000000"},
        {"fault audio sy 5", "033001a5", "000000c8 73676874 00000000"},
        {"fault audio length 13", "000d01a0", "000000c8 73676874 00000000"},
        {"fault audio length 2000", "07d001a0", "000000c8 73676874 00000000"},
        {"fault audio count 476", "033001a0", "000001dc 73676874 00000000"},
        {"fault audio signature 0x12345678", "033001a0", "000000c8 12345678 00000000"},
        {"fault audio total -1", "033001a0", "000000c8 73676874 ffffffff"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Run) run = stream_with(cases[i].statement, 70);
        const Seen *chunk = run_nth(run, CHUNKS, 0);
        CHECK_BYTES(chunk->record.body, 4, cases[i].header);
        CHECK_BYTES(chunk->packet.data, 12, cases[i].chunk);
        CHECK_EQ(data_crc(chunk), FW_CRC_GOOD);
        CHECK_BYTES(run_nth(run, CHUNKS, 1)->packet.data, 12, "000000c8 73676874 000000c8");
    }
}

TEST(a_stream_packet_can_be_corrupt_or_slow)
{
    g_autoptr(Run) run = stream_with("fault video corrupt-header\n+0 fault video corrupt-data after 1\n"
                                     "+0 fault video speed S100 after 2",
                                     10);
    CHECK_EQ(header_crc(run_nth(run, VIDEO, 0)), FW_CRC_BAD);
    CHECK_EQ(header_crc(run_nth(run, VIDEO, 1)), FW_CRC_GOOD);
    CHECK_EQ(data_crc(run_nth(run, VIDEO, 1)), FW_CRC_BAD);
    CHECK_EQ(run_nth(run, VIDEO, 2)->record.speed, 0);
    CHECK_EQ(run_nth(run, VIDEO, 3)->record.speed, 2);
}

TEST(later_packets_overtake_a_delayed_one_and_a_copy_comes_a_cycle_later)
{
    g_autoptr(Run) late = stream_with("fault audio delay 3cycles", 70);
    CHECK_EQ(fw_get32(run_nth(late, CHUNKS, 0)->packet.data + 8), 200);
    CHECK_EQ(run_nth(late, CHUNKS, 1)->cycle, 66 + 60 + 3);
    g_autoptr(Run) twice = stream_with("fault audio duplicate after 1", 70);
    CHECK_EQ(run_nth(twice, CHUNKS, 2)->cycle, 66 + 62);
    CHECK(memcmp(run_nth(twice, CHUNKS, 1)->record.body, run_nth(twice, CHUNKS, 2)->record.body, 828) == 0);
}

TEST(a_delayed_packet_keeps_its_other_faults)
{
    g_autoptr(Run) chunk = stream_with("fault audio delay 3cycles\n+0 fault audio corrupt-data", 70);
    CHECK_EQ(data_crc(run_nth(chunk, CHUNKS, 1)), FW_CRC_BAD);
    g_autoptr(Run) read = read_with("read delay 1ms\n+0 fault read busy", "31");
    CHECK_STORY(read, "4/4 4/2 6/1");
    g_autoptr(Run) twice = read_with("response delay 1ms\n+0 fault response duplicate", "31");
    CHECK_STORY(twice, "4/2 6/1 6/1");
}

TEST(drift_changes_the_pace_of_both_streams)
{
    g_autoptr(Run) slow = stream_with("drift -100000", 8000);
    CHECK_EQ(run_count(slow, FRAMES), 27);
    /* 18 frames take 4800 cycles, and at nine tenths of the pace 5333. */
    CHECK(ABS(run_nth(slow, FRAMES, 18)->cycle - run_nth(slow, FRAMES, 0)->cycle - 5333) <= 3);
    g_autoptr(Run) fast = stream_with("drift 50000", 8000);
    CHECK_EQ(run_count(fast, CHUNKS), 252);
    CHECK(run_nth(fast, VIDEO, 30 * 240) == run_nth(fast, FRAMES, 30));
}

TEST(defects_of_the_streams_show_on_the_wire)
{
    g_autoptr(Run) sharing = stream_with("defect shares-cycles", 10);
    CHECK_EQ(run_nth(sharing, CHUNKS, 0)->cycle, run_nth(sharing, VIDEO, 0)->cycle);
    g_autoptr(Run) large = stream_with("defect large-chunks", 800);
    CHECK_EQ(run_count(large, CHUNKS), 10);
    CHECK_EQ(run_nth(large, CHUNKS, 1)->packet.data_length, 1936);
    CHECK_BYTES(run_nth(large, CHUNKS, 1)->packet.data, 12, "000001e0 73676874 000001e0");
    g_autoptr(Run) skipping = stream_with("defect skips-frames", 1600);
    CHECK_EQ(run_count(skipping, FRAMES), 3);
    CHECK_EQ(run_count(skipping, VIDEO), 720);
    g_autoptr(Run) fast =
        PLAY(MAC "0 defect ignores-speed-limit\n+0 mac stream video 3 30 speed S200 unallocated\n+10ms end");
    CHECK_EQ(run_nth(fast, VIDEO, 0)->record.speed, 1);
    CHECK_EQ(run_nth(fast, VIDEO, 0)->packet.data_length, 2560);
}

TEST(defects_of_the_iris_break_its_promises)
{
    HOLDS(MAC "0 defect ignores-iris\n+0 mac claim\n+0 mac stream audio\n+0 iris close\n"
              "+1ms expect mac iris closed\n+0 expect camera streaming\n");
    g_autoptr(Run) run =
        PLAY(MAC "0 defect resumes\n+0 mac stream audio\n+0 iris close\n+1ms expect camera idle\n"
                 "+0 iris open\n+0 note open\n+20ms end");
    CHECK(run_count_after_note(run, CHUNKS) > 0);
    CHECK_EQ(run_count(run, VIDEO), 0);
    HOLDS(MAC "0 defect omits-status\n+0 mac claim\n+1s expect mac iris pending\n+0 defect omits-status off\n"
              "+0 iris close\n+1ms expect mac iris closed\n");
}

TEST(defects_of_the_registers_change_their_answers)
{
    HOLDS(MAC "0 defect ignores-bad-values\n+0 mac write video+0x604 0xa0000000 -> complete\n"
              "+0 mac read video+0x604 -> 0x20000000\n");
    HOLDS(MAC
          "0 defect silent-on-unknown\n+0 mac read video+0x618 -> timeout\n+0 mac read video+0x614 -> 0\n");
    HOLDS(MAC "0 defect unstable-rom\n+0 mac read rom+0x10 speed S100 -> 0x0401b352\n"
              "+0 mac read rom+0x10 speed S200 -> 0x0401b353\n+0 mac read rom+0x10 -> 0x0401b350\n");
}
