#include "replay/import/firebug/stamped.h"

#include "protocol/phy.h"
#include "protocol/registers.h"
#include "replay/import/firebug/scan.h"

enum { MAX_CODE = 15, MAX_TAG = 3, MAX_SIX_BITS = 63, MAX_DATA_LENGTH = 65535 };

typedef enum {
    SOURCE,
    DESTINATION,
    TLABEL,
    VALUE,
    SIZE,
    ACTUAL,
    ACK,
    RCODE,
    CHANNEL,
    TAG,
    SY,
    SPEED,
    OFFSET,
    FIELD_COUNT
} Field;

typedef struct {
    uint32_t values[FIELD_COUNT];
    unsigned seen;
    uint64_t offset;
} Fields;

#define HAS(field) (1U << (field))
#define RESPONSE (HAS(SOURCE) | HAS(DESTINATION) | HAS(TLABEL))
#define REQUEST (RESPONSE | HAS(OFFSET))

static const struct {
    const char *verb;
    uint8_t tcode;
    unsigned needed;
} verbs[] = {
    {"Isoch", FW_TCODE_ISO, HAS(CHANNEL) | HAS(TAG) | HAS(SY) | HAS(SIZE)},
    {"Qread", FW_TCODE_READ_QUADLET, REQUEST},
    {"QRresp", FW_TCODE_READ_QUADLET_RESPONSE, RESPONSE | HAS(VALUE)},
    {"Qwrite", FW_TCODE_WRITE_QUADLET, REQUEST | HAS(VALUE)},
    {"Bread", FW_TCODE_READ_BLOCK, REQUEST | HAS(SIZE)},
    {"BRresp", FW_TCODE_READ_BLOCK_RESPONSE, RESPONSE | HAS(SIZE)},
    {"Bwrite", FW_TCODE_WRITE_BLOCK, REQUEST | HAS(SIZE)},
    {"WrResp", FW_TCODE_WRITE_RESPONSE, RESPONSE},
    {"LockRq", FW_TCODE_LOCK, REQUEST | HAS(SIZE)},
    {"LockResp", FW_TCODE_LOCK_RESPONSE, RESPONSE | HAS(SIZE)},
    {"CycleStart", FW_TCODE_CYCLE_START, HAS(SOURCE) | HAS(VALUE)},
};

static const struct {
    const char *word;
    Field field;
} keywords[] = {
    {"from", SOURCE}, {"to", DESTINATION}, {"tLabel", TLABEL}, {"[ack", ACK},
    {"size", SIZE},   {"[actual", ACTUAL}, {"value", VALUE},   {"channel", CHANNEL},
    {"tag", TAG},     {"sy", SY},          {"s", SPEED},       {"rCode", RCODE},
    {"fr", SOURCE},   {"sz", SIZE},        {"[actl", ACTUAL},  {"tLab", TLABEL},
};

const char *stamp_read(const char *text, FwTicks *ticks)
{
    static const char shape[] = "000:0000:0000";
    int64_t parts[3] = {0};
    size_t part = 0;
    for (const char *expected = shape; *expected; expected++, text++) {
        if (*expected == ':' && *text == ':')
            part++;
        else if (*expected == '0' && g_ascii_isdigit(*text))
            parts[part] = parts[part] * 10 + (*text - '0');
        else
            return NULL;
    }
    bool valid = parts[0] < FW_CYCLE_TIME_WRAP_SECONDS && parts[1] < FW_CYCLES_PER_SECOND &&
                 parts[2] < FW_TICKS_PER_CYCLE;
    *ticks = valid ? parts[0] * FW_TICKS_PER_SECOND + parts[1] * FW_TICKS_PER_CYCLE + parts[2] : -1;
    return g_ascii_isalnum(*text) ? NULL : past_separators(text);
}

/* No known log has one of these above 9, so either radix may turn up. A letter settles it. */
static bool scan_small(const char **cursor, uint32_t most, uint32_t *value)
{
    const char *at = *cursor;
    const char *end = at;
    while (g_ascii_isdigit(*end))
        end++;
    bool read =
        g_ascii_isalpha(*end) ? scan_hex(&at, 1, value) || scan_hex(&at, 2, value) : scan_decimal(&at, value);
    if (!read || *value > most)
        return false;
    *cursor = at;
    return true;
}

