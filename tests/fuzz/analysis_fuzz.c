/* The analysis, with a few bytes for each step, so that a small input can set a camera up and stream. */
#include "protocol/chunk.h"
#include "protocol/clock.h"
#include "protocol/modes.h"
#include "protocol/packet.h"
#include "protocol/phy.h"
#include "protocol/rom.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

enum { MAX_RECORDS = 6000, NODES = 4, CHANNELS = 3 };

typedef struct {
    const uint8_t *at, *end;
    Readers *readers;
    unsigned records;
    int64_t time_ns;
    uint16_t flags;
    uint32_t total;
    uint8_t data[4096];
} Script;

static uint8_t byte(Script *script)
{
    return script->at < script->end ? *script->at++ : 0;
}

static uint32_t quadlet(Script *script)
{
    uint32_t value = 0;
    for (int i = 0; i < 4; i++)
        value = value * 256 + byte(script);
    return value;
}

static void emit(Script *script, FwRecord record, const uint8_t *body, uint32_t length)
{
    record.time_ns = script->time_ns;
    record.flags = script->flags;
    record.cycle_time = fw_cycle_time(fw_ns_to_ticks(MAX(script->time_ns, 0)));
    record.body = body;
    record.length = length;
    record.captured = record.captured ? MIN(record.captured, length) : length;
    script->records++;
    readers_take(&record, script->readers);
}

static void emit_packet(Script *script, FwRecord record, FwPacket packet)
{
    uint8_t wire[sizeof script->data + 32];
    packet.data = script->data;
    emit(script, record, wire, fw_packet_encode(&packet, script->flags & FW_FLAG_CRCS, wire));
}

static void reset(Script *script)
{
    emit(script, fw_record_blank(FW_KIND_RESET, 0), NULL, 0);
    for (unsigned node = 0, count = byte(script) % (NODES + 1); node < count; node++) {
        uint8_t traits = byte(script);
        uint8_t body[8];
        fw_phy_encode(fw_field(FW_PHY_KIND, FW_PHY_SELF_ID) | fw_field(FW_PHY_NODE, node) |
                          fw_field(FW_SELF_ID_LINK_ACTIVE, traits < 224) |
                          fw_field(FW_SELF_ID_CONTENDER, traits) |
                          fw_field(FW_SELF_ID_POWER_CLASS, traits / 2U),
                      body);
        emit(script, fw_record_blank(FW_KIND_PHY, 0), body, sizeof body);
    }
}

static void transact(Script *script)
{
    static const uint8_t tcodes[] = {FW_TCODE_WRITE_QUADLET, FW_TCODE_READ_QUADLET, FW_TCODE_WRITE_BLOCK,
                                     FW_TCODE_LOCK, FW_TCODE_READ_BLOCK};
    static const uint8_t acks[] = {FW_ACK_PENDING, FW_ACK_COMPLETE, FW_ACK_BUSY_X, FW_ACK_MISSING,
                                   FW_ACK_UNKNOWN};
    FwUnitBases bases = fw_isight_bases();
    uint8_t nodes = byte(script);
    size_t target = byte(script);
    uint8_t manner = byte(script);
    FwPacket packet = {.tcode = tcodes[manner % G_N_ELEMENTS(tcodes)],
                       .destination = fw_node_id(nodes % NODES),
                       .source = fw_node_id(nodes / NODES % NODES),
                       .tlabel = nodes / NODES / NODES,
                       .data_length = 8,
                       .extended_tcode = FW_LOCK_COMPARE_SWAP,
                       .quadlet = quadlet(script)};
    size_t rom_index = byte(script);
    if (target < fw_register_count)
        packet.offset = fw_unit_base(&bases, fw_registers[target].unit) + fw_registers[target].offset;
    else
        packet.offset = target % 8 ? FW_CSR_BASE + FW_CSR_ROM + 4 * rom_index : 0;
    if (target >= fw_register_count && rom_index < FW_ISIGHT_ROM_QUADLETS)
        packet.quadlet ^= fw_isight_rom[rom_index];
    fw_put32(script->data, packet.quadlet);
    fw_put32(script->data + 4, fw_tcode_has_data(packet.tcode) ? quadlet(script) : 0);
    FwRecord record = fw_record_blank(FW_KIND_PACKET, 0);
    record.ack = acks[manner / G_N_ELEMENTS(tcodes) % G_N_ELEMENTS(acks)];
    emit_packet(script, record, packet);

    uint8_t answer = byte(script);
    FwPacket response = {.tcode = fw_tcode_response(packet.tcode),
                         .destination = packet.source,
                         .source = packet.destination,
                         .tlabel = packet.tlabel,
                         .rcode = answer % 8,
                         .data_length = 4,
                         .quadlet = packet.quadlet};
    record.ack = FW_ACK_COMPLETE;
    if (answer < 224)
        emit_packet(script, record, response);
}

