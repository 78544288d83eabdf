/* The two checksums of the bus: CRC-32 on packets (IEEE 1394) and CRC-16 on ROM blocks (IEEE 1212). */
#pragma once

#include <stddef.h>
#include <stdint.h>

uint32_t fw_crc32(const uint8_t *bytes, size_t size);
uint16_t fw_crc16(const uint32_t *quadlets, size_t count);

/* A CRC-32 taken before it is needed, and the bytes that it is of. All zero for none. */
typedef struct {
    const uint8_t *bytes;
    uint32_t size, crc;
} FwTakenCrc;

static inline FwTakenCrc fw_crc32_take(const uint8_t *bytes, uint32_t size)
{
    return (FwTakenCrc){bytes, size, fw_crc32(bytes, size)};
}
