/* Shortens a long message to 32 bytes that have the same CRC-32, with 256-bit carry-less multiplication.
 * Debian's ISA-L has code for 128 and 512 bits only, so it runs at half speed on processors between the two.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { FW_CRC_FOLDED_SIZE = 32 };

/* Returns how many of the first bytes `folded` stands for: 0 if the message is short or ISA-L is as fast
 * here. The CRC's initial value is part of `folded`, so its CRC starts from a register of zeros. */
size_t fw_crc_fold(const uint8_t *bytes, size_t size, uint8_t folded[FW_CRC_FOLDED_SIZE]);
