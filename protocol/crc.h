/* The two checksums of the bus: CRC-32 on packets (IEEE 1394) and CRC-16 on ROM blocks (IEEE 1212). */
#pragma once

#include <stddef.h>
#include <stdint.h>

uint32_t fw_crc32(const uint8_t *bytes, size_t size);
uint16_t fw_crc16(const uint32_t *quadlets, size_t count);
