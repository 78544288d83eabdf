#include "cli/replay/feed.h"

#include "protocol/clock.h"

#include <inttypes.h>

enum { PROGRESS_RECORDS = 1024, MAX_SKIPS_NAMED = 5 };

typedef struct {
    uint64_t read, skipped;
    bool broken_off;
} Tally;

static char *controller;

const GOptionEntry feed_controller_option = {"controller",
                                             0,
                                             0,
                                             G_OPTION_ARG_STRING,
                                             (void *)&controller,
                                             "Of a Linux log with several controllers, read this one",
                                             "NAME"};

static void say(const char *message, void *context G_GNUC_UNUSED)
{
    cli_say("%s", message);
}

Trace *feed_open_input(FwInput *input)
{
    g_autoptr(GError) error = NULL;
    Trace *trace = trace_open_input(input, &(TraceOptions){.controller = controller, .say = say}, &error);
    if (!trace)
        cli_fail(error);
    return trace;
}

Trace *feed_open(const char *path)
{
    g_autoptr(GError) error = NULL;
    FwInput *input = fw_input_open(path, &error);
    if (!input)
        cli_fail(error);
    return input ? feed_open_input(input) : NULL;
}

static int sum_up(const char *name, Tally tally)
{
    if (tally.skipped > 0 && tally.read == 0) {
        cli_say("%s: none of its %" PRIu64 " records can be read", name, tally.skipped);
        return CLI_FAILED;
    }
    if (tally.skipped > MAX_SKIPS_NAMED)
        cli_say("%s: %" PRIu64 " records were skipped in all", name, tally.skipped);
    if (tally.read == 0)
        cli_say("%s: the capture has no records", name);
    else if (tally.broken_off)
        cli_say("%s: the %" PRIu64 " records before that were read", name, tally.read);
    return tally.read == 0 || tally.skipped > 0 || tally.broken_off ? CLI_WRONG : CLI_OK;
}

int feed_records(Trace *trace, FwRecordFunc take, void *context, const bool *stop)
{
    int64_t first_ns = 0;
    Tally tally = {0};
    FwReadResult result;
    do {
        FwRecord record;
        g_autoptr(GError) error = NULL;
        result = trace_read(trace, &record, &error);
        if (result == FW_READ_RECORD) {
            take(&record, context);
            first_ns = tally.read ? first_ns : record.time_ns;
            if (++tally.read % PROGRESS_RECORDS == 0)
                cli_progress(trace_progress(trace), (double)(record.time_ns - first_ns) / FW_NS_PER_SECOND);
        } else if (result == FW_READ_SKIPPED) {
            take(NULL, context);
            if (++tally.skipped <= MAX_SKIPS_NAMED)
                cli_say("%s; skipped", error->message);
        } else if (result == FW_READ_ERROR) {
            cli_say("%s", error->message);
            if (!g_error_matches(error, FW_ERROR, FW_ERROR_DAMAGED))
                return CLI_FAILED;
            tally.broken_off = true;
        }
        if (stop && *stop)
            return CLI_FAILED;
    } while (result != FW_READ_END && result != FW_READ_ERROR);

    cli_progress_clear();
    int status = sum_up(trace_name(trace), tally);
    return status == CLI_OK && trace_report(trace)->damaged ? CLI_WRONG : status;
}

static void analyse(const FwRecord *record, void *analysis)
{
    if (record)
        analysis_feed(analysis, record);
    else
        analysis_skip(analysis);
}

int feed_trace(Trace *trace, Analysis *analysis, const bool *stop)
{
    int status = feed_records(trace, analyse, analysis, stop);
    if (status != CLI_FAILED)
        analysis_finish(analysis);
    return stop && *stop ? CLI_FAILED : status;
}