static bool scan_destination(const char **cursor, Fields *fields)
{
    if (!scan_hex(cursor, 4, &fields->values[DESTINATION]))
        return false;
    if (**cursor != '.')
        return true;
    for (int i = 0; i < 3; i++) {
        uint32_t group;
        if (!scan_words(cursor, ".") || !scan_hex(cursor, 4, &group))
            return false;
        fields->offset = fields->offset * 0x10000 + group;
    }
    fields->seen |= HAS(OFFSET);
    return true;
}

static bool scan_speed(const char **cursor, uint32_t *speed)
{
    uint32_t megabits;
    if (!scan_decimal(cursor, &megabits))
        return false;
    for (*speed = FW_S100; *speed <= FW_S3200; ++*speed)
        if (megabits == 100U << *speed)
            return true;
    return false;
}

static bool scan_value(const char **cursor, Field field, Fields *fields)
{
    uint32_t *value = &fields->values[field];
    switch (field) {
    case SOURCE:
        return scan_hex(cursor, 4, value);
    case DESTINATION:
        return scan_destination(cursor, fields);
    case VALUE:
        return scan_hex(cursor, 8, value);
    case TLABEL:
        return scan_decimal(cursor, value) && *value < FW_TLABELS && !g_ascii_isxdigit(**cursor);
    case SIZE:
        return scan_decimal(cursor, value);
    case ACTUAL:
        return scan_decimal(cursor, value) && scan_words(cursor, "]");
    case ACK:
        return scan_small(cursor, MAX_CODE, value) && scan_words(cursor, "]");
    case CHANNEL:
        return scan_small(cursor, MAX_SIX_BITS, value);
    case SPEED:
        return scan_speed(cursor, value);
    default:
        return scan_small(cursor, field == TAG ? MAX_TAG : MAX_CODE, value);
    }
}

static bool scan_field(const char **cursor, Fields *fields)
{
    const char *at = *cursor;
    for (size_t i = 0; i < G_N_ELEMENTS(keywords); i++) {
        Field field = keywords[i].field;
        if (*at != keywords[i].word[0] || (fields->seen & HAS(field)) || !scan_words(&at, keywords[i].word))
            continue;
        if (!scan_value(&at, field, fields))
            return false;
        fields->seen |= HAS(field);
        *cursor = at;
        return true;
    }
    if ((fields->seen & HAS(ACK)) || !scan_words(cursor, "[no ack]"))
        return false;
    fields->seen |= HAS(ACK);
    fields->values[ACK] = FW_ACK_MISSING;
    return true;
}

/* A cycle start's value, spelled out again. */
static const char *past_cycle_time(const char *at)
{
    FwTicks ticks;
    const char *rest = at;
    rest = scan_words(&rest, "=") ? stamp_read(rest, &ticks) : NULL;
    if (!rest)
        return at;
    scan_words(&rest, "(First one after Bus Reset)");
    return rest;
}

static void describe_record(const Fields *fields, Stamped *stamped)
{
    const FwPacket *packet = &stamped->packet;
    FwRecord *record = &stamped->record;
    bool iso = packet->tcode == FW_TCODE_ISO;
    *record = fw_record_blank(FW_KIND_PACKET, 0);
    record->flags = FW_FLAG_REBUILT;
    if (fields->seen & HAS(SPEED))
        record->speed = (uint8_t)fields->values[SPEED];
    if (fields->seen & HAS(ACK))
        record->ack = (uint8_t)fields->values[ACK];
    else if (iso || fw_phy_id(packet->destination) == FW_PHY_BROADCAST)
        record->ack = FW_ACK_NONE_DUE;
    if (!iso && fw_node_is_local(packet->source))
        record->sender = fw_phy_id(packet->source);
    if (packet->tcode == FW_TCODE_LOCK || packet->tcode == FW_TCODE_LOCK_RESPONSE)
        record->flags |= FW_FLAG_EXTENDED_TCODE_UNKNOWN;
    if (packet->tcode == FW_TCODE_WRITE_RESPONSE && !(fields->seen & HAS(RCODE)))
        record->flags |= FW_FLAG_RCODE_UNKNOWN;
}

