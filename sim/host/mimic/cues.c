#include "sim/host/mimic/cues.h"

#include <string.h>

/* The largest asynchronous payload of IEEE 1394b. */
enum { MAX_PAYLOAD = 4096 };

static bool is_periodic(const FwRecord *record)
{
    FwPacket packet;
    return record->kind == FW_KIND_PACKET &&
           fw_packet_decode(record->body, record->captured, record->flags & FW_FLAG_CRCS, &packet) ==
               FW_DECODED &&
           (packet.tcode == FW_TCODE_ISO || packet.tcode == FW_TCODE_CYCLE_START);
}

static void advance_clock(Cues *cues, const FwRecord *record)
{
    int64_t time_ns = MAX(record->time_ns, 0);
    int64_t pause_ns = cues->started ? MAX(time_ns - cues->last_ns, 0) : 0;
    bool too_long = pause_ns > CUES_MAX_PAUSE_SECONDS * FW_NS_PER_SECOND;
    bool periodic = is_periodic(record);
    /* Amid streams that the trace shows, a pause is a wrong time, and the model would stream all through it.
     */
    if (cues->was_periodic && (periodic || too_long) &&
        pause_ns > CUES_MAX_STALL_SECONDS * FW_NS_PER_SECOND) {
        cues->stalled = true;
        cues->elapsed_ns += CUES_MAX_STALL_SECONDS * FW_NS_PER_SECOND;
    } else {
        cues->shortened |= too_long;
        cues->elapsed_ns += MIN(pause_ns, CUES_MAX_PAUSE_SECONDS * FW_NS_PER_SECOND);
    }
    cues->was_periodic = periodic;
    /* A small step back is records out of order, and a large one a clock that was set. */
    if (time_ns > cues->last_ns || cues->last_ns - time_ns > FW_NS_PER_SECOND)
        cues->last_ns = time_ns;
    cues->started = true;
}

static void add(Cues *cues, CueKind kind, const FwRecord *record, FwPacket packet)
{
    bool has_data = kind == CUE_REQUEST && fw_tcode_has_data(packet.tcode);
    bool cut = has_data && (packet.data_captured < packet.data_length || packet.data_length > MAX_PAYLOAD);
    size_t size = has_data && !cut ? packet.data_length : 0;
    Cue *cue = g_malloc(sizeof *cue + size);
    *cue = (Cue){kind,           fw_ns_to_ticks(cues->elapsed_ns),
                 record->speed,  record->ack,
                 record->sender, record->flags,
                 packet,         cut};
    if (size > 0)
        memcpy(cue->data, packet.data, size);
    cue->packet.data = cue->data;
    g_queue_push_tail(&cues->queue, cue);
}

/* A packet that was damaged, refused as busy or never sent did nothing to the trace's camera. */
static void add_packet(Cues *cues, const FwRecord *record)
{
    bool crcs = record->flags & FW_FLAG_CRCS;
    FwPacket packet;
    if (fw_packet_decode(record->body, record->captured, crcs, &packet) != FW_DECODED ||
        !(fw_tcode_is_request(packet.tcode) || fw_tcode_is_response(packet.tcode)) ||
        fw_ack_is_busy(record->ack) ||
        (record->ack >= FW_ACK_SEND_ERROR && record->ack <= FW_ACK_STALE_GENERATION))
        return;
    if (crcs && (fw_packet_header_crc(&packet, record->body, record->captured).status == FW_CRC_BAD ||
                 fw_packet_data_crc(&packet, record->body, record->captured).status == FW_CRC_BAD))
        return;
    add(cues, fw_tcode_is_request(packet.tcode) ? CUE_REQUEST : CUE_RESPONSE, record, packet);
}

void cues_fill(Cues *cues)
{
    while (!cues->exhausted && cues->queue.length < CUES_AHEAD) {
        FwRecord record;
        cues->exhausted = !cues->pull(cues->context, &record);
        if (cues->exhausted || record.kind == FW_KIND_SOURCE)
            continue;
        advance_clock(cues, &record);
        cues->ends_with_note = record.kind == FW_KIND_NOTE;
        if (record.kind == FW_KIND_RESET)
            add(cues, CUE_RESET, &record, (FwPacket){0});
        else if (record.kind == FW_KIND_PHY && record.captured >= 4)
            add(cues, CUE_PHY, &record, (FwPacket){.quadlet = fw_get32(record.body)});
        else if (record.kind == FW_KIND_PACKET)
            add_packet(cues, &record);
    }
}

void cues_clear(Cues *cues)
{
    g_queue_clear_full(&cues->queue, g_free);
}

bool cue_is_report(const Cue *cue)
{
    return cue->kind == CUE_REQUEST && cue->packet.tcode == FW_TCODE_WRITE_QUADLET &&
           cue->packet.offset < FW_CSR_BASE && cue->packet.quadlet <= FW_IRIS_OPEN;
}
