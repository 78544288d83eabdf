#include "protocol/chunk.h"

void fw_chunk_encode_header(FwChunkHeader header, uint8_t bytes[FW_CHUNK_HEADER_SIZE])
{
    fw_put32(bytes + FW_CHUNK_COUNT_AT, header.count);
    fw_put32(bytes + FW_CHUNK_SIGNATURE_AT, header.signature);
    fw_put32(bytes + FW_CHUNK_TOTAL_AT, header.total);
    fw_put32(bytes + FW_CHUNK_RESERVED_AT, header.reserved);
}

bool fw_chunk_decode_header(const uint8_t *bytes, size_t size, FwChunkHeader *header)
{
    if (size < FW_CHUNK_RESERVED_AT)
        return false;
    header->count = fw_get32(bytes + FW_CHUNK_COUNT_AT);
    header->signature = fw_get32(bytes + FW_CHUNK_SIGNATURE_AT);
    header->total = fw_get32(bytes + FW_CHUNK_TOTAL_AT);
    header->reserved = size >= FW_CHUNK_HEADER_SIZE ? fw_get32(bytes + FW_CHUNK_RESERVED_AT) : 0;
    return true;
}

void fw_samples_encode(const int16_t *pairs, size_t count, uint8_t *bytes)
{
    for (size_t i = 0; i < 2 * count; i++)
        fw_put16(bytes + 2 * i, (uint16_t)pairs[i]);
}

void fw_samples_decode(const uint8_t *bytes, size_t count, int16_t *pairs)
{
    for (size_t i = 0; i < 2 * count; i++)
        pairs[i] = (int16_t)fw_get16(bytes + 2 * i);
}