static StampedResult read_packet(const char *at, uint8_t tcode, unsigned needed, Stamped *stamped)
{
    Fields fields = {0};
    const uint32_t *values = fields.values;
    bool more = true;
    while (*at && more)
        more = scan_field(&at, &fields);
    if (values[SIZE] > MAX_DATA_LENGTH || values[ACTUAL] > fw_padded(MAX_DATA_LENGTH))
        return STAMPED_TOO_LARGE;
    if ((fields.seen & needed) != needed)
        return STAMPED_UNKNOWN;
    stamped->packet = (FwPacket){
        .tcode = tcode,
        .tlabel = (uint8_t)values[TLABEL],
        .rcode = (uint8_t)values[RCODE],
        .tag = (uint8_t)values[TAG],
        .channel = (uint8_t)values[CHANNEL],
        .sy = (uint8_t)values[SY],
        .destination = (uint16_t)values[DESTINATION],
        .source = (uint16_t)values[SOURCE],
        .data_length = (uint16_t)values[SIZE],
        .quadlet = values[VALUE],
        .offset = fields.offset,
    };
    if (tcode == FW_TCODE_CYCLE_START) {
        stamped->packet.destination = fw_node_id(FW_PHY_BROADCAST);
        stamped->packet.offset = FW_CSR_BASE + FW_CSR_CYCLE_TIME;
        at = past_cycle_time(at);
    }
    if (fw_tcode_has_data(tcode))
        stamped->actual = fw_padded(values[fields.seen & HAS(ACTUAL) ? ACTUAL : SIZE]);
    stamped->strange_end = *at != '\0';
    describe_record(&fields, stamped);
    return STAMPED_READ;
}

/* The one PHY packet that is printed without its quadlet. */
static bool read_phy_config(const char *at, uint32_t *quadlet)
{
    *quadlet = 0;
    for (uint32_t value; *at;) {
        bool root = scan_words(&at, "force_root");
        if (!(root || scan_words(&at, "gap_count")) || !scan_words(&at, "=") ||
            !scan_small(&at, MAX_SIX_BITS, &value))
            return false;
        *quadlet |= root ? FW_PHY_CONFIG_SET_ROOT | fw_field(FW_PHY_NODE, value)
                         : FW_PHY_CONFIG_SET_GAP | fw_field(FW_PHY_CONFIG_GAP_COUNT, value);
    }
    return *quadlet != 0;
}

/* A PHY packet's words say nothing that its quadlet does not. */
static bool read_phy(const char *at, Stamped *stamped)
{
    stamped->record = fw_record_blank(FW_KIND_PHY, 0);
    if (scan_words(&at, "Self-ID")) {
        if (!scan_hex(&at, 8, &stamped->phy))
            return false;
        stamped->record.sender = (uint8_t)fw_field_get(stamped->phy, FW_PHY_NODE);
        return true;
    }
    if (!scan_words(&at, "PHY"))
        return false;
    const char *bracket = strrchr(at, '[');
    if (bracket)
        return scan_words(&bracket, "[") && scan_hex(&bracket, 8, &stamped->phy) && *bracket == ']';
    stamped->record.flags = FW_FLAG_REBUILT;
    return scan_words(&at, "Config") && read_phy_config(at, &stamped->phy);
}

StampedResult stamped_read(const char *text, Stamped *stamped)
{
    *stamped = (Stamped){0};
    for (size_t i = 0; i < G_N_ELEMENTS(verbs); i++)
        if (scan_words(&text, verbs[i].verb))
            return read_packet(text, verbs[i].tcode, verbs[i].needed, stamped);
    if (scan_words(&text, "BUS RESET")) {
        stamped->record = fw_record_blank(FW_KIND_RESET, 0);
        return STAMPED_READ;
    }
    return read_phy(text, stamped) ? STAMPED_READ : STAMPED_UNKNOWN;
}
