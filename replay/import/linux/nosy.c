/* The log of `nosy-dump --output` (Linux, tools/firewire): records of a size and as many bytes, all in
 * little-endian words. A record is a time, the quadlets that the card snooped, and their ack. */
#include "protocol/clock.h"
#include "protocol/phy.h"
#include "replay/import/linux/byte_reader.h"
#include "replay/import/linux/linux.h"

enum {
    WORD = 4,
    PHY_RECORD_SIZE = 4 * WORD,
    MAX_RECORD_SIZE = 8191 + WORD, /* the card counts a packet's bytes in 13 bits */
    MICROSECONDS = 1000000,
    ACK_CODES = 16,
    RECORDS_TO_PROVE = 64,
};

typedef struct {
    ByteReader reader;
    Import *import;
    bool begun;
    int64_t second_ns;
    uint32_t microsecond;
} Nosy;

/* The quadlets of a record of at least PHY_RECORD_SIZE bytes, in bus order. */
typedef struct {
    uint8_t wire[MAX_RECORD_SIZE];
    uint32_t size;
    bool is_phy;
    bool trusted; /* `packet` is decoded, and its header's CRC is right */
    FwPacket packet;
} Snooped;

static uint32_t word_at(const uint8_t *bytes)
{
    return GUINT32_SWAP_LE_BE(fw_get32(bytes));
}

static bool size_is_possible(uint32_t size)
{
    return size == 0 || (size >= WORD && size <= MAX_RECORD_SIZE);
}

static void unpack(const uint8_t *record, uint32_t size, Snooped *snooped)
{
    uint8_t *wire = snooped->wire;
    snooped->size = size - 2 * WORD;
    snooped->packet = (FwPacket){0};
    for (uint32_t at = 0; at < snooped->size; at += WORD)
        fw_put32(wire + at, word_at(record + WORD + at));
    snooped->is_phy = size == PHY_RECORD_SIZE && word_at(record + WORD) == ~word_at(record + 2 * WORD);
    snooped->trusted = !snooped->is_phy &&
                       fw_packet_decode(wire, snooped->size, true, &snooped->packet) == FW_DECODED &&
                       fw_packet_header_crc(&snooped->packet, wire, snooped->size).status == FW_CRC_GOOD;
}

/* There is no magic number. The file must be a chain of possible records up to a right header CRC or a second
 * PHY packet, or to its very end with one PHY packet. */
static bool recognise(const uint8_t *head, size_t size, bool whole)
{
    unsigned phy_packets = 0;
    size_t at = 0;
    for (int i = 0; i < RECORDS_TO_PROVE && size - at >= WORD; i++) {
        uint32_t length = word_at(head + at);
        const uint8_t *record = head + at + WORD;
        if (!size_is_possible(length) || length > size - at - WORD ||
            (length > 0 && word_at(record) >= MICROSECONDS))
            return false;
        at += WORD + length;
        if (length < PHY_RECORD_SIZE || length % WORD)
            continue;
        Snooped snooped;
        unpack(record, length, &snooped);
        /* 0 beside -1 is common in any file. */
        uint32_t quadlet = word_at(record + WORD);
        phy_packets += snooped.is_phy && quadlet != 0 && fw_field_get(quadlet, FW_PHY_KIND) <= FW_PHY_SELF_ID;
        if (snooped.trusted || phy_packets == 2)
            return true;
    }
    return whole && at == size && phy_packets > 0;
}

static void *start(Import *import, FwInput *input)
{
    Nosy *nosy = g_new0(Nosy, 1);
    nosy->reader.input = input;
    nosy->import = import;
    return nosy;
}

/* Only the microsecond within the second is logged, so time is a lower bound. */
static FwRecord stamped(Nosy *nosy, uint8_t kind, uint32_t microsecond)
{
    if (microsecond < nosy->microsecond)
        nosy->second_ns += FW_NS_PER_SECOND;
    nosy->microsecond = microsecond;
    FwRecord record = fw_record_blank(kind, nosy->second_ns + microsecond * INT64_C(1000));
    record.flags = FW_FLAG_TIME_APPROXIMATE;
    return record;
}

