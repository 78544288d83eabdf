/* The small codes of IEEE 1394 (tcode, ack, rcode, speed), node IDs, and their names. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    FW_TCODE_WRITE_QUADLET = 0x0,
    FW_TCODE_WRITE_BLOCK = 0x1,
    FW_TCODE_WRITE_RESPONSE = 0x2,
    FW_TCODE_READ_QUADLET = 0x4,
    FW_TCODE_READ_BLOCK = 0x5,
    FW_TCODE_READ_QUADLET_RESPONSE = 0x6,
    FW_TCODE_READ_BLOCK_RESPONSE = 0x7,
    FW_TCODE_CYCLE_START = 0x8,
    FW_TCODE_LOCK = 0x9,
    FW_TCODE_ISO = 0xa,
    FW_TCODE_LOCK_RESPONSE = 0xb,
};

enum {
    FW_ACK_COMPLETE = 0x1,
    FW_ACK_PENDING = 0x2,
    FW_ACK_BUSY_X = 0x4,
    FW_ACK_BUSY_A = 0x5,
    FW_ACK_BUSY_B = 0x6,
    FW_ACK_TARDY = 0xb,
    FW_ACK_CONFLICT_ERROR = 0xc,
    FW_ACK_DATA_ERROR = 0xd,
    FW_ACK_TYPE_ERROR = 0xe,
    FW_ACK_ADDRESS_ERROR = 0xf,
    /* The rest are in captures only. From here to FW_ACK_STALE_GENERATION, the sender's controller failed. */
    FW_ACK_SEND_ERROR = 0xf0,
    FW_ACK_CANCELLED = 0xf1,
    FW_ACK_TIMEOUT = 0xf2,
    FW_ACK_STALE_GENERATION = 0xf3,
    FW_ACK_NONE_DUE = 0xfd,
    FW_ACK_MISSING = 0xfe,
    FW_ACK_UNKNOWN = 0xff,
};

enum {
    FW_RCODE_COMPLETE = 0,
    FW_RCODE_CONFLICT_ERROR = 4,
    FW_RCODE_DATA_ERROR = 5,
    FW_RCODE_TYPE_ERROR = 6,
    FW_RCODE_ADDRESS_ERROR = 7,
};

enum { FW_LOCK_COMPARE_SWAP = 2 };
enum { FW_RETRY_X = 1 };
enum { FW_S100, FW_S200, FW_S400, FW_S800, FW_S1600, FW_S3200, FW_SPEED_UNKNOWN = 0xff };

enum {
    FW_LOCAL_BUS = 0xffc0,
    FW_PHY_BROADCAST = 63,
    FW_PHY_UNKNOWN = 0xff,
    FW_CHANNELS = 64,
    FW_TLABELS = 64,
};

static inline uint16_t fw_node_id(unsigned phy_id)
{
    return (uint16_t)(FW_LOCAL_BUS | phy_id);
}

static inline uint8_t fw_phy_id(uint16_t node_id)
{
    return node_id & 0x3f;
}

static inline bool fw_node_is_local(uint16_t node_id)
{
    return (node_id & FW_LOCAL_BUS) == FW_LOCAL_BUS;
}

/* A 64-bit bus address is a node ID and a 48-bit offset. */
static inline uint64_t fw_address(uint16_t node_id, uint64_t offset)
{
    return (uint64_t)node_id << 48 | offset;
}

static inline uint16_t fw_address_node(uint64_t address)
{
    return (uint16_t)(address >> 48);
}

static inline uint64_t fw_address_offset(uint64_t address)
{
    return address & UINT64_C(0xffffffffffff);
}

static inline bool fw_ack_is_busy(uint8_t ack)
{
    return (ack >= FW_ACK_BUSY_X && ack <= FW_ACK_BUSY_B) || ack == FW_ACK_TARDY;
}

/* The rcode that an ack stands for when it ends a transaction by itself, or -1. */
static inline int fw_ack_rcode(uint8_t ack)
{
    if (ack == FW_ACK_COMPLETE)
        return FW_RCODE_COMPLETE;
    return ack >= FW_ACK_CONFLICT_ERROR && ack <= FW_ACK_ADDRESS_ERROR ? ack - 8 : -1;
}

/* The largest payloads, in bytes, at a known speed. */
uint32_t fw_max_async_payload(uint8_t speed);
uint32_t fw_max_iso_payload(uint8_t speed);

/* A list of names ends with a NULL name. */
typedef struct {
    uint32_t value;
    const char *name;
} FwName;

extern const FwName fw_tcode_names[];
extern const FwName fw_ack_names[];
extern const FwName fw_rcode_names[];
extern const FwName fw_lock_names[];
extern const FwName fw_retry_names[];
extern const FwName fw_speed_names[];

/* The name of `value`, or "reserved". */
const char *fw_name(const FwName *names, uint32_t value);
/* The value called `name`, in either case. */
bool fw_name_value(const FwName *names, const char *name, uint32_t *value);
