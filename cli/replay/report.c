#include "cli/replay/commands.h"

#include "cli/replay/feed.h"
#include "protocol/output.h"
#include "replay/output/report/report.h"

static int write_report(Trace *trace, FwOutput *output)
{
    g_autoptr(Summary) summary = summary_new();
    g_autoptr(Report) report = report_new(summary);
    AnalysisSink sink = report_sink(report);
    g_autoptr(Analysis) analysis = analysis_new(&(AnalysisOptions){.keep_pictures = true}, &sink);
    int status = feed_trace(trace, analysis, NULL);
    if (status == CLI_FAILED)
        return status;

    Verdict verdict = {trace_name(trace), status == CLI_WRONG,      {0}, analysis_findings(analysis),
                       summary,           analysis_totals(analysis)};
    g_autoptr(GString) html = g_string_new(NULL);
    report_page(report, &verdict, trace_format(trace), html);
    (void)fputs(html->str, fw_output_stream(output));
    g_autoptr(GError) error = NULL;
    if (!fw_output_commit(output, &error))
        return cli_fail(error);
    if (verdict_passes(&verdict))
        return CLI_OK;
    cli_say("%s fails the check; %s says why", verdict.name, fw_output_name(output));
    return CLI_WRONG;
}

static int run(int argc, char **argv)
{
    g_autofree char *page = NULL;
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &page, "The page; - is standard output", "OUT.html"},
        feed_controller_option,
        {0},
    };
    if (!cli_parse(&report_command, entries, 1, 1, &argc, &argv))
        return CLI_FAILED;
    if (!page)
        return cli_usage_error("say where the page goes: -o OUT.html");
    g_autoptr(Trace) trace = feed_open(argv[1]);
    if (!trace)
        return CLI_FAILED;
    g_autoptr(GError) error = NULL;
    g_autoptr(FwOutput) output =
        fw_output_spares(page, argv[1], &error) ? fw_output_open(page, &error) : NULL;
    return output ? write_report(trace, output) : cli_fail(error);
}

const CliCommand report_command = {
    .name = "report",
    .arguments = "FILE -o OUT.html",
    .summary = "Make one HTML page of a trace, to attach to a bug\n"
               "It has the verdict, a timeline, the pictures, the sound and the register history.",
    .examples = "  isight-replay report run.pcap -o run.html\n"
                "  isight-sim record --duration 1min -o - | isight-replay report - -o run.html\n",
    .run = run,
};
