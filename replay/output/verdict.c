#include "replay/output/verdict.h"

#include "protocol/text.h"
#include "replay/output/json.h"
#include "replay/output/words.h"

#include <inttypes.h>
#include <string.h>

typedef struct {
    uint64_t by_severity[SEVERITY_ERROR + 1];
    uint64_t ignored, failing;
} Tally;

bool verdict_ignores(const Verdict *verdict, const Rule *rule)
{
    return verdict->policy.ignored[rule - rules];
}

bool verdict_fails_on(const Verdict *verdict, const Rule *rule)
{
    return !verdict_ignores(verdict, rule) &&
           rule->severity >= (verdict->policy.strict ? SEVERITY_WARNING : SEVERITY_ERROR);
}

static Tally count_findings(const Verdict *verdict)
{
    Tally tally = {0};
    for (guint i = 0; i < verdict->findings->len; i++) {
        const Rule *rule = ((const Finding *)verdict->findings->pdata[i])->rule;
        if (verdict_ignores(verdict, rule))
            tally.ignored++;
        else
            tally.by_severity[rule->severity]++;
        tally.failing += verdict_fails_on(verdict, rule);
    }
    return tally;
}

bool verdict_passes(const Verdict *verdict)
{
    return !verdict->incomplete && count_findings(verdict).failing == 0;
}

void verdict_finding_text(const Verdict *verdict, const Finding *finding, GString *text)
{
    g_string_append_printf(text, "%s: %s (%s) at record %" PRIu64 ", ",
                           severity_name(finding->rule->severity), finding->rule->id,
                           party_name(finding->party), finding->record);
    words_seconds(text, finding->time_ns - verdict->summary->origin_ns, 6);
    g_string_append(text, " s\n  ");
    fw_text_append_printable(text, finding->message, strlen(finding->message));
    if (finding->count > 1)
        g_string_append_printf(text, "\n  %" PRIu64 " times, the last at record %" PRIu64, finding->count,
                               finding->last_record);
    g_string_append_printf(text, "\n  remedy: %s\n", finding->rule->remedy);
}

static void append_streams(const Summary *summary, GString *text)
{
    if (summary_streams_whole(summary))
        g_string_append(text, "the streams on the wire are whole\n");
    else if (summary->damaged_streams == 0)
        g_string_append(text, "the trace holds no whole frame and no sound\n");
    for (guint i = 0; i < summary->streams->len; i++) {
        const Stream *stream = &g_array_index(summary->streams, Stream, i);
        if (!stream_is_damaged(stream))
            continue;
        words_stream(text, stream);
        g_string_append(text, " is not whole in this trace: ");
        words_stream_content(text, stream);
        g_string_append_c(text, '\n');
    }
}

static void append_result(const Verdict *verdict, GString *text)
{
    Tally tally = count_findings(verdict);
    fw_text_append_printable(text, verdict->name, strlen(verdict->name));
    g_string_append(text, verdict_passes(verdict) ? ": passed: " : ": FAILED: ");
    if (verdict->incomplete)
        g_string_append(text, verdict->totals->records ? "the file is damaged; " : "nothing to check; ");
    words_count(text, tally.by_severity[SEVERITY_ERROR], "error");
    g_string_append(text, ", ");
    words_count(text, tally.by_severity[SEVERITY_WARNING], "warning");
    if (tally.by_severity[SEVERITY_ADVICE])
        g_string_append_printf(text, ", %" PRIu64 " advice", tally.by_severity[SEVERITY_ADVICE]);
    if (tally.ignored)
        g_string_append_printf(text, ", %" PRIu64 " ignored", tally.ignored);
    g_string_append(text, " in ");
    words_count(text, verdict->totals->records, "record");
    g_string_append_c(text, '\n');
}

void verdict_text(const Verdict *verdict, GString *text)
{
    for (guint i = 0; i < verdict->findings->len; i++) {
        const Finding *finding = verdict->findings->pdata[i];
        if (!verdict_ignores(verdict, finding->rule)) {
            verdict_finding_text(verdict, finding, text);
            g_string_append_c(text, '\n');
        }
    }
    append_streams(verdict->summary, text);
    summary_limits_text(verdict->summary, verdict->totals, text);
    append_result(verdict, text);
}

static void finding_json(const Finding *finding, int64_t origin_ns, GString *json)
{
    json_open(json, NULL, '{');
    json_string(json, "rule", finding->rule->id);
    json_string(json, "severity", severity_name(finding->rule->severity));
    json_string(json, "party", party_name(finding->party));
    json_number(json, "record", finding->record);
    json_seconds(json, "time_s", finding->time_ns - origin_ns);
    json_string(json, "message", finding->message);
    json_number(json, "count", finding->count);
    json_number(json, "last_record", finding->last_record);
    json_string(json, "remedy", finding->rule->remedy);
    json_close(json, '}');
}

void verdict_json(const Verdict *verdict, GString *json)
{
    json_open(json, NULL, '{');
    json_open(json, "findings", '[');
    for (guint i = 0; i < verdict->findings->len; i++) {
        const Finding *finding = verdict->findings->pdata[i];
        if (!verdict_ignores(verdict, finding->rule))
            finding_json(finding, verdict->summary->origin_ns, json);
    }
    json_close(json, ']');
    Tally tally = count_findings(verdict);
    json_string(json, "file", verdict->name);
    json_bool(json, "passed", verdict_passes(verdict));
    json_bool(json, "incomplete", verdict->incomplete);
    json_number(json, "records", verdict->totals->records);
    json_number(json, "errors", tally.by_severity[SEVERITY_ERROR]);
    json_number(json, "warnings", tally.by_severity[SEVERITY_WARNING]);
    json_number(json, "advice", tally.by_severity[SEVERITY_ADVICE]);
    json_number(json, "ignored", tally.ignored);
    bool whole = summary_streams_whole(verdict->summary);
    json_literal(json, "streams_whole",
                 whole                               ? "true"
                 : verdict->summary->damaged_streams ? "false"
                                                     : "null");
    summary_limits_json(verdict->summary, verdict->totals, json);
    g_string_append(json, "}\n");
}
