#include "replay/analysis/rules.h"
#include "tests/support/test.h"

/* Users name these in --ignore and in filters, and their CI passes or fails by the severity. */
TEST(published_rules_keep_their_ids_and_severities)
{
    static const char *const ids[] = {
        [SEVERITY_ADVICE] = "irm.over-allocated video.exposure-overwritten",
        [SEVERITY_WARNING] = "bus.orphan-response irm.leak stream.shared-channel video.both-mode-registers "
                             "video.change-while-streaming audio.not-muted iris.too-early iris.not-rewritten "
                             "iris.wrong-node iris.foreign-write factory.access",
        [SEVERITY_ERROR] =
            "bus.header-crc bus.data-crc bus.payload-too-large bus.no-response bus.tlabel-reuse "
            "irm.channel-not-allocated irm.bandwidth-short irm.not-reallocated stream.same-cycle "
            "video.unsupported-mode video.packet-size video.short-frame video.long-frame "
            "video.frame-rate audio.signature audio.length audio.too-large audio.gap "
            "audio.gain-range iris.bad-write iris.read iris.no-status iris.stream-while-closed",
    };
    for (Severity severity = SEVERITY_ADVICE; severity <= SEVERITY_ERROR; severity++) {
        g_auto(GStrv) names = g_strsplit(ids[severity], " ", -1);
        for (char **name = names; *name; name++) {
            const Rule *rule = rule_by_id(*name);
            CHECK_STR(rule && rule->severity == severity ? rule->id : "missing or changed", *name);
        }
    }
}

TEST(every_rule_has_an_id_of_its_own_and_says_when_why_and_how_to_mend)
{
    for (const Rule *rule = rules; rule < rules + RULE_COUNT; rule++) {
        REQUIRE(rule->id && rule->fires_when && rule->remedy && rule->source);
        CHECK(rule_by_id(rule->id) == rule);
    }
    CHECK(!rule_by_id("bus"));
}
