#include "replay/output/report/previews.h"

#include "media/still.h"
#include "protocol/chunk.h"
#include "protocol/clock.h"
#include "replay/output/extract/track.h"
#include "replay/output/report/bins.h"
#include "replay/output/report/shelf.h"

enum {
    THUMBNAIL_WIDTH = 112,
    WHOLE_FRAMES_BYTES = 700000,
    DAMAGED_FRAMES_BYTES = 900000,
    LOSSES_BYTES = 150000,
    CLIPS_BYTES = 1400000,
    SAMPLES_AVERAGED = 4,
    CLIP_RATE = FW_SAMPLE_RATE / SAMPLES_AVERAGED,
    /* Sound that arrives this far from where its clip would put it starts a new clip. */
    CLIP_SLIP_NS = 50 * FW_NS_PER_MS,
};

/* One channel's front microphone. A clip is at most a second of it. */
typedef struct {
    Bins peaks;
    uint64_t clip_ns;
    uint32_t taken; /* samples, before averaging */
    int32_t sum;
    int16_t clip[CLIP_RATE]; /* little-endian */
} Microphone;

struct Previews {
    Shelf *whole, *damaged, *losses, *clips;
    Microphone *microphones[FW_CHANNELS];
};

Previews *previews_new(void)
{
    Previews *previews = g_new(Previews, 1);
    *previews = (Previews){.whole = shelf_new(WHOLE_FRAMES_BYTES),
                           .damaged = shelf_new(DAMAGED_FRAMES_BYTES),
                           .losses = shelf_new(LOSSES_BYTES),
                           .clips = shelf_new(CLIPS_BYTES)};
    return previews;
}

void previews_free(Previews *previews)
{
    shelf_free(previews->whole);
    shelf_free(previews->damaged);
    shelf_free(previews->losses);
    shelf_free(previews->clips);
    for (size_t i = 0; i < FW_CHANNELS; i++)
        g_free(previews->microphones[i]);
    g_free(previews);
}

static GString *offer_at(Shelf *shelf, uint64_t ns, unsigned channel)
{
    GString *row = shelf_offer(shelf);
    if (row) {
        json_number(row, NULL, ns);
        json_number(row, NULL, channel);
    }
    return row;
}

static void append_base64(GString *row, const void *bytes, size_t size)
{
    g_autofree char *text = g_base64_encode(bytes, size);
    json_string(row, NULL, text);
}

static void note_loss(Previews *previews, const Stream *stream, uint64_t ns, uint32_t figure)
{
    GString *row = offer_at(previews->losses, ns, stream->channel);
    if (!row)
        return;
    json_bool(row, NULL, stream->kind == STREAM_VIDEO);
    json_number(row, NULL, figure);
    shelf_put(previews->losses);
}

static void append_thumbnail(GString *row, Picture picture)
{
    PictureFormat format = {THUMBNAIL_WIDTH, THUMBNAIL_WIDTH * picture.format.height / picture.format.width,
                            SAMPLING_422};
    g_autofree uint8_t *packed = g_malloc(picture_size(format));
    picture_convert(picture, format, packed);
    g_autoptr(GBytes) png = still_encode_png((Picture){format, packed});
    append_base64(row, g_bytes_get_data(png, NULL), g_bytes_get_size(png));
}

void previews_frame(Previews *previews, const Frame *frame, uint64_t ns)
{
    if (frame->damaged)
        note_loss(previews, frame->stream, ns, frame->number);
    Shelf *shelf = frame->damaged ? previews->damaged : previews->whole;
    GString *row = offer_at(shelf, ns, frame->stream->channel);
    if (!row)
        return;
    json_number(row, NULL, frame->stream->id);
    json_number(row, NULL, frame->number);
    append_thumbnail(row, frame_picture(frame));
    shelf_put(shelf);
}

static void end_clip(Previews *previews, unsigned channel)
{
    Microphone *microphone = previews->microphones[channel];
    size_t count = microphone->taken / SAMPLES_AVERAGED;
    GString *row = count ? offer_at(previews->clips, microphone->clip_ns, channel) : NULL;
    if (row) {
        append_base64(row, microphone->clip, count * sizeof *microphone->clip);
        shelf_put(previews->clips);
    }
    microphone->taken = 0;
    microphone->sum = 0;
}

static uint64_t samples_ns(uint64_t count)
{
    return count * FW_NS_PER_SECOND / FW_SAMPLE_RATE;
}

void previews_samples(Previews *previews, const Samples *samples, uint64_t ns)
{
    unsigned channel = samples->stream->channel;
    if (!previews->microphones[channel])
        previews->microphones[channel] = g_new0(Microphone, 1);
    Microphone *microphone = previews->microphones[channel];
    if (!samples->bytes) {
        note_loss(previews, samples->stream, ns, samples->count);
        end_clip(previews, channel);
        return;
    }
    uint64_t due_ns = microphone->clip_ns + samples_ns(microphone->taken);
    if (MAX(ns, due_ns) - MIN(ns, due_ns) > CLIP_SLIP_NS)
        end_clip(previews, channel);
    for (uint32_t i = 0; i < samples->count; i++) {
        int16_t pair[2];
        fw_samples_decode(samples->bytes + (size_t)i * FW_SAMPLE_SIZE, 1, pair);
        bins_peak(&microphone->peaks, ns + samples_ns(i), (uint64_t)ABS((int)pair[0]));
        if (microphone->taken == 0)
            microphone->clip_ns = ns + samples_ns(i);
        microphone->sum += pair[0];
        if (++microphone->taken % SAMPLES_AVERAGED != 0)
            continue;
        microphone->clip[microphone->taken / SAMPLES_AVERAGED - 1] =
            GINT16_TO_LE((int16_t)(microphone->sum / SAMPLES_AVERAGED));
        microphone->sum = 0;
        if (microphone->taken == FW_SAMPLE_RATE)
            end_clip(previews, channel);
    }
}

void previews_json(Previews *previews, GString *json)
{
    json_open(json, "previews", '{');
    json_open(json, "peaks", '[');
    for (unsigned channel = 0; channel < FW_CHANNELS; channel++) {
        if (previews->microphones[channel]) {
            end_clip(previews, channel);
            bins_json(&previews->microphones[channel]->peaks, NULL, json);
        } else {
            json_literal(json, NULL, "null");
        }
    }
    json_close(json, ']');
    json_number(json, "clip_rate", CLIP_RATE);
    shelf_json(previews->whole, "whole", json);
    shelf_json(previews->damaged, "damaged", json);
    shelf_json(previews->losses, "losses", json);
    shelf_json(previews->clips, "clips", json);
    json_close(json, '}');
}
