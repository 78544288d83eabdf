/* The resource manager's bookkeeping: channel bits and bandwidth units. */
#pragma once

#include "protocol/registers.h"

enum {
    FW_BANDWIDTH_INITIAL = 4915,
    /* The most that a driver adds to a stream for arbitration: the figure for an unoptimised gap count. */
    FW_BANDWIDTH_MAX_OVERHEAD = 512,
    FW_BROADCAST_CHANNEL = 31,
    FW_NO_BUS_MANAGER = 0x3f,
};

/* The units that a stream of `payload`-byte packets needs, without arbitration. One is a byte at S400. */
static inline uint32_t fw_bandwidth_units(uint32_t payload, uint8_t speed)
{
    return (12 + fw_padded(payload)) * 4 >> (speed < FW_S3200 ? speed : FW_S3200);
}

/* The CSR offset of the register that holds a channel's bit, and that bit. Set means free. */
static inline uint32_t fw_channel_register(unsigned channel)
{
    return channel < 32 ? FW_CSR_CHANNELS_HI : FW_CSR_CHANNELS_LO;
}

static inline uint32_t fw_channel_bit(unsigned channel)
{
    return fw_bit(channel % 32);
}
