#include "cli/replay/commands.h"

#include "cli/replay/feed.h"
#include "replay/output/firebug.h"
#include "replay/output/record_json.h"

#include <stdio.h>
#include <unistd.h>

typedef struct {
    gboolean json, no_iso;
    FirebugWriter writer;
    GString *text;
    bool on_terminal, started;
    int64_t origin_ns;
    uint64_t hidden; /* since the last record shown */
    bool failed;
    GError *error;
} Dump;

static void write_text(Dump *dump)
{
    if (dump->on_terminal)
        cli_progress_clear();
    if (!dump->failed && fwrite(dump->text->str, 1, dump->text->len, stdout) != dump->text->len)
        dump->failed = !fw_fail_errno(&dump->error, "standard output", "write");
    g_string_truncate(dump->text, 0);
}

static void own_up_to_hidden(Dump *dump)
{
    if (dump->hidden && !dump->json)
        firebug_not_shown(dump->hidden, dump->text);
    dump->hidden = 0;
}

static void on_record(const RecordEvent *event, void *context)
{
    Dump *dump = context;
    if (!dump->started)
        dump->origin_ns = event->decoded.record->time_ns;
    dump->started = true;
    if (dump->no_iso && (event->decoded.type == TYPE_ISO || event->decoded.type == TYPE_CYCLE_START)) {
        dump->hidden++;
        dump->writer.after_reset = false;
        return;
    }
    own_up_to_hidden(dump);
    if (dump->json)
        record_json(event, dump->origin_ns, dump->writer.max_bytes, dump->text);
    else
        firebug_record(&dump->writer, event, dump->text);
    write_text(dump);
}

static int run(int argc, char **argv)
{
    g_autoptr(GString) text = g_string_new(NULL);
    Dump dump = {.text = text, .on_terminal = isatty(STDOUT_FILENO)};
    int max_bytes = G_MAXINT;
    /* clang-format off */
    const GOptionEntry entries[] = {
        {"json", 0, 0, G_OPTION_ARG_NONE, &dump.json, "Write JSON Lines: an object a record", NULL},
        {"no-iso", 0, 0, G_OPTION_ARG_NONE, &dump.no_iso, "Leave out isochronous packets and cycle starts", NULL},
        {"bytes", 0, 0, G_OPTION_ARG_INT, &max_bytes, "Show at most N bytes of each payload", "N"},
        feed_controller_option,
        {0},
    };
    /* clang-format on */
    if (!cli_parse(&dump_command, entries, 1, 1, &argc, &argv))
        return CLI_FAILED;
    if (max_bytes < 0)
        return cli_usage_error("--bytes cannot be negative");
    dump.writer.max_bytes = (uint32_t)max_bytes;
    g_autoptr(Trace) trace = feed_open(argv[1]);
    if (!trace)
        return CLI_FAILED;

    g_autoptr(Analysis) analysis =
        analysis_new(&(AnalysisOptions){0}, &(AnalysisSink){.record = on_record, .context = &dump});
    int status = feed_trace(trace, analysis, &dump.failed);
    own_up_to_hidden(&dump);
    write_text(&dump);
    g_autoptr(GError) error = dump.error;
    return error ? cli_fail(error) : status;
}

const CliCommand dump_command = {
    .name = "dump",
    .arguments = "FILE",
    .summary = "Print every record in FireBug's form, with registers and values explained",
    .examples = "  isight-replay dump run.pcap --no-iso\n"
                "  isight-replay dump run.pcap --bytes 16 | less\n"
                "  isight-replay dump run.pcap --json | jq -r 'select(.type == \"qwrite\") | .summary'\n",
    .run = run,
};
