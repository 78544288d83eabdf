#include "cli/replay/feed.h"

#include "protocol/clock.h"
#include "protocol/output.h"
#include "replay/import/walk.h"

#include <inttypes.h>

enum { PROGRESS_RECORDS = 1024, MAX_SKIPS_NAMED = 5 };

typedef struct {
    Trace *trace;
    FwRecordFunc take;
    void *context;
    const bool *stop;
    int64_t first_ns;
    uint64_t read, skipped;
} Feed;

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

FwInput *feed_input(const char *path)
{
    g_autoptr(GError) error = NULL;
    /* `dump a.txt >>a.txt` would read its own lines until the disk is full. */
    FwInput *input = fw_output_spares("-", path, &error) ? fw_input_open(path, &error) : NULL;
    if (!input)
        cli_fail(error);
    return input;
}

Trace *feed_open(const char *path)
{
    FwInput *input = feed_input(path);
    return input ? feed_open_input(input) : NULL;
}

static int sum_up(const Feed *feed, bool broken_off)
{
    const char *name = trace_name(feed->trace);
    if (feed->skipped > 0 && feed->read == 0) {
        cli_say("%s: none of its %" PRIu64 " records can be read", name, feed->skipped);
        return CLI_FAILED;
    }
    if (feed->skipped > MAX_SKIPS_NAMED)
        cli_say("%s: %" PRIu64 " records were skipped in all", name, feed->skipped);
    if (feed->read == 0)
        cli_say("%s: the capture has no records", name);
    else if (broken_off)
        cli_say("%s: the %" PRIu64 " records before that were read", name, feed->read);
    bool damaged = feed->skipped > 0 || broken_off || trace_report(feed->trace)->damaged;
    return feed->read == 0 || damaged ? CLI_WRONG : CLI_OK;
}

static bool stopped(const Feed *feed)
{
    return feed->stop && *feed->stop;
}

static bool pass_on(const FwRecord *record, const GError *skipped, void *context)
{
    Feed *feed = context;
    feed->take(record, feed->context);
    if (record) {
        feed->first_ns = feed->read ? feed->first_ns : record->time_ns;
        if (++feed->read % PROGRESS_RECORDS == 0)
            cli_progress(trace_progress(feed->trace),
                         (double)(record->time_ns - feed->first_ns) / FW_NS_PER_SECOND);
    } else if (++feed->skipped <= MAX_SKIPS_NAMED) {
        cli_say("%s; skipped", skipped->message);
    }
    return !stopped(feed);
}

int feed_records(Trace *trace, FwRecordFunc take, void *context, const bool *stop)
{
    Feed feed = {.trace = trace, .take = take, .context = context, .stop = stop};
    g_autoptr(GError) error = NULL;
    if (!trace_walk(trace, pass_on, &feed, &error))
        cli_say("%s", error->message);
    if (stopped(&feed) || (error && !g_error_matches(error, FW_ERROR, FW_ERROR_DAMAGED)))
        return CLI_FAILED;
    cli_progress_clear();
    return sum_up(&feed, error != NULL);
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

int feed_survey(Trace *trace, Survey *survey)
{
    trace_read_ahead(trace);
    survey->summary = summary_new();
    AnalysisSink sink = summary_sink(survey->summary);
    survey->analysis = analysis_new(&(AnalysisOptions){0}, &sink);
    return feed_trace(trace, survey->analysis, NULL);
}

void survey_clear(Survey *survey)
{
    g_clear_pointer(&survey->analysis, analysis_free);
    g_clear_pointer(&survey->summary, summary_free);
}
