#include "cli/replay/feed.h"

#include "protocol/clock.h"

#include <inttypes.h>

enum { PROGRESS_RECORDS = 1024, MAX_SKIPS_NAMED = 5 };

typedef struct {
    uint64_t read, skipped;
    bool broken_off;
} Tally;

Trace *feed_open(const char *path)
{
    g_autoptr(GError) error = NULL;
    Trace *trace = trace_open(path, &error);
    if (!trace)
        cli_fail(error);
    return trace;
}

static void show_progress(const Trace *trace, const Analysis *analysis)
{
    const Totals *totals = analysis_totals(analysis);
    cli_progress(trace_progress(trace), (double)(totals->last_ns - totals->first_ns) / FW_NS_PER_SECOND);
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

int feed_trace(Trace *trace, Analysis *analysis, const bool *stop)
{
    Tally tally = {0};
    FwReadResult result;
    do {
        FwRecord record;
        g_autoptr(GError) error = NULL;
        result = trace_read(trace, &record, &error);
        if (result == FW_READ_RECORD) {
            analysis_feed(analysis, &record);
            if (++tally.read % PROGRESS_RECORDS == 0)
                show_progress(trace, analysis);
        } else if (result == FW_READ_SKIPPED) {
            analysis_skip(analysis);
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

    analysis_finish(analysis);
    cli_progress_clear();
    return stop && *stop ? CLI_FAILED : sum_up(trace_name(trace), tally);
}
