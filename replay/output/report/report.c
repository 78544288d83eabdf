#include "replay/output/report/report.h"

#include "replay/output/report/assets.h"
#include "replay/output/report/bins.h"
#include "replay/output/report/control.h"
#include "replay/output/report/previews.h"
#include "replay/output/report/shelf.h"
#include "replay/output/report/traffic.h"
#include "replay/output/words.h"

#include <string.h>

enum { STREAMS_BYTES = 30000, SHA256_SIZE = 32 };

struct Report {
    Summary *summary;
    AnalysisSink to_summary;
    Traffic *traffic;
    Control *control;
    Previews *previews;
    uint64_t end_ns;
};

Report *report_new(Summary *summary)
{
    Report *report = g_new(Report, 1);
    *report = (Report){summary, summary_sink(summary), traffic_new(), control_new(), previews_new(), 0};
    return report;
}

void report_free(Report *report)
{
    if (!report)
        return;
    traffic_free(report->traffic);
    control_free(report->control);
    previews_free(report->previews);
    g_free(report);
}

/* What the first record causes comes before the summary knows the origin. */
static uint64_t time_of(const Report *report, int64_t time_ns)
{
    return report->summary->records ? page_time(time_ns, report->summary->origin_ns) : 0;
}

static void on_record(const RecordEvent *event, void *context)
{
    Report *report = context;
    report->to_summary.record(event, report->summary);
    uint64_t ns = time_of(report, event->decoded.record->time_ns);
    report->end_ns = MAX(report->end_ns, ns);
    traffic_record(report->traffic, event, ns);
    control_record(report->control, event, ns);
}

static void on_transaction(const Transaction *transaction, void *context)
{
    Report *report = context;
    control_transaction(report->control, transaction, time_of(report, transaction->request_ns));
}

static void on_frame(const Frame *frame, void *context)
{
    Report *report = context;
    previews_frame(report->previews, frame, time_of(report, frame->time_ns));
}

static void on_samples(const Samples *samples, void *context)
{
    Report *report = context;
    previews_samples(report->previews, samples, time_of(report, samples->time_ns));
}

static void on_stream_end(const Stream *stream, void *context)
{
    Report *report = context;
    report->to_summary.stream_end(stream, report->summary);
}

static void on_finding(const Finding *finding, void *context)
{
    Report *report = context;
    traffic_finding(report->traffic, finding);
}

AnalysisSink report_sink(Report *report)
{
    return (AnalysisSink){on_record, on_transaction, on_frame, on_samples, on_stream_end, on_finding, report};
}

static void streams_json(const Report *report, GString *json)
{
    Shelf *shelf = shelf_new(STREAMS_BYTES);
    g_autoptr(GString) text = g_string_new(NULL);
    for (guint i = 0; i < report->summary->streams->len; i++) {
        const Stream *stream = &g_array_index(report->summary->streams, Stream, i);
        GString *row = shelf_offer(shelf);
        if (!row)
            continue;
        words_stream(g_string_truncate(text, 0), stream);
        g_string_append(text, ": ");
        words_stream_content(text, stream);
        json_string(row, NULL, text->str);
        json_bool(row, NULL, stream_is_damaged(stream));
        shelf_put(shelf);
    }
    shelf_json(shelf, "streams", json);
    json_number(json, "unlisted_streams", report->summary->unlisted_streams);
    shelf_free(shelf);
}

static void data_json(Report *report, const Verdict *verdict, const char *format, GString *json)
{
    g_autoptr(GString) result = g_string_new(NULL);
    verdict_json(verdict, result);
    json_open(json, NULL, '{');
    json_literal(json, "verdict", g_strchomp(result->str));
    json_string(json, "version", ISIGHT_VERSION);
    json_string(json, "format", format);
    json_number(json, "end", report->end_ns);
    streams_json(report, json);
    traffic_json(report->traffic, json);
    control_json(report->control, report->end_ns, json);
    previews_json(report->previews, json);
    json_close(json, '}');
    escape_for_script(json);
}

/* The page's policy lets only the script with this hash run. */
static char *script_hash(void)
{
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(checksum, report_js, -1);
    uint8_t digest[SHA256_SIZE];
    gsize size = sizeof digest;
    g_checksum_get_digest(checksum, digest, &size);
    return g_base64_encode(digest, size);
}

void report_page(Report *report, const Verdict *verdict, const char *format, GString *html)
{
    g_autofree char *hash = script_hash();
    g_autoptr(GString) data = g_string_new(NULL);
    data_json(report, verdict, format, data);
    g_string_assign(html, (const char *)report_html);
    g_string_replace(html, "@HASH@", hash, 1);
    g_string_replace(html, "@STYLE@", (const char *)report_css, 1);
    g_string_replace(html, "@SCRIPT@", (const char *)report_js, 1);
    /* Last, so that nothing in a trace is taken for a placeholder. */
    g_string_replace(html, "@DATA@", data->str, 1);
}
