/* Big-endian integers and masked fields. The caller has checked that the bytes are there. */
#pragma once

#include <stddef.h>
#include <stdint.h>

static inline uint16_t fw_get16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline uint32_t fw_get32(const uint8_t *bytes)
{
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

static inline uint64_t fw_get64(const uint8_t *bytes)
{
    return (uint64_t)fw_get32(bytes) << 32 | fw_get32(bytes + 4);
}

static inline void fw_put16(uint8_t *bytes, uint16_t value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}

static inline void fw_put32(uint8_t *bytes, uint32_t value)
{
    fw_put16(bytes, (uint16_t)(value >> 16));
    fw_put16(bytes + 2, (uint16_t)value);
}

static inline void fw_put64(uint8_t *bytes, uint64_t value)
{
    fw_put32(bytes, (uint32_t)(value >> 32));
    fw_put32(bytes + 4, (uint32_t)value);
}

/* The field of `quadlet` under `mask`, moved down to bit 0. */
static inline uint32_t fw_field_get(uint32_t quadlet, uint32_t mask)
{
    return (quadlet & mask) >> __builtin_ctz(mask);
}

/* `value` moved up under `mask`. */
static inline uint32_t fw_field(uint32_t mask, uint32_t value)
{
    return value << __builtin_ctz(mask) & mask;
}

static inline uint32_t fw_field_set(uint32_t quadlet, uint32_t mask, uint32_t value)
{
    return (quadlet & ~mask) | fw_field(mask, value);
}

/* Bit `n` as the standards count: 0 is the most significant. */
static inline uint32_t fw_bit(unsigned n)
{
    return n < 32 ? 0x80000000U >> n : 0;
}

/* `size` rounded up to whole quadlets. */
static inline uint32_t fw_padded(uint32_t size)
{
    return (size + 3) & ~3U;
}
