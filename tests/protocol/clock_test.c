#include "protocol/clock.h"
#include "tests/support/test.h"

TEST(a_cycle_time_is_seconds_cycle_and_offset)
{
    char text[FW_CYCLE_TIME_TEXT_SIZE];
    FwTicks ticks = INT64_C(64) * 24576000 + 5028 * 3072 + 40;
    CHECK_STR(fw_cycle_time_text(0x813a4028, text), "064:5028:0040");
    CHECK_EQ(fw_cycle_time_ticks(0x813a4028), ticks);
    CHECK_EQ(fw_cycle_time(ticks), 0x813a4028);
}

TEST(the_cycle_timer_wraps_after_128_seconds)
{
    FwTicks wrap = INT64_C(128) * 24576000;
    CHECK_EQ(fw_cycle_time(wrap - 1), 0xfff3fbff);
    CHECK_EQ(fw_cycle_time(wrap), 0);
    CHECK_EQ(fw_cycle_time(3 * wrap + 3073), 0x1001);
}

TEST(ticks_survive_a_trip_through_nanoseconds)
{
    CHECK_EQ(fw_ticks_to_ns(1), 41);
    CHECK_EQ(fw_ticks_to_ns(3072), 125000);
    FwTicks century = INT64_C(24576000) * 86400 * 36500;
    CHECK_EQ(fw_ticks_to_ns(century), INT64_C(1000000000) * 86400 * 36500);
    for (FwTicks ticks = century; ticks <= century + 3072; ticks++)
        CHECK_EQ(fw_ns_to_ticks(fw_ticks_to_ns(ticks)), ticks);
}

TEST(durations_are_read_in_every_unit)
{
    static const struct {
        const char *text;
        FwTicks ticks;
    } cases[] = {{"0", 0},          {"2", 49152000},       {"2s", 49152000},  {"1.5ms", 36864},
                 {"125us", 3072},   {"1min", 1474560000},  {"3cycles", 9216}, {"40ticks", 40},
                 {"0.1s", 2457600}, {"24h", 2123366400000}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        FwTicks ticks = -1;
        CHECK(fw_duration_parse(cases[i].text, &ticks));
        CHECK_EQ(ticks, cases[i].ticks);
    }
}

TEST(what_is_no_duration_is_refused)
{
    static const char *const texts[] = {"",       "s",   ".",    "-1s", "1e3", "0x10",
                                        "1.2.3s", "2 s", "2sec", "nan", "25h"};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        FwTicks ticks;
        CHECK_STR(fw_duration_parse(texts[i], &ticks) ? texts[i] : "refused", "refused");
    }
}
