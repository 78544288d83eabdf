#include "replay/output/summary.h"

#include "replay/output/json.h"
#include "replay/output/words.h"

Summary *summary_new(void)
{
    Summary *summary = g_new0(Summary, 1);
    summary->streams = g_array_new(false, false, sizeof(Stream));
    return summary;
}

void summary_free(Summary *summary)
{
    if (!summary)
        return;
    g_array_unref(summary->streams);
    g_free(summary);
}

static void on_record(const RecordEvent *event, void *context)
{
    Summary *summary = context;
    const FwRecord *record = event->decoded.record;
    if (summary->records++ == 0)
        summary->origin_ns = record->time_ns;
    summary->cut_records += record->captured < record->length;
    summary->packets_without_crcs +=
        record->kind == FW_KIND_PACKET && !(record->flags & (FW_FLAG_CRCS | FW_FLAG_LOCAL));
}

bool stream_is_damaged(const Stream *stream)
{
    return stream->damaged_frames || stream->left_out_frames || stream->lost_samples ||
           stream->damaged_chunks;
}

static void on_stream_end(const Stream *stream, void *context)
{
    Summary *summary = context;
    summary->damaged_streams += stream_is_damaged(stream);
    summary->frames += stream->frames;
    summary->chunks += stream->chunks;
    guint at = summary->streams->len;
    if (at == SUMMARY_MAX_STREAMS) {
        summary->unlisted_streams++;
        return;
    }
    while (at > 0 && g_array_index(summary->streams, Stream, at - 1).id > stream->id)
        at--;
    g_array_insert_vals(summary->streams, at, stream, 1);
}

AnalysisSink summary_sink(Summary *summary)
{
    return (AnalysisSink){.record = on_record, .stream_end = on_stream_end, .context = summary};
}

bool summary_streams_whole(const Summary *summary)
{
    return summary->frames + summary->chunks > 0 && summary->damaged_streams == 0;
}

static void add_if(GPtrArray *limits, bool holds, const char *phrase)
{
    if (holds)
        g_ptr_array_add(limits, g_strdup(phrase));
}

static void add_counted(GPtrArray *limits, const char *before, uint64_t count, const char *noun,
                        const char *after)
{
    if (count == 0)
        return;
    GString *phrase = g_string_new(before);
    words_count(phrase, count, noun);
    g_ptr_array_add(limits, g_string_free(g_string_append(phrase, after), false));
}

static GPtrArray *list_limits(const Summary *summary, const Totals *totals)
{
    GPtrArray *limits = g_ptr_array_new_with_free_func(g_free);
    add_if(limits, totals->view.one_host, "traffic between other nodes: its source sees one host only");
    add_if(limits, totals->view.no_iso, "video and audio: its source sees no isochronous packets");
    add_if(limits, totals->view.no_async,
           "transactions and resets: its source sees only isochronous packets");
    add_if(limits, totals->view.order_unreliable, "the order of requests and responses");
    add_if(limits, totals->view.lossy, "that a packet is missing: its source drops some without saying so");
    add_counted(limits, "what happened in ", totals->counts[TYPE_GAP], "gap", "");
    add_counted(limits, "", totals->not_shown, "packet", " that its source filtered out");
    add_counted(limits, "", totals->records - summary->records, "unreadable record", "");
    add_counted(limits, "the whole of ", summary->cut_records, "record", " that the capture cut short");
    add_counted(limits, "corruption in ", summary->packets_without_crcs, "packet", " captured without CRCs");
    add_counted(limits, "the mode of ", totals->unplaced_video_packets, "video packet",
                " with no set-up and no whole frame");
    return limits;
}

void summary_limits_text(const Summary *summary, const Totals *totals, GString *text)
{
    g_autoptr(GPtrArray) limits = list_limits(summary, totals);
    if (limits->len > 0)
        g_string_append(text, "the trace cannot show:\n");
    for (guint i = 0; i < limits->len; i++)
        g_string_append_printf(text, "  - %s\n", (const char *)limits->pdata[i]);
}

void summary_limits_json(const Summary *summary, const Totals *totals, GString *json)
{
    g_autoptr(GPtrArray) limits = list_limits(summary, totals);
    json_open(json, "limits", '[');
    for (guint i = 0; i < limits->len; i++)
        json_string(json, NULL, limits->pdata[i]);
    json_close(json, ']');
}
