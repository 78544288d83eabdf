/* Asynchronous and isochronous packets: fields to wire bytes and back. */
#pragma once

#include "protocol/bytes.h"
#include "protocol/codes.h"
#include "protocol/crc.h"

/* Quadlet 0 of an asynchronous header. */
#define FW_HEADER_DESTINATION 0xffff0000U
#define FW_HEADER_TLABEL 0x0000fc00U
#define FW_HEADER_RETRY 0x00000300U
#define FW_HEADER_TCODE 0x000000f0U
#define FW_HEADER_PRIORITY 0x0000000fU
/* Quadlet 1. */
#define FW_HEADER_SOURCE 0xffff0000U
#define FW_HEADER_OFFSET_HIGH 0x0000ffffU
#define FW_HEADER_RCODE 0x0000f000U
/* Quadlet 3 of a block or lock packet. The length has the same place in an isochronous header. */
#define FW_HEADER_DATA_LENGTH 0xffff0000U
#define FW_HEADER_EXTENDED_TCODE 0x0000ffffU
/* The isochronous header. */
#define FW_HEADER_TAG 0x0000c000U
#define FW_HEADER_CHANNEL 0x00003f00U
#define FW_HEADER_SY 0x0000000fU

/* The longest packet that a header can announce, CRCs included. */
#define FW_PACKET_MAX_SIZE (16 + 4 + 65536 + 4)

/* Fields that a tcode does not have are zero. */
typedef struct {
    uint8_t tcode;
    uint8_t tlabel, retry, priority, rcode;
    uint8_t tag, channel, sy;
    uint16_t destination, source;
    uint16_t data_length, extended_tcode;
    uint32_t quadlet; /* of a quadlet write, a quadlet read response or a cycle start */
    uint64_t offset;
    const uint8_t *data;    /* borrowed */
    uint32_t data_captured; /* after decoding: the bytes at `data`, at most `data_length` */
} FwPacket;

static inline bool fw_tcode_is_request(uint8_t tcode)
{
    return tcode == FW_TCODE_WRITE_QUADLET || tcode == FW_TCODE_WRITE_BLOCK ||
           tcode == FW_TCODE_READ_QUADLET || tcode == FW_TCODE_READ_BLOCK || tcode == FW_TCODE_LOCK;
}

static inline bool fw_tcode_is_response(uint8_t tcode)
{
    return tcode == FW_TCODE_WRITE_RESPONSE || tcode == FW_TCODE_READ_QUADLET_RESPONSE ||
           tcode == FW_TCODE_READ_BLOCK_RESPONSE || tcode == FW_TCODE_LOCK_RESPONSE;
}

static inline bool fw_tcode_is_write(uint8_t tcode)
{
    return tcode == FW_TCODE_WRITE_QUADLET || tcode == FW_TCODE_WRITE_BLOCK;
}

static inline bool fw_tcode_is_read(uint8_t tcode)
{
    return tcode == FW_TCODE_READ_QUADLET || tcode == FW_TCODE_READ_BLOCK;
}

/* Whether the header's last quadlet is a value. */
static inline bool fw_tcode_has_quadlet(uint8_t tcode)
{
    return tcode == FW_TCODE_WRITE_QUADLET || tcode == FW_TCODE_READ_QUADLET_RESPONSE ||
           tcode == FW_TCODE_CYCLE_START;
}

/* Whether data follows the header. */
static inline bool fw_tcode_has_data(uint8_t tcode)
{
    return tcode == FW_TCODE_ISO || tcode == FW_TCODE_WRITE_BLOCK || tcode == FW_TCODE_READ_BLOCK_RESPONSE ||
           tcode == FW_TCODE_LOCK || tcode == FW_TCODE_LOCK_RESPONSE;
}

/* The tcode that answers a request. */
static inline uint8_t fw_tcode_response(uint8_t request)
{
    return fw_tcode_is_write(request) ? FW_TCODE_WRITE_RESPONSE : (uint8_t)(request + 2);
}

/* The header's bytes without its CRC; 0 for a reserved tcode. */
uint32_t fw_header_size(uint8_t tcode);
/* The bytes that the packet takes, by its header. */
uint32_t fw_packet_size(const FwPacket *packet, bool with_crcs);
/* Writes fw_header_size() bytes. */
void fw_packet_encode_header(const FwPacket *packet, uint8_t *wire);
/* Writes fw_packet_size() bytes and returns that size. The data may already be at its place in `wire`. */
uint32_t fw_packet_encode(const FwPacket *packet, bool with_crcs, uint8_t *wire);

typedef enum { FW_DECODED, FW_HEADER_CUT, FW_TCODE_RESERVED } FwDecodeResult;

/* Reads a packet from the `size` bytes that are there. If they hold one quadlet, `tcode` is always set. */
FwDecodeResult fw_packet_decode(const uint8_t *wire, uint32_t size, bool with_crcs, FwPacket *packet);

typedef enum { FW_CRC_ABSENT, FW_CRC_GOOD, FW_CRC_BAD } FwCrcStatus;

typedef struct {
    FwCrcStatus status; /* absent also when it was not captured */
    uint32_t stored, computed;
} FwCrc;

/* The CRCs of a decoded packet that was captured with them. */
FwCrc fw_packet_header_crc(const FwPacket *packet, const uint8_t *wire, uint32_t size);
FwCrc fw_packet_data_crc(const FwPacket *packet, const uint8_t *wire, uint32_t size);
/* The same, without reading the data if `taken` is of exactly those bytes. */
FwCrc fw_packet_data_crc_with(const FwPacket *packet, const uint8_t *wire, uint32_t size, FwTakenCrc taken);
