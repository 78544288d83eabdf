#include "replay/output/firebug.h"

#include "protocol/clock.h"
#include "protocol/phy.h"
#include "replay/analysis/describe.h"
#include "replay/output/words.h"

#include <inttypes.h>
#include <string.h>

enum {
    ROW_BYTES = 16,
    ROW_OFFSET_COLUMN = 15,
    ROW_QUADLETS_COLUMN = 22,
    ROW_CHARACTERS_COLUMN = 60,
    RAW_ROW_QUADLETS = 10,
    RAW_MAX_QUADLETS = 30,
    RESET_DASHES = 75,
    CRC_SIZE = 4,
    FIRST_PAGED_REGISTER = 8,
};

/* A stamp cannot show how often it wrapped, so a long silence, or one of unknown length, is spelled out. */
static void append_stamp(FirebugWriter *writer, const FwRecord *record, GString *text)
{
    int64_t time_ns = record->time_ns;
    int64_t idle = writer->started ? (time_ns - writer->last_ns) / FW_NS_PER_SECOND : 0;
    if (idle >= FW_CYCLE_TIME_WRAP_SECONDS || (idle >= 0 && (record->flags & FW_FLAG_TIME_SKIPPED)))
        g_string_append_printf(text, "[no activity logged for %" PRId64 "d %dh %dm %ds]\n", idle / 86400,
                               (int)(idle / 3600 % 24), (int)(idle / 60 % 60), (int)(idle % 60));
    writer->started = true;
    writer->last_ns = time_ns;
    char stamp[FW_CYCLE_TIME_TEXT_SIZE];
    g_string_append(text, fw_cycle_time_text(fw_cycle_time(fw_ns_to_ticks(time_ns)), stamp));
    g_string_append(text, "  ");
}

static void append_self_id(uint32_t quadlet, GString *text)
{
    static const char *const speeds[] = {"s100", "s200", "s400", "1394b"};
    static const char *const powers[] = {"No power", "give 15W", "give 30W", "give 45W",
                                         "use <3W",  "reserved", "use <6W",  "use <10W"};
    g_string_append_printf(text, "Self-ID  %08x  Node=%u", quadlet, fw_field_get(quadlet, FW_PHY_NODE));
    if (quadlet & FW_SELF_ID_EXTENDED)
        return;
    uint32_t power = fw_field_get(quadlet, FW_SELF_ID_POWER_CLASS);
    g_string_append_printf(
        text, "  Link=%u  gap=%x  spd=%s  C=%u  pwr=%u: %s  %s",
        fw_field_get(quadlet, FW_SELF_ID_LINK_ACTIVE), fw_field_get(quadlet, FW_SELF_ID_GAP_COUNT),
        speeds[fw_field_get(quadlet, FW_SELF_ID_SPEED)], fw_field_get(quadlet, FW_SELF_ID_CONTENDER), power,
        powers[power], quadlet & FW_SELF_ID_INITIATED_RESET ? "*IR*" : " ");
}

static void append_extended_phy(uint32_t quadlet, GString *text)
{
    uint32_t node = fw_field_get(quadlet, FW_PHY_NODE);
    uint32_t type = fw_field_get(quadlet, FW_PHY_EXTENDED_TYPE);
    bool reply = type == FW_PHY_REPLY_BASE || type == FW_PHY_REPLY_PAGED;
    bool paged = type == FW_PHY_ACCESS_PAGED || type == FW_PHY_REPLY_PAGED;
    if (reply || paged || type == FW_PHY_ACCESS_BASE)
        g_string_append_printf(
            text, "PHY %s node %u, page %u, port %u, reg %u", reply ? "Reply from" : "Access to", node,
            fw_field_get(quadlet, FW_PHY_REMOTE_PAGE), fw_field_get(quadlet, FW_PHY_REMOTE_PORT),
            fw_field_get(quadlet, FW_PHY_REMOTE_REGISTER) + (paged ? FIRST_PAGED_REGISTER : 0));
    else if (type == FW_PHY_RESUME)
        g_string_append_printf(text, "PHY Global Resume from node %u", node);
    else
        g_string_append(text, "PHY Packet");
    if (reply)
        g_string_append_printf(text, ", data %02x", fw_field_get(quadlet, FW_PHY_REMOTE_DATA));
    g_string_append_printf(text, " [%08x]", quadlet);
}

static void append_phy(uint32_t quadlet, GString *text)
{
    if (fw_phy_is_self_id(quadlet)) {
        append_self_id(quadlet, text);
    } else if (fw_phy_is_extended(quadlet)) {
        append_extended_phy(quadlet, text);
    } else if (fw_field_get(quadlet, FW_PHY_KIND) == FW_PHY_CONFIG) {
        g_string_append(text, "PHY Config");
        if (quadlet & FW_PHY_CONFIG_SET_ROOT)
            g_string_append_printf(text, ", force_root = %02u", fw_field_get(quadlet, FW_PHY_NODE));
        if (quadlet & FW_PHY_CONFIG_SET_GAP)
            g_string_append_printf(text, ", gap_count = %02u",
                                   fw_field_get(quadlet, FW_PHY_CONFIG_GAP_COUNT));
    } else {
        g_string_append_printf(text, "PHY Packet [%08x]", quadlet);
    }
    g_string_append_c(text, '\n');
}

