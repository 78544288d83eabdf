#include "protocol/crc.h"

#include "protocol/crc_fold.h"

#include <isa-l/crc.h>

uint32_t fw_crc32(const uint8_t *bytes, size_t size)
{
    /* ISA-L inverts the seed and the result, which makes this CRC-32/BZIP2. */
    uint8_t folded[FW_CRC_FOLDED_SIZE];
    size_t done = fw_crc_fold(bytes, size, folded);
    if (!done)
        return crc32_ieee(0, bytes, size);
    uint32_t crc = crc32_ieee(UINT32_MAX, folded, sizeof folded);
    return done < size ? crc32_ieee(crc, bytes + done, size - done) : crc;
}

uint16_t fw_crc16(const uint32_t *quadlets, size_t count)
{
    uint32_t crc = 0;
    for (size_t i = 0; i < count; i++) {
        crc ^= quadlets[i];
        for (int bit = 0; bit < 32; bit++)
            crc = crc << 1 ^ (crc >> 31 ? 0x10210000U : 0);
    }
    return (uint16_t)(crc >> 16);
}
