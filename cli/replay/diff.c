#include "cli/replay/commands.h"

#include "cli/replay/feed.h"
#include "protocol/clock.h"
#include "protocol/output.h"
#include "replay/output/diff/compare.h"
#include "replay/output/diff/golden.h"
#include "replay/output/diff/witness.h"

#include <glib/gstdio.h>

typedef struct {
    DetailSet details;
    int64_t tolerance_us;
    char **ignored;
} Terms;

/* The golden that --update would replace. A pipe or a device is only written to. */
static FwInput *open_if_golden(const char *path)
{
    if (strcmp(path, "-") == 0 || !g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return NULL;
    g_autoptr(FwInput) input = fw_input_open(path, NULL);
    return input && golden_recognise(input) ? g_steal_pointer(&input) : NULL;
}

static int load_golden(FwInput *input, const Terms *terms, Story **story)
{
    g_autoptr(GError) error = NULL;
    DetailSet held;
    *story = golden_read(input, terms->details, &held, &error);
    if (!*story)
        return cli_fail(error);
    for (int i = 0; i < DETAIL_COUNT; i++) {
        if (terms->details.has[i] && !held.has[i]) {
            cli_say("%s: it was written without --%s, so it cannot be compared with that option; "
                    "write it again with --update and the option",
                    fw_input_name(input), detail_options[i]);
            return CLI_FAILED;
        }
    }
    return CLI_OK;
}

static int load_trace(FwInput *input, const Terms *terms, Story **story)
{
    g_autoptr(Trace) trace = feed_open_input(input);
    if (!trace)
        return CLI_FAILED;
    g_autoptr(Witness) witness = witness_new(terms->details);
    int status = feed_trace(trace, witness_analysis(witness), witness_overflow(witness));
    if (*witness_overflow(witness))
        cli_say("%s: it has more than %d transactions, resets and streams, which is too many to compare; "
                "cut it with editcap",
                trace_name(trace), STORY_MAX_STEPS);
    if (status != CLI_FAILED)
        *story = witness_tell(witness, trace_name(trace));
    return status;
}

/* With CLI_WRONG, the story is that of the readable part. */
static int load(const char *path, const Terms *terms, Story **story)
{
    g_autoptr(FwInput) input = feed_input(path);
    if (!input)
        return CLI_FAILED;
    int status = golden_recognise(input) ? load_golden(input, terms, story)
                                         : load_trace(g_steal_pointer(&input), terms, story);
    if (status != CLI_FAILED)
        story_ignore(*story, terms->ignored);
    return status;
}

static int compare(const char *golden_path, const char *actual_path, const Terms *terms)
{
    if (strcmp(golden_path, "-") == 0 && strcmp(actual_path, "-") == 0)
        return cli_usage_error("only one of GOLDEN and ACTUAL can be standard input");
    if (strcmp(golden_path, "-") != 0 && !g_file_test(golden_path, G_FILE_TEST_EXISTS)) {
        cli_say("%s: there is no such golden; --update writes it", golden_path);
        return CLI_FAILED;
    }
    g_autoptr(Story) golden = NULL;
    g_autoptr(Story) actual = NULL;
    int golden_status = load(golden_path, terms, &golden);
    int actual_status = golden_status == CLI_FAILED ? CLI_FAILED : load(actual_path, terms, &actual);
    if (!golden || !actual || actual_status == CLI_FAILED)
        return CLI_FAILED;
    if (stories_compare(golden, actual, terms->tolerance_us, stdout) > 0)
        return CLI_WRONG;
    if (golden_status != CLI_OK || actual_status != CLI_OK) {
        cli_say("what could be read is the same, but a damaged or empty trace is equal to nothing");
        return CLI_WRONG;
    }
    if (actual->lines->len == 0)
        cli_say("neither side has a transaction, a reset or a stream to compare");
    return CLI_OK;
}

/* Whether the golden says what `actual` does already. Then it stays as it is, with its owner's comments. */
static bool is_current(FwInput *input, const Story *actual, const Terms *terms)
{
    DetailSet held = {0};
    g_autoptr(Story) golden = golden_read(input, terms->details, &held, NULL);
    for (int i = 0; golden && i < DETAIL_COUNT; i++)
        if (held.has[i] && !terms->details.has[i])
            cli_say("%s: without --%s, it no longer holds that", golden->name, detail_options[i]);
    return golden && memcmp(&held, &terms->details, sizeof held) == 0 &&
           stories_compare(golden, actual, terms->tolerance_us, NULL) == 0;
}

static bool has_bytes(const char *path)
{
    if (strcmp(path, "-") == 0 || !g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return false;
    GStatBuf status;
    return g_stat(path, &status) != 0 || status.st_size > 0;
}

static int update(const char *golden_path, const char *actual_path, const Terms *terms)
{
    g_autoptr(FwInput) old = open_if_golden(golden_path);
    if (!old && has_bytes(golden_path)) {
        cli_say("%s: not a text golden, so --update leaves it as it is; the order is GOLDEN, then ACTUAL",
                golden_path);
        return CLI_FAILED;
    }
    g_autoptr(GError) error = NULL;
    if (!fw_output_spares(golden_path, actual_path, &error))
        return cli_fail(error);
    g_autoptr(Story) actual = NULL;
    int status = load(actual_path, terms, &actual);
    if (status == CLI_WRONG)
        cli_say("%s: not written, because a golden needs a whole trace", golden_path);
    if (status != CLI_OK)
        return CLI_FAILED;
    if (old && is_current(old, actual, terms)) {
        cli_say("%s: up to date", golden_path);
        return CLI_OK;
    }
    if (!golden_write(actual, golden_path, &error))
        return cli_fail(error);
    if (strcmp(golden_path, "-") != 0)
        cli_say("%s: written", golden_path);
    return CLI_OK;
}

static int run(int argc, char **argv)
{
    gboolean updating = false;
    gboolean wanted[DETAIL_COUNT] = {false};
    g_autofree char *tolerance = NULL;
    g_auto(GStrv) ignored = NULL;
    /* clang-format off */
    const GOptionEntry entries[] = {
        {"update", 0, 0, G_OPTION_ARG_NONE, &updating, "Write GOLDEN as text, from ACTUAL; - is standard output", NULL},
        {"timing", 0, 0, G_OPTION_ARG_STRING, &tolerance, "Compare the time from each line to the next", "TOLERANCE"},
        {"lengths", 0, 0, G_OPTION_ARG_NONE, &wanted[DETAIL_LENGTHS], "Compare the counts of frames and samples", NULL},
        {"content", 0, 0, G_OPTION_ARG_NONE, &wanted[DETAIL_CONTENT], "Compare every pixel and sample", NULL},
        {"retries", 0, 0, G_OPTION_ARG_NONE, &wanted[DETAIL_RETRIES], "Compare how often a request was tried", NULL},
        {"speeds", 0, 0, G_OPTION_ARG_NONE, &wanted[DETAIL_SPEEDS], "Compare the speed of each request", NULL},
        {"ignore", 0, 0, G_OPTION_ARG_STRING_ARRAY, &ignored,
         "Leave out the lines with this word, such as a register's name; may be repeated", "WORD"},
        feed_controller_option,
        {0},
    };
    /* clang-format on */
    if (!cli_parse(&diff_command, entries, 2, 2, &argc, &argv))
        return CLI_FAILED;
    FwTicks ticks = 0;
    if (tolerance && !fw_duration_parse(tolerance, &ticks))
        return cli_usage_error("bad tolerance '%s'; write it like 5ms or 250us", tolerance);
    wanted[DETAIL_TIMING] = tolerance != NULL;
    Terms terms = {.tolerance_us = (fw_ticks_to_ns(ticks) + 500) / 1000, .ignored = ignored};
    for (int i = 0; i < DETAIL_COUNT; i++)
        terms.details.has[i] = wanted[i];
    return updating ? update(argv[1], argv[2], &terms) : compare(argv[1], argv[2], &terms);
}

const CliCommand diff_command = {
    .name = "diff",
    .arguments = "GOLDEN ACTUAL",
    .summary = "Compare two traces by their meaning\n"
               "Each is a trace or a text golden. Times, labels, node and channel numbers, retries\n"
               "and the length of streams do not count, unless an option says so.",
    .examples = "  isight-replay diff --update driver.golden run.pcap\n"
                "  isight-replay diff driver.golden run.pcap\n"
                "  isight-replay diff --content --timing 5ms before.pcap after.pcap\n"
                "  isight-replay diff --ignore ROM --ignore irm real.txt model.pcap\n",
    .run = run,
};
