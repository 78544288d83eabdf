#include "replay/output/info.h"

#include "replay/output/json.h"
#include "replay/output/words.h"

#include <inttypes.h>

static void append_stream(const Stream *stream, int64_t origin_ns, GString *text)
{
    words_stream(text, stream);
    g_string_append(text, "\n  ");
    words_stream_content(text, stream);
    g_string_append_printf(text, "; records %" PRIu64 " to %" PRIu64 ", ", stream->first_record,
                           stream->last_record);
    words_seconds(text, stream->first_ns - origin_ns, 3);
    g_string_append(text, " to ");
    words_seconds(text, stream->last_ns - origin_ns, 3);
    g_string_append(text, " s\n");
}

void info_text(const Trace *trace, const Summary *summary, const Totals *totals, GString *text)
{
    g_string_append_printf(text, "format    %s\nduration  ", trace_format(trace));
    words_seconds(text, totals->last_ns - totals->first_ns, 6);
    g_string_append_printf(text, " s\nrecords   %" PRIu64 "\n", totals->records);
    for (RecordType type = 0; type < TYPE_COUNT; type++)
        if (totals->counts[type])
            g_string_append_printf(text, "  %-12s %9" PRIu64 "\n", record_type_name(type),
                                   totals->counts[type]);
    const TraceReport *report = trace_report(trace);
    if (report->is_text) {
        words_count(text, report->not_understood, "line");
        g_string_append(text, " not understood");
        if (report->not_understood)
            g_string_append_printf(text, "; the first is line %" PRIu64, report->first_not_understood);
        g_string_append_c(text, '\n');
    }

    for (guint i = 0; i < summary->streams->len; i++)
        append_stream(&g_array_index(summary->streams, Stream, i), summary->origin_ns, text);
    if (summary->unlisted_streams)
        g_string_append_printf(text, "and %" PRIu64 " more streams\n", summary->unlisted_streams);
    if (summary->streams->len == 0)
        g_string_append(text, "no iSight video or audio\n");
    for (unsigned channel = 0; channel < FW_CHANNELS; channel++) {
        if (totals->unplaced_packets[channel]) {
            g_string_append_printf(text, "channel %u: ", channel);
            words_count(text, totals->unplaced_packets[channel], "isochronous packet");
            g_string_append(text, " in no stream\n");
        }
    }
    summary_limits_text(summary, totals, text);
}

static void stream_json(const Stream *stream, GString *json)
{
    json_open(json, NULL, '{');
    json_number(json, "channel", stream->channel);
    if (stream->kind == STREAM_VIDEO) {
        json_string(json, "mode", stream->mode->name);
        json_literal(json, "fps", fw_name(fw_rate_names, stream->rate));
        json_number(json, "width", stream->mode->width);
        json_number(json, "height", stream->mode->height);
        json_number(json, "frames", stream->frames);
        json_number(json, "damaged_frames", stream->damaged_frames);
        json_number(json, "left_out_frames", stream->left_out_frames);
        json_bool(json, "inferred", stream->inferred);
    } else {
        json_number(json, "chunks", stream->chunks);
        json_number(json, "samples", stream->samples);
        json_number(json, "lost_samples", stream->lost_samples);
        json_number(json, "damaged_chunks", stream->damaged_chunks);
    }
    json_number(json, "stream", stream->id);
    json_number(json, "first_record", stream->first_record);
    json_number(json, "last_record", stream->last_record);
    json_close(json, '}');
}

static void streams_json(const char *key, StreamKind kind, const GArray *streams, GString *json)
{
    json_open(json, key, '[');
    for (guint i = 0; i < streams->len; i++)
        if (g_array_index(streams, Stream, i).kind == kind)
            stream_json(&g_array_index(streams, Stream, i), json);
    json_close(json, ']');
}

void info_json(const Trace *trace, const Summary *summary, const Totals *totals, GString *json)
{
    json_open(json, NULL, '{');
    json_string(json, "format", trace_format(trace));
    json_number(json, "records", totals->records);
    json_seconds(json, "duration_s", totals->last_ns - totals->first_ns);
    json_open(json, "counts", '{');
    for (RecordType type = 0; type <= TYPE_PHY_OTHER; type++)
        json_number(json, record_type_name(type), totals->counts[type]);
    json_number(json, "not_shown", totals->not_shown);
    json_close(json, '}');
    const TraceReport *report = trace_report(trace);
    if (report->is_text)
        json_number(json, "lines_not_understood", report->not_understood);
    if (report->not_understood)
        json_number(json, "first_line_not_understood", report->first_not_understood);
    streams_json("video", STREAM_VIDEO, summary->streams, json);
    streams_json("audio", STREAM_AUDIO, summary->streams, json);
    json_number(json, "unlisted_streams", summary->unlisted_streams);
    summary_limits_json(summary, totals, json);
    g_string_append(json, "}\n");
}
