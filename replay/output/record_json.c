#include "replay/output/record_json.h"

#include "protocol/chunk.h"
#include "protocol/clock.h"
#include "protocol/phy.h"
#include "replay/analysis/describe.h"
#include "replay/output/json.h"

static void add_tap_fields(const FwRecord *record, GString *json)
{
    char time[FW_CYCLE_TIME_TEXT_SIZE];
    if (record->flags & FW_FLAG_CYCLE_TIME)
        json_string(json, "cycle_time", fw_cycle_time_text(record->cycle_time, time));
    if (record->speed != FW_SPEED_UNKNOWN)
        json_string(json, "speed", fw_name(fw_speed_names, record->speed));
    if (record->ack != FW_ACK_UNKNOWN && record->ack != FW_ACK_NONE_DUE)
        json_string(json, "ack", fw_name(fw_ack_names, record->ack));
    if (record->sender != FW_PHY_UNKNOWN)
        json_number(json, "sender", record->sender);
    json_open(json, "flags", '[');
    for (const FwName *flag = fw_flag_names; flag->name; flag++)
        if (record->flags & flag->value)
            json_string(json, NULL, flag->name);
    json_close(json, ']');
    if (record->captured < record->length)
        json_bool(json, "cut", true);
}

static void add_access(const Meaning *meaning, GString *json)
{
    if (meaning->role != ROLE_ACCESS && meaning->role != ROLE_IRIS_STATUS)
        return;
    g_autoptr(GString) target = g_string_new(NULL);
    describe_target(meaning, target);
    json_string(json, "register", target->str);
    if (meaning->access.request)
        json_number(json, "request", meaning->access.request);
    if (!meaning->access.rom_quirks)
        return;
    json_open(json, "remarks", '[');
    for (const FwName *quirk = fw_rom_quirk_names; quirk->name; quirk++)
        if (meaning->access.rom_quirks & quirk->value)
            json_string(json, NULL, quirk->name);
    json_close(json, ']');
}

static void add_async(const RecordEvent *event, GString *json)
{
    const FwPacket *packet = &event->decoded.packet;
    uint16_t flags = event->decoded.record->flags;
    RecordType type = event->decoded.type;
    json_hex(json, "src", packet->source, 4);
    json_hex(json, "dst", packet->destination, 4);
    if (type != TYPE_CYCLE_START)
        json_number(json, "tlabel", packet->tlabel);
    if (fw_tcode_is_request(packet->tcode))
        json_hex(json, "offset", packet->offset, 12);
    if (fw_tcode_is_response(packet->tcode) && !(flags & FW_FLAG_RCODE_UNKNOWN))
        json_string(json, "rcode", fw_name(fw_rcode_names, packet->rcode));
    if ((type == TYPE_LOCK || type == TYPE_LOCK_RESP) && !(flags & FW_FLAG_EXTENDED_TCODE_UNKNOWN))
        json_string(json, "lock", fw_name(fw_lock_names, packet->extended_tcode));
    if (fw_tcode_has_quadlet(packet->tcode))
        json_hex(json, "value", packet->quadlet, 8);
    add_access(&event->meaning, json);
}

static void add_iso(const FwPacket *packet, const Meaning *meaning, GString *json)
{
    json_number(json, "channel", packet->channel);
    json_number(json, "tag", packet->tag);
    json_number(json, "sy", packet->sy);
    FwChunkHeader chunk;
    if (meaning->role == ROLE_AUDIO || meaning->role == ROLE_VIDEO)
        json_string(json, "content", meaning->role == ROLE_AUDIO ? "audio" : "video");
    if (meaning->role == ROLE_AUDIO && fw_chunk_decode_header(packet->data, packet->data_captured, &chunk) &&
        chunk.signature == FW_CHUNK_SIGNATURE) {
        json_number(json, "sample_count", chunk.count);
        json_number(json, "sample_total", chunk.total);
    } else if (meaning->role == ROLE_VIDEO && meaning->video.completed) {
        json_open(json, "frame", '{');
        json_number(json, "number", meaning->video.frame_number);
        json_string(json, "mode", meaning->video.completed->name);
        json_bool(json, "damaged", meaning->video.damaged);
        json_close(json, '}');
    }
}

static void add_crc(const char *key, FwCrc crc, GString *json)
{
    if (crc.status != FW_CRC_ABSENT)
        json_string(json, key, crc.status == FW_CRC_GOOD ? "good" : "bad");
}

static void add_packet(const RecordEvent *event, uint32_t max_bytes, GString *json)
{
    const Decoded *decoded = &event->decoded;
    const FwPacket *packet = &decoded->packet;
    if (decoded->type == TYPE_ISO)
        add_iso(packet, &event->meaning, json);
    else
        add_async(event, json);
    if (fw_tcode_has_data(packet->tcode) || decoded->type == TYPE_BREAD)
        json_number(json, "length", packet->data_length);
    if (fw_tcode_has_data(packet->tcode))
        json_bytes(json, "data", packet->data, MIN(packet->data_captured, max_bytes));
    add_crc("header_crc", decoded->header_crc, json);
    add_crc("data_crc", decoded->data_crc, json);
}

static void add_body(const RecordEvent *event, uint32_t max_bytes, GString *json)
{
    const Decoded *decoded = &event->decoded;
    const FwRecord *record = decoded->record;
    if (decoded->readable && record->kind == FW_KIND_PACKET) {
        add_packet(event, max_bytes, json);
    } else if (decoded->readable) {
        json_hex(json, "value", decoded->phy, 8);
        json_number(json, "node", fw_field_get(decoded->phy, FW_PHY_NODE));
    } else if (decoded->type == TYPE_GAP) {
        FwGap gap = fw_gap_decode(record);
        if (gap.count)
            json_number(json, "count", gap.count);
        json_string(json, "reason", fw_name(fw_gap_names, gap.reason));
    } else if (decoded->type == TYPE_NOTE || decoded->type == TYPE_SOURCE) {
        json_text(json, "text", record->body, record->captured);
    } else if (decoded->type != TYPE_BUS_RESET) {
        json_bytes(json, "body", record->body, MIN(record->captured, max_bytes));
    }
}

void record_json(const RecordEvent *event, int64_t origin_ns, uint32_t max_bytes, GString *json)
{
    const Decoded *decoded = &event->decoded;
    json_open(json, NULL, '{');
    json_number(json, "record", event->number);
    json_seconds(json, "time_s", decoded->record->time_ns - origin_ns);
    json_string(json, "type", record_type_name(decoded->type));
    g_autoptr(GString) summary = g_string_sized_new(100);
    describe_record(decoded, &event->meaning, summary);
    json_string(json, "summary", summary->str);
    add_tap_fields(decoded->record, json);
    add_body(event, max_bytes, json);
    g_string_append(json, "}\n");
}
