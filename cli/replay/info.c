#include "cli/replay/commands.h"

#include "cli/replay/feed.h"
#include "replay/output/info.h"

#include <stdio.h>

static int run(int argc, char **argv)
{
    gboolean json = false;
    const GOptionEntry entries[] = {
        {"json", 0, 0, G_OPTION_ARG_NONE, &json, "Write JSON", NULL},
        feed_controller_option,
        {0},
    };
    if (!cli_parse(&info_command, entries, 1, 1, &argc, &argv))
        return CLI_FAILED;
    g_autoptr(Trace) trace = feed_open(argv[1]);
    if (!trace)
        return CLI_FAILED;

    g_auto(Survey) survey = {0};
    int status = feed_survey(trace, &survey);
    if (status == CLI_FAILED)
        return status;
    g_autoptr(GString) text = g_string_new(NULL);
    (json ? info_json : info_text)(trace, survey.summary, analysis_totals(survey.analysis), text);
    (void)fputs(text->str, stdout);
    return status;
}

const CliCommand info_command = {
    .name = "info",
    .arguments = "FILE",
    .summary = "Count a trace's records, and list its video and audio streams",
    .examples = "  isight-replay info run.pcap\n"
                "  isight-replay info run.pcapng.gz --json | jq .video\n",
    .run = run,
};
