/* Export Objects: a PNG for each frame and a WAV for each audio stream, as `isight-replay extract` writes. */
#include "dissector/epan/taps.h"
#include "media/still.h"
#include "media/wav_writer.h"
#include "protocol/chunk.h"
#include "replay/output/extract/track.h"
#include "replay/output/summary.h"

/* Takes `name`. With no `content`, the object is a note that says why, so that nothing is silently absent. */
static void add_object(export_object_list_t *list, const Session *session, const Delivery *delivery,
                       char *name, const char *type, GBytes *content)
{
    export_object_entry_t *entry = g_new0(export_object_entry_t, 1);
    entry->pkt_num = session_packet(session, delivery->record);
    entry->hostname = g_strdup_printf("channel %u", delivery->kept->stream.channel);
    entry->content_type = g_strdup(content ? type : "text/plain");
    entry->filename = g_strconcat(name, content ? "" : ".not-kept.txt", NULL);
    if (content) {
        entry->payload_data = g_bytes_unref_to_data(content, &entry->payload_len);
    } else {
        const Spool *spool = session_frames(session);
        char *note = g_strdup_printf(
            "%s was not kept: %s\n", name,
            spool ? spool_trouble(spool) : "the preference iidc.reassemble is off, or iidc.frame_space is 0");
        entry->payload_data = (uint8_t *)note;
        entry->payload_len = strlen(note);
    }
    g_free(name);
    list->add_entry(list->gui_data, entry);
}

static GBytes *encode_frame(Spool *spool, const Delivery *delivery)
{
    const Stream *stream = &delivery->kept->stream;
    uint32_t size = fw_mode_frame_bytes(stream->mode);
    g_autofree uint8_t *bytes = g_malloc(size);
    if (!spool || !spool_get(spool, delivery->place, bytes, size))
        return NULL;
    return still_encode_png(frame_picture(&(Frame){.stream = stream, .bytes = bytes}));
}

static GBytes *encode_sound(Spool *spool, const GArray *blocks)
{
    size_t size = 0;
    for (unsigned i = 0; i < blocks->len; i++) {
        const SoundBlock *block = &g_array_index(blocks, SoundBlock, i);
        if (block->place < 0)
            return NULL;
        size += block->size;
    }
    g_autofree int16_t *values = g_malloc(size);
    uint8_t *end = (uint8_t *)values;
    for (unsigned i = 0; i < blocks->len; i++) {
        const SoundBlock *block = &g_array_index(blocks, SoundBlock, i);
        if (!spool_get(spool, block->place, end, block->size))
            return NULL;
        end += block->size;
    }
    return wav_encode(SOUND_STEREO, values, size / FW_SAMPLE_SIZE);
}

static void take(void *list, const Session *session, const Delivery *delivery)
{
    const KeptStream *kept = delivery->kept;
    Spool *spool = session_frames(session);
    if (delivery->kind == DELIVERY_FRAME) {
        const char *state = delivery->record == 0 ? "-lost" : delivery->damaged ? "-damaged" : "";
        add_object(list, session, delivery,
                   g_strdup_printf("stream%u-frame%06u%s.png", kept->stream.id, delivery->number, state),
                   "image/png", encode_frame(spool, delivery));
    } else if (delivery->kind == DELIVERY_END && kept->sound->len > 0) {
        const char *state = stream_is_damaged(&kept->stream) ? "-damaged" : "";
        add_object(list, session, delivery, g_strdup_printf("stream%u%s.wav", kept->stream.id, state),
                   "audio/wav", encode_sound(spool, kept->sound));
    }
}

static tap_packet_status on_packet(void *list, packet_info *pinfo, epan_dissect_t *tree G_GNUC_UNUSED,
                                   const void *data G_GNUC_UNUSED, tap_flags_t flags G_GNUC_UNUSED)
{
    /* One ahead, since a read filter may have dropped the capture's last packet. */
    taps_follow(list, take, pinfo, pinfo->num + 1);
    return TAP_PACKET_REDRAW;
}

int export_register(const Protocols *protocols)
{
    return register_export_object(protocols->isight, on_packet, NULL);
}
