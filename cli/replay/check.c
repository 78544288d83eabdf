#include "cli/replay/commands.h"

#include "cli/replay/feed.h"
#include "protocol/output.h"
#include "protocol/text.h"
#include "replay/output/junit.h"

#include <string.h>

static int refuse_rule(const char *id)
{
    const char *ids[RULE_COUNT + 1] = {0};
    const char *nearest = NULL;
    for (size_t i = 0; i < RULE_COUNT; i++) {
        ids[i] = rules[i].id;
        if (strcmp(strchr(ids[i], '.') + 1, id) == 0)
            nearest = ids[i];
    }
    nearest = nearest ? nearest : fw_text_nearest(id, ids);
    if (nearest)
        return cli_usage_error("unknown rule '%s'; did you mean '%s'?", id, nearest);
    return cli_usage_error("unknown rule '%s'; 'isight-replay rules' lists them", id);
}

static int parse_ignored(char **lists, Policy *policy)
{
    for (char **list = lists; list && *list; list++) {
        g_auto(GStrv) ids = g_strsplit(*list, ",", -1);
        for (char **id = ids; *id; id++) {
            const Rule *rule = rule_by_id(g_strstrip(*id));
            if (!rule)
                return refuse_rule(*id);
            policy->ignored[rule - rules] = true;
        }
    }
    return CLI_OK;
}

static bool write_junit(FwOutput *output, const Verdict *verdict, GError **error)
{
    g_autoptr(GString) xml = g_string_new(NULL);
    junit_report(verdict, xml);
    (void)fputs(xml->str, fw_output_stream(output));
    return fw_output_commit(output, error);
}

/* `print` and `junit_path` may be NULL. */
static int check(const char *path, Policy policy, void (*print)(const Verdict *, GString *),
                 const char *junit_path)
{
    g_autoptr(Trace) trace = feed_open(path);
    if (!trace)
        return CLI_FAILED;
    g_autoptr(GError) error = NULL;
    /* Put in its place, the report would take the text's. */
    if (junit_path && fw_output_descriptor(junit_path) < 0 && !fw_outputs_differ(junit_path, "-", &error))
        return cli_fail(error);
    g_autoptr(FwOutput) junit =
        junit_path && fw_output_spares(junit_path, path, &error) ? fw_output_open(junit_path, &error) : NULL;
    if (error)
        return cli_fail(error);

    g_auto(Survey) survey = {0};
    int status = feed_survey(trace, &survey);
    if (status == CLI_FAILED)
        return status;
    Verdict verdict = {.name = trace_name(trace),
                       .incomplete = status == CLI_WRONG,
                       .policy = policy,
                       .findings = analysis_findings(survey.analysis),
                       .summary = survey.summary,
                       .totals = analysis_totals(survey.analysis)};
    if (print) {
        g_autoptr(GString) text = g_string_new(NULL);
        print(&verdict, text);
        (void)fputs(text->str, stdout);
    }
    if (cli_flush_results(CLI_OK) != CLI_OK)
        return CLI_FAILED;
    if (junit && !write_junit(junit, &verdict, &error))
        return cli_fail(error);
    return verdict_passes(&verdict) ? CLI_OK : CLI_WRONG;
}

static int run(int argc, char **argv)
{
    gboolean json = false, strict = false;
    g_autofree char *junit = NULL;
    g_auto(GStrv) ignored = NULL;
    /* clang-format off */
    const GOptionEntry entries[] = {
        {"json", 0, 0, G_OPTION_ARG_NONE, &json, "Write JSON", NULL},
        {"junit", 0, 0, G_OPTION_ARG_FILENAME, &junit, "Write a JUnit report too; with -, in place of the text", "OUT"},
        {"strict", 0, 0, G_OPTION_ARG_NONE, &strict, "Fail on warnings too", NULL},
        {"ignore", 0, 0, G_OPTION_ARG_STRING_ARRAY, &ignored,
         "Leave out this rule; may be repeated, or a list with commas", "RULE"},
        feed_controller_option,
        {0},
    };
    /* clang-format on */
    if (!cli_parse(&check_command, entries, 1, 1, &argc, &argv))
        return CLI_FAILED;
    Policy policy = {.strict = strict};
    if (parse_ignored(ignored, &policy) != CLI_OK)
        return CLI_FAILED;
    if (g_strcmp0(junit, "-") != 0)
        return check(argv[1], policy, json ? verdict_json : verdict_text, junit);
    if (json)
        return cli_usage_error("--json and --junit - cannot both go to standard output");
    return check(argv[1], policy, NULL, junit);
}

const CliCommand check_command = {
    .name = "check",
    .arguments = "FILE",
    .summary = "Hold a trace to the rules of the bus and the camera\n"
               "Errors fail the check, warnings do with --strict, and advice never does.",
    .examples = "  isight-replay check run.pcap\n"
                "  isight-replay check run.pcap --strict --ignore irm.leak --junit report.xml\n"
                "  isight-sim record two-hosts.scenario -o - | isight-replay check - --json\n",
    .run = run,
};
