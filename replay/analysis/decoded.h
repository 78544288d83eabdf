/* What one record says by itself, with no knowledge of the others. */
#pragma once

#include "protocol/packet.h"
#include "protocol/record.h"

/* Those up to TYPE_PHY_OTHER are the keys of `counts` in `info --json`, in its order. */
typedef enum {
    TYPE_QREAD,
    TYPE_QREAD_RESP,
    TYPE_QWRITE,
    TYPE_BREAD,
    TYPE_BREAD_RESP,
    TYPE_BWRITE,
    TYPE_WRITE_RESP,
    TYPE_LOCK,
    TYPE_LOCK_RESP,
    TYPE_ISO,
    TYPE_CYCLE_START,
    TYPE_BUS_RESET,
    TYPE_SELF_ID,
    TYPE_PHY_OTHER,
    TYPE_NOTE,
    TYPE_GAP,
    TYPE_SOURCE,
    TYPE_UNKNOWN, /* a kind or tcode that we do not know, or too few bytes to tell */
    TYPE_COUNT
} RecordType;

/* "qread", "qread_resp", ... */
const char *record_type_name(RecordType type);

typedef struct {
    const FwRecord *record;
    RecordType type;
    bool readable;     /* `packet` or `phy` is whole; a snap length may leave only the type */
    bool wrong_length; /* the body was not as long as the header says */
    FwPacket packet;
    uint32_t phy;
    FwCrc header_crc, data_crc;
} Decoded;

/* `decoded` borrows from `record`. */
void decoded_init(Decoded *decoded, const FwRecord *record);

/* The first quadlet that a packet carries, in its header or as its data. False if it has none, or it was cut.
 */
bool decoded_quadlet(const Decoded *decoded, uint32_t *value);
