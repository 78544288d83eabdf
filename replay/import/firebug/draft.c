#include "replay/import/firebug/draft.h"

#include "replay/import/firebug/scan.h"

enum { OFFSET_DIGITS = 4, QUADLET_DIGITS = 8, ROW_BYTES = 16, CRC_SIZE = 4 };

void draft_start(Draft *draft, uint64_t line)
{
    draft->line = line;
    draft->from_dump = draft->length_error = false;
    draft->raw_size = draft->data_size = 0;
}

bool draft_is_row(const char *text)
{
    uint32_t value;
    return scan_hex(&text, OFFSET_DIGITS, &value) && hex_at(text, QUADLET_DIGITS, &value);
}

bool draft_add_row(Draft *draft, const char *text)
{
    uint32_t offset, quadlet;
    if (!scan_hex(&text, OFFSET_DIGITS, &offset) || offset != draft->data_size ||
        !fw_tcode_has_data(draft->stamped.packet.tcode))
        return false;
    uint8_t *row = draft->data + offset;
    uint32_t size = 0;
    size_t gap = 0, gap_before = 0;
    while (size < ROW_BYTES && hex_at(text, QUADLET_DIGITS, &quadlet)) {
        /* The column of characters can look like a quadlet, but only by repeating the row's own bytes. */
        bool may_end = offset + size >= draft->stamped.actual || gap > gap_before;
        if (may_end && size >= QUADLET_DIGITS && memmem(row, size, text, QUADLET_DIGITS))
            break;
        fw_put32(row + size, quadlet);
        size += 4;
        text += QUADLET_DIGITS;
        gap_before = gap;
        for (gap = 0; is_blank(*text); text++)
            gap += *text == '\t' ? 8 : 1;
    }
    draft->data_size += size;
    return size > 0;
}

bool draft_add_raw_row(Draft *draft, const char *text)
{
    uint32_t size = draft->raw_size;
    for (uint32_t quadlet; size < DRAFT_MAX_RAW && scan_hex(&text, QUADLET_DIGITS, &quadlet); size += 4)
        fw_put32(draft->raw + size, quadlet);
    if (*text || !draft->length_error)
        return false;
    draft->raw_size = size;
    return true;
}

/* Whether the raw rows hold the header that the stamped line spoke of, and its CRC. */
static bool raw_is_usable(const Draft *draft)
{
    FwPacket packet;
    uint8_t tcode = draft->stamped.packet.tcode;
    return MIN(draft->raw_size, draft->snooped) >= fw_header_size(tcode) + CRC_SIZE &&
           draft->snooped <= FW_PACKET_MAX_SIZE &&
           fw_packet_decode(draft->raw, draft->raw_size, true, &packet) == FW_DECODED &&
           packet.tcode == tcode;
}

/* The bytes as they arrived, whatever the header says. The dump can go on where the raw rows stop. */
static void deliver_misfit(Draft *draft, Import *import)
{
    const Stamped *stamped = &draft->stamped;
    FwRecord record = stamped->record;
    bool raw = raw_is_usable(draft);
    uint32_t start = fw_header_size(stamped->packet.tcode) + (raw ? CRC_SIZE : 0);
    g_autofree uint8_t *body = g_malloc(start + draft->data_size + draft->raw_size);
    memcpy(body + start, draft->data, draft->data_size);
    if (raw) {
        memcpy(body, draft->raw, draft->raw_size);
        record.flags = FW_FLAG_CRCS | (record.flags & (FW_FLAG_TIME_SKIPPED | FW_FLAG_LOCAL));
        record.length = draft->snooped;
        record.captured = MIN(MAX(draft->raw_size, start + draft->data_size), record.length);
    } else {
        if (draft->raw_size)
            import_remark(import, draft->line,
                          "the raw quadlets below do not fit this packet, and are left out");
        fw_packet_encode_header(&stamped->packet, body);
        record.length = start + MAX(stamped->actual, draft->data_size);
        record.captured = start + draft->data_size;
    }
    record.flags |= FW_FLAG_LENGTH_ERROR;
    record.body = body;
    import_record(import, &record);
}

static void deliver_packet(Draft *draft, Import *import)
{
    Stamped *stamped = &draft->stamped;
    FwPacket *packet = &stamped->packet;
    uint32_t size = fw_tcode_has_data(packet->tcode) ? packet->data_length : 0;
    bool fits = stamped->actual == fw_padded(size) && draft->data_size <= stamped->actual;
    if (!fits && !draft->length_error)
        import_damage(import, draft->line,
                      "size %u, but %u bytes arrived and %u are shown; marked as a length error", size,
                      stamped->actual, draft->data_size);
    if (!fits || draft->length_error) {
        deliver_misfit(draft, import);
        return;
    }
    if (draft->data_size < size && !draft->from_dump)
        import_remark(import, draft->line, "size %u but %u bytes shown; the rest is marked as not captured",
                      size, draft->data_size);
    if (stamped->record.ack == FW_ACK_UNKNOWN && !draft->from_dump && !stamped->strange_end)
        import_remark(import, draft->line, "the line ends before its ack, so it may have been cut");
    packet->data = draft->data;
    packet->data_captured = draft->data_size;
    import_packet(import, stamped->record, packet);
}

void draft_deliver(Draft *draft, Import *import)
{
    const Stamped *stamped = &draft->stamped;
    if (stamped->record.kind == FW_KIND_PACKET)
        deliver_packet(draft, import);
    else if (stamped->record.kind == FW_KIND_PHY)
        import_phy(import, stamped->record, stamped->phy);
    else
        import_record(import, &stamped->record);
}