/* The data that arrived, padding included, whatever the header says. */
typedef struct {
    const uint8_t *bytes;
    uint32_t actual, captured;
} Data;

static Data find_data(const Decoded *decoded)
{
    const FwRecord *record = decoded->record;
    uint32_t crc = record->flags & FW_FLAG_CRCS ? CRC_SIZE : 0;
    uint32_t start = fw_header_size(decoded->packet.tcode) + crc;
    if (!fw_tcode_has_data(decoded->packet.tcode) || record->length <= start + crc)
        return (Data){0};
    uint32_t actual = record->length - start - crc;
    if (record->captured <= start)
        return (Data){.actual = actual};
    return (Data){record->body + start, actual, MIN(actual, record->captured - start)};
}

static void append_route(const char *verb, const FwPacket *packet, GString *text)
{
    g_string_append_printf(text, "%s %04x to %04x", verb, packet->source, packet->destination);
    if (!fw_tcode_is_request(packet->tcode))
        return;
    uint8_t offset[8];
    fw_put64(offset, packet->offset);
    for (size_t at = 2; at < sizeof offset; at += 2)
        g_string_append_printf(text, ".%04x", fw_get16(offset + at));
}

static void append_header(const Decoded *decoded, uint32_t actual, GString *text)
{
    static const char *const verbs[TYPE_ISO] = {
        [TYPE_QREAD] = "Qread from",        [TYPE_QREAD_RESP] = "QRresp from",
        [TYPE_QWRITE] = "Qwrite from",      [TYPE_BREAD] = "Bread from",
        [TYPE_BREAD_RESP] = "BRresp from",  [TYPE_BWRITE] = "Bwrite fr",
        [TYPE_WRITE_RESP] = "WrResp from",  [TYPE_LOCK] = "LockRq from",
        [TYPE_LOCK_RESP] = "LockResp from",
    };
    const FwPacket *packet = &decoded->packet;
    unsigned tlabel = packet->tlabel, size = packet->data_length;
    if (decoded->type == TYPE_ISO) {
        g_string_append_printf(text, "Isoch channel %u, tag %u, sy %u, size %u [actual %u]", packet->channel,
                               packet->tag, packet->sy, size, actual);
        return;
    }
    append_route(verbs[decoded->type], packet, text);
    switch (decoded->type) {
    case TYPE_QREAD:
    case TYPE_WRITE_RESP:
        g_string_append_printf(text, ", tLabel %u", tlabel);
        if (decoded->type == TYPE_WRITE_RESP && !(decoded->record->flags & FW_FLAG_RCODE_UNKNOWN))
            g_string_append_printf(text, ", rCode %u", packet->rcode);
        break;
    case TYPE_QREAD_RESP:
        g_string_append_printf(text, ", tLabel %u, value %08x", tlabel, packet->quadlet);
        break;
    case TYPE_QWRITE:
        g_string_append_printf(text, ", value %08x, tLabel %u", packet->quadlet, tlabel);
        break;
    case TYPE_BREAD_RESP:
        g_string_append_printf(text, ", tLabel %u, size %u [actual %u]", tlabel, size, actual);
        break;
    case TYPE_BWRITE:
        g_string_append_printf(text, ", sz %u [actl %u], tLab %u", size, actual, tlabel);
        break;
    default:
        g_string_append_printf(text, ", size %u, tLabel %u", size, tlabel);
        break;
    }
}

static bool ack_is_on_the_wire(uint8_t ack)
{
    return ack <= FW_ACK_ADDRESS_ERROR;
}

/* What is not known is left out, as FireBug's older dialect leaves out the speed. */
static void append_ack_and_speed(const FwRecord *record, GString *text)
{
    if (ack_is_on_the_wire(record->ack))
        g_string_append_printf(text, " [ack %u]", record->ack);
    else if (record->ack == FW_ACK_MISSING)
        g_string_append(text, " [no ack]");
    if (record->speed <= FW_S3200)
        g_string_append_printf(text, " s%s", fw_name(fw_speed_names, record->speed) + 1);
    g_string_append_c(text, '\n');
}

