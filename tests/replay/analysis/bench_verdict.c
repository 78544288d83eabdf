/* Encoding the trace, and analysing it. */
#include "tests/replay/analysis/bench.h"

/* More output than this from a test's short trace means that a field decided its size. */
enum { OUTPUT_LIMIT = 64 << 20 };

static void keep_transaction(const Transaction *transaction, void *context)
{
    g_array_append_vals(((Bench *)context)->transactions, transaction, 1);
}

static void keep_frame(const Frame *frame, void *context)
{
    Bench *bench = context;
    REQUIRE(bench->frames->len < 10000 && bench->pictures->len < OUTPUT_LIMIT);
    g_array_append_vals(bench->frames, frame, 1);
    if (frame->bytes)
        g_byte_array_append(bench->pictures, frame->bytes, fw_mode_frame_bytes(frame->stream->mode));
}

static void keep_samples(const Samples *samples, void *context)
{
    GByteArray *sound = ((Bench *)context)->sound;
    size_t size = (size_t)samples->count * 4;
    REQUIRE(sound->len + size < OUTPUT_LIMIT);
    g_autofree uint8_t *silence = samples->bytes ? NULL : g_malloc0(size);
    g_byte_array_append(sound, samples->bytes ? samples->bytes : silence, (guint)size);
}

static void keep_stream(const Stream *stream, void *context)
{
    GArray *streams = ((Bench *)context)->streams;
    g_array_set_size(streams, MAX(streams->len, stream->id + 1));
    g_array_index(streams, Stream, stream->id) = *stream;
}

/* The body is on the heap and no longer than it says, so that a sanitizer sees any read past it. */
static void feed(Bench *bench, FwRecord record, const void *body, uint32_t length, uint32_t snap)
{
    record.length = length;
    record.captured = snap ? MIN(snap, length) : length;
    g_autofree uint8_t *copy = g_memdup2(body, record.captured);
    record.body = copy;
    analysis_feed(bench->analysis, &record);
}

static void feed_item(Bench *bench, const Item *item)
{
    static uint8_t data[65536];
    static uint8_t wire[FW_PACKET_MAX_SIZE];
    memset(data, item->fill, item->packet.data_length);
    for (uint32_t i = 0; i < item->word_count; i++)
        fw_put32(data + 4 * i, item->words[i]);
    FwRecord record = item->record;
    record.flags = (uint16_t)((record.flags | bench->flags_set) & ~bench->flags_cleared);
    if (!(record.flags & FW_FLAG_CYCLE_TIME))
        record.cycle_time = 0;
    if (record.kind != FW_KIND_PACKET) {
        feed(bench, record, data, 4 * item->word_count, item->snap);
        return;
    }
    FwPacket packet = item->packet;
    packet.data = data;
    int size = (int)fw_packet_encode(&packet, record.flags & FW_FLAG_CRCS, wire) + item->extra_bytes;
    if (item->flip_at)
        wire[item->flip_at] ^= 0x10;
    feed(bench, record, wire, (uint32_t)size, item->snap);
}

void bench_analyse(Bench *bench)
{
    g_clear_pointer(&bench->analysis, analysis_free);
    g_array_set_size(bench->transactions, 0);
    g_array_set_size(bench->frames, 0);
    g_array_set_size(bench->streams, 0);
    g_byte_array_set_size(bench->pictures, 0);
    g_byte_array_set_size(bench->sound, 0);
    AnalysisSink sink = {.transaction = keep_transaction,
                         .frame = keep_frame,
                         .samples = keep_samples,
                         .stream_end = keep_stream,
                         .context = bench};
    bench->analysis = analysis_new(&bench->options, &sink);

    guint first = 0;
    if (bench->first)
        g_ptr_array_find(bench->items, bench->first, &first);
    if (bench->source)
        feed(bench, fw_record_blank(FW_KIND_SOURCE, ((Item *)bench->items->pdata[first])->record.time_ns),
             bench->source, (uint32_t)strlen(bench->source), 0);
    for (guint i = first; i < bench->items->len; i++) {
        Item *item = bench->items->pdata[i];
        if (item->after_gap)
            feed(bench, fw_record_blank(FW_KIND_GAP, item->record.time_ns), "\0\0\0\0\0\0\0\2", 8, 0);
        if (!item->omitted && !(bench->no_cycle_starts && item->packet.tcode == FW_TCODE_CYCLE_START))
            feed_item(bench, item);
        item->number = analysis_totals(bench->analysis)->records;
    }
    analysis_finish(bench->analysis);
}

uint64_t bench_verdict(Bench *bench, const char *expected, const Item *first, const Item *last,
                       const char *file, unsigned line)
{
    bench_analyse(bench);
    const GPtrArray *findings = analysis_findings(bench->analysis);
    g_autoptr(GString) report = g_string_new(NULL);
    g_string_printf(
        report, "expected \"%s\" at records %" G_GUINT64_FORMAT " to %" G_GUINT64_FORMAT ", found:", expected,
        first ? first->number : 0, last ? last->number : 0);
    bool holds = findings->len == (first ? 1 : 0);
    uint64_t count = 0;
    for (guint i = 0; i < findings->len; i++) {
        const Finding *finding = findings->pdata[i];
        g_autofree char *name = g_strconcat(finding->rule->id, " ", party_name(finding->party), NULL);
        g_string_append_printf(report, "\n       %s at %" G_GUINT64_FORMAT ": %s", name, finding->record,
                               finding->message);
        holds = holds && first && last && strcmp(name, expected) == 0 && finding->record >= first->number &&
                finding->record <= last->number && *finding->message && g_str_is_ascii(finding->message);
        count = finding->count;
    }
    test_true(holds, report->str, false, file, line);
    return count;
}
