#include "dissector/epan/deliveries.h"

#include "protocol/chunk.h"

enum { BLOCK_SAMPLES = 16384 };

struct Deliveries {
    Spool *spool;
    GArray *list;       /* Delivery */
    GPtrArray *streams; /* owns each KeptStream */
    GHashTable *open;   /* those that have not ended, by the ID inside them */
};

static void kept_free(void *data)
{
    KeptStream *kept = data;
    g_array_unref(kept->sound);
    g_clear_pointer(&kept->pending, g_array_unref);
    g_free(kept);
}

Deliveries *deliveries_new(Spool *spool)
{
    Deliveries *deliveries = g_new(Deliveries, 1);
    *deliveries = (Deliveries){.spool = spool,
                               .list = g_array_new(false, false, sizeof(Delivery)),
                               .streams = g_ptr_array_new_with_free_func(kept_free),
                               .open = g_hash_table_new(g_int_hash, g_int_equal)};
    return deliveries;
}

void deliveries_free(Deliveries *deliveries)
{
    g_hash_table_unref(deliveries->open);
    g_ptr_array_unref(deliveries->streams);
    g_array_unref(deliveries->list);
    g_free(deliveries);
}

const Delivery *deliveries_at(const Deliveries *deliveries, unsigned index)
{
    return index < deliveries->list->len ? &g_array_index(deliveries->list, Delivery, index) : NULL;
}

static KeptStream *keep(Deliveries *deliveries, const Stream *stream)
{
    KeptStream *kept = g_hash_table_lookup(deliveries->open, &stream->id);
    if (kept) {
        kept->stream = *stream;
        return kept;
    }
    kept = g_new(KeptStream, 1);
    *kept = (KeptStream){.stream = *stream,
                         .sound = g_array_new(false, false, sizeof(SoundBlock)),
                         .pending = g_array_new(false, true, sizeof(int16_t))};
    g_ptr_array_add(deliveries->streams, kept);
    g_hash_table_insert(deliveries->open, &kept->stream.id, kept);
    return kept;
}

void deliveries_add_frame(Deliveries *deliveries, const Frame *frame, int64_t place)
{
    KeptStream *kept = keep(deliveries, frame->stream);
    bool timed = kept->last_is_whole && !frame->damaged;
    Delivery delivery = {.kind = DELIVERY_FRAME,
                         .kept = kept,
                         .record = frame->last_record,
                         .number = frame->number,
                         .damaged = frame->damaged,
                         .interval_ns = timed ? frame->time_ns - kept->whole_ns : 0,
                         .place = place};
    g_array_append_val(deliveries->list, delivery);
    kept->last_is_whole = !frame->damaged;
    kept->whole_ns = frame->time_ns;
}

static void close_block(Deliveries *deliveries, KeptStream *kept, DeliveryKind kind)
{
    SoundBlock block = {.place = -1, .size = kept->pending->len * (uint32_t)sizeof(int16_t)};
    if (block.size && deliveries->spool)
        block.place = spool_put(deliveries->spool, (const uint8_t *)kept->pending->data, block.size);
    if (block.size)
        g_array_append_val(kept->sound, block);
    g_array_set_size(kept->pending, 0);
    Delivery delivery = {.kind = kind, .kept = kept, .record = kept->stream.last_record};
    g_array_append_val(deliveries->list, delivery);
}

void deliveries_add_samples(Deliveries *deliveries, const Samples *samples)
{
    KeptStream *kept = keep(deliveries, samples->stream);
    for (size_t at = 0; at < samples->count; at += BLOCK_SAMPLES) {
        unsigned count = (unsigned)MIN(samples->count - at, BLOCK_SAMPLES);
        unsigned end = kept->pending->len;
        /* The array grows with zeros, which are the silence for lost samples. */
        g_array_set_size(kept->pending, end + 2 * count);
        if (samples->bytes && deliveries->spool)
            fw_samples_decode(samples->bytes + at * FW_SAMPLE_SIZE, count,
                              &g_array_index(kept->pending, int16_t, end));
        if (kept->pending->len >= 2 * BLOCK_SAMPLES)
            close_block(deliveries, kept, DELIVERY_SOUND);
    }
}

void deliveries_end_stream(Deliveries *deliveries, const Stream *stream)
{
    KeptStream *kept = keep(deliveries, stream);
    close_block(deliveries, kept, DELIVERY_END);
    g_clear_pointer(&kept->pending, g_array_unref);
    g_hash_table_remove(deliveries->open, &stream->id);
}