static void take_snooped(Nosy *nosy, FwRecord record, const uint8_t *bytes, uint32_t size, uint64_t offset)
{
    Snooped snooped;
    unpack(bytes, size, &snooped);
    const FwPacket *packet = &snooped.packet;
    uint8_t ack = (uint8_t)(word_at(bytes + size - WORD) % ACK_CODES);
    record.body = snooped.wire;
    record.captured = record.length = snooped.size;
    record.ack = ack ? ack : FW_ACK_MISSING;
    if (snooped.is_phy) {
        uint32_t quadlet = word_at(bytes + WORD);
        record.kind = FW_KIND_PHY;
        record.ack = FW_ACK_NONE_DUE;
        if (fw_phy_is_self_id(quadlet))
            record.sender = (uint8_t)fw_field_get(quadlet, FW_PHY_NODE);
    } else {
        record.flags |= FW_FLAG_CRCS;
    }
    if (snooped.trusted) {
        bool iso = packet->tcode == FW_TCODE_ISO;
        record.sender = iso ? FW_PHY_UNKNOWN : fw_phy_id(packet->source);
        if (iso || fw_phy_id(packet->destination) == FW_PHY_BROADCAST)
            record.ack = FW_ACK_NONE_DUE;
        if (fw_packet_size(packet, true) != snooped.size) {
            record.flags |= FW_FLAG_LENGTH_ERROR;
            import_remark(nosy->import, offset, "the packet has %u bytes; its header calls for %u",
                          snooped.size, fw_packet_size(packet, true));
        }
    }
    import_record(nosy->import, &record);
}

/* What the card caught is no packet that could be decoded, and shows no ack. */
static void take_fragment(Nosy *nosy, FwRecord record, const uint8_t *bytes, uint32_t size)
{
    g_autoptr(GString) text = g_string_new("fragment of a packet:");
    uint32_t at = WORD;
    for (; size - at >= WORD; at += WORD)
        g_string_append_printf(text, " %08x", word_at(bytes + at));
    for (; at < size; at++)
        g_string_append_printf(text, " %02x", bytes[at]);
    record.kind = FW_KIND_NOTE;
    import_note(nosy->import, record, text->str, text->len);
}

static bool step(void *state, GError **error)
{
    Nosy *nosy = state;
    ByteReader *reader = &nosy->reader;
    uint64_t offset = reader->offset;
    size_t got;
    const uint8_t *bytes = byte_reader_take(reader, WORD, &got);
    if (got < WORD)
        return byte_reader_stop(reader, offset, error);
    uint32_t size = word_at(bytes);
    if (!size_is_possible(size))
        return byte_reader_fail(reader, offset, error, "a record of %u bytes; nosy-dump writes %d to %d",
                                size, WORD, MAX_RECORD_SIZE);
    bytes = byte_reader_take(reader, size, &got);
    if (got < size)
        return byte_reader_stop(reader, offset, error);
    uint32_t microsecond = size > 0 ? word_at(bytes) : nosy->microsecond;
    if (microsecond >= MICROSECONDS)
        return byte_reader_fail(reader, offset, error,
                                "no record starts here: %u is not a microsecond of a second", microsecond);
    if (!nosy->begun)
        import_source(nosy->import, stamped(nosy, FW_KIND_SOURCE, microsecond), (FwView){.lossy = true});
    nosy->begun = true;

    FwRecord record = stamped(nosy, size <= WORD ? FW_KIND_RESET : FW_KIND_PACKET, microsecond);
    record.ack = FW_ACK_NONE_DUE;
    if (size <= WORD)
        import_record(nosy->import, &record);
    else if (size < PHY_RECORD_SIZE || size % WORD)
        take_fragment(nosy, record, bytes, size);
    else
        take_snooped(nosy, record, bytes, size, offset);
    return true;
}

const BinaryImporter nosy_importer = {"nosy", recognise, start, step, byte_reader_free};