/* Nearly all of a dump is these rows, so they are made without printf. */
static void append_rows(const uint8_t *bytes, uint32_t size, GString *text)
{
    size -= size % 4;
    for (uint32_t at = 0; at < size; at += ROW_BYTES) {
        char row[ROW_CHARACTERS_COLUMN + ROW_BYTES + 1];
        size_t count = MIN(size - at, ROW_BYTES);
        uint8_t offset[2];
        fw_put16(offset, (uint16_t)at);
        memset(row, ' ', ROW_CHARACTERS_COLUMN);
        words_hex(row + ROW_OFFSET_COLUMN, offset, sizeof offset);
        for (size_t i = 0; i < count; i += 4)
            words_hex(row + ROW_QUADLETS_COLUMN + i / 4 * 9, bytes + at + i, 4);
        for (size_t i = 0; i < count; i++)
            row[ROW_CHARACTERS_COLUMN + i] = g_ascii_isprint(bytes[at + i]) ? (char)bytes[at + i] : '.';
        row[ROW_CHARACTERS_COLUMN + count] = '\n';
        g_string_append_len(text, row, (gssize)(ROW_CHARACTERS_COLUMN + count + 1));
    }
}

static void append_length_error(const FwRecord *record, GString *text)
{
    g_string_append_printf(text, "   LENGTH ERROR - Snooped %u bytes (plus snoop quad), raw quads follow:\n",
                           record->length);
    /* Raw rows hold the CRCs, and none is made up. */
    if (!(record->flags & FW_FLAG_CRCS))
        return;
    uint32_t quadlets = record->captured / 4;
    bool with_ack = record->captured == record->length && ack_is_on_the_wire(record->ack);
    uint32_t count = MIN(quadlets + with_ack, RAW_MAX_QUADLETS);
    for (uint32_t i = 0; i < count; i++) {
        g_string_append_printf(text, "%s%08x", i % RAW_ROW_QUADLETS ? " " : "     ",
                               i < quadlets ? fw_get32(record->body + 4 * i) : record->ack);
        if ((i + 1) % RAW_ROW_QUADLETS == 0)
            g_string_append_c(text, '\n');
    }
    if (count % RAW_ROW_QUADLETS)
        g_string_append(text, " \n");
}

static void append_cycle_start(FirebugWriter *writer, const FwPacket *packet, GString *text)
{
    char time[FW_CYCLE_TIME_TEXT_SIZE];
    g_string_append_printf(text, "CycleStart from %04x, value %08x = %s%s\n", packet->source, packet->quadlet,
                           fw_cycle_time_text(packet->quadlet, time),
                           writer->after_reset ? " (First one after Bus Reset)" : "");
    writer->after_reset = false;
}

static void append_packet(FirebugWriter *writer, const Decoded *decoded, GString *text)
{
    const FwRecord *record = decoded->record;
    const FwPacket *packet = &decoded->packet;
    if (decoded->type == TYPE_CYCLE_START) {
        append_cycle_start(writer, packet, text);
    } else {
        Data data = find_data(decoded);
        append_header(decoded, data.actual, text);
        append_ack_and_speed(record, text);
        append_rows(data.bytes, MIN(data.captured, writer->max_bytes), text);
    }
    if (decoded->wrong_length || (record->flags & FW_FLAG_LENGTH_ERROR))
        append_length_error(record, text);
    if (fw_tcode_is_response(packet->tcode) && packet->rcode != FW_RCODE_COMPLETE &&
        !(record->flags & FW_FLAG_RCODE_UNKNOWN))
        g_string_append_printf(text, "   Previous packet had rCode %u [resp_%s]\n", packet->rcode,
                               fw_name(fw_rcode_names, packet->rcode));
}

void firebug_not_shown(uint64_t count, GString *text)
{
    g_string_append_c(text, '[');
    words_count(text, count, "packet");
    g_string_append(text, " not shown]\n");
}

static void append_gap(FwGap gap, GString *text)
{
    if (gap.reason == FW_GAP_FILTERED && gap.count)
        firebug_not_shown(gap.count, text);
    else
        g_string_append_printf(text, "** Skipped %u packets\n", gap.count);
}

static bool speaks_for_itself(const Decoded *decoded)
{
    return decoded->type == TYPE_BUS_RESET || (decoded->type == TYPE_CYCLE_START && decoded->readable &&
                                               decoded->header_crc.status != FW_CRC_BAD);
}

void firebug_record(FirebugWriter *writer, const RecordEvent *event, GString *text)
{
    const Decoded *decoded = &event->decoded;
    const FwRecord *record = decoded->record;
    if (decoded->readable || decoded->type == TYPE_BUS_RESET)
        append_stamp(writer, record, text);
    if (decoded->type == TYPE_BUS_RESET) {
        g_autofree char *dashes = g_strnfill(RESET_DASHES, '-');
        g_string_append_printf(text, "BUS RESET %s\n", dashes);
        writer->after_reset = true;
    } else if (decoded->type == TYPE_GAP) {
        append_gap(fw_gap_decode(record), text);
    } else if (decoded->readable && record->kind == FW_KIND_PHY) {
        append_phy(decoded->phy, text);
    } else if (decoded->readable) {
        append_packet(writer, decoded, text);
    }
    if (speaks_for_itself(decoded))
        return;
    g_string_append_printf(text, "    # %" PRIu64 ": ", event->number);
    describe_record(decoded, &event->meaning, text);
    g_string_append(text, record->flags & FW_FLAG_LOCAL ? " [local]\n" : "\n");
}