static void send_iso(Script *script, FwPacket packet, uint8_t manner)
{
    FwRecord record = fw_record_blank(FW_KIND_PACKET, 0);
    record.speed = FW_S400 - manner % 3;
    record.sender = manner & 8 ? manner / 16 % NODES : FW_PHY_UNKNOWN;
    record.captured = manner >= 224 ? manner - 224U : 0;
    packet.tcode = FW_TCODE_ISO;
    emit_packet(script, record, packet);
    script->time_ns += FW_NS_PER_CYCLE;
}

static void send_video(Script *script)
{
    uint8_t format = byte(script);
    const FwMode *mode = &fw_modes[format % FW_MODE_COUNT];
    unsigned rate = FW_RATE_30 - format / FW_MODE_COUNT % 4U;
    uint8_t manner = byte(script);
    uint8_t place = byte(script);
    int count = (int)fw_mode_packets(mode, rate) + (int8_t)byte(script) * (1 + place / 64);
    int64_t start_ns = script->time_ns;
    FwPacket packet = {.channel = place % CHANNELS, .data_length = (uint16_t)fw_mode_payload(mode, rate)};
    for (int i = 0; i < MAX(count, 1); i++) {
        packet.sy = i == 0 && !(place & 32);
        send_iso(script, packet, manner);
    }
    script->time_ns = MAX(script->time_ns, start_ns + fw_rate_period_ns(rate));
}

static void send_chunk(Script *script, bool odd)
{
    uint32_t count = 3U * byte(script);
    FwChunkHeader header = {count, FW_CHUNK_SIGNATURE, script->total, 0};
    FwPacket packet = {.channel = byte(script) % CHANNELS,
                       .data_length = (uint16_t)(FW_CHUNK_HEADER_SIZE + count * FW_SAMPLE_SIZE)};
    if (odd) {
        header.signature ^= byte(script);
        header.total += quadlet(script);
        int length = packet.data_length + (int8_t)byte(script);
        packet.data_length = (uint16_t)MAX(length, 0);
    }
    script->total = header.total + count;
    fw_chunk_encode_header(header, script->data);
    memset(script->data + FW_CHUNK_HEADER_SIZE, 0x55, 8);
    send_iso(script, packet, byte(script));
    memset(script->data, 0, FW_CHUNK_HEADER_SIZE);
}

static void describe_source(Script *script)
{
    uint8_t bits = byte(script);
    g_autoptr(GString) text = g_string_new(NULL);
    fw_view_encode((FwView){bits & 1, bits & 2, bits & 4, bits & 8, bits & 16}, text);
    emit(script, fw_record_blank(FW_KIND_SOURCE, 0), (const uint8_t *)text->str, (uint32_t)text->len);
}

static void step(Script *script)
{
    uint8_t action = byte(script);
    switch (action % 16) {
    case 0:
        reset(script);
        break;
    case 1:
    case 2:
        send_video(script);
        break;
    case 3:
    case 4:
        send_chunk(script, action % 16 == 4);
        break;
    case 5:
        script->time_ns += (int8_t)byte(script) * (FW_NS_PER_CYCLE << (action / 16 * 2)) / 64;
        break;
    case 6:
        script->flags = fw_get16((uint8_t[]){action / 16, byte(script)});
        break;
    case 7:
        if (action & 16)
            describe_source(script);
        else
            readers_take(NULL, script->readers);
        break;
    case 8:
        emit_packet(script, fw_record_blank(FW_KIND_PACKET, 0),
                    (FwPacket){.tcode = FW_TCODE_CYCLE_START, .quadlet = quadlet(script)});
        break;
    default:
        transact(script);
        break;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Script script = {
        .at = data, .end = data + MIN(size, 4096), .readers = readers_new(), .flags = FW_FLAG_CYCLE_TIME};
    while (script.at < script.end && script.records < MAX_RECORDS)
        step(&script);
    readers_finish(script.readers);
    return 0;
}
