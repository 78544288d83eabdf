/* The audio chunk: a "sght" header and big-endian stereo samples, one chunk an isochronous packet. */
#pragma once

#include "protocol/bytes.h"

#include <stdbool.h>

#define FW_CHUNK_SIGNATURE 0x73676874U

/* A sample is the guide's four-byte stereo value: the front microphone, then the rear one. */
enum {
    FW_SAMPLE_RATE = 48000,
    FW_SAMPLE_SIZE = 4,
    FW_CHUNK_HEADER_SIZE = 16,
    FW_CHUNK_MAX_SAMPLES = 475,
    FW_CHUNK_MAX_SIZE = FW_CHUNK_HEADER_SIZE + FW_CHUNK_MAX_SAMPLES * FW_SAMPLE_SIZE,
};

/* Byte offsets in the header. */
enum { FW_CHUNK_COUNT_AT = 0, FW_CHUNK_SIGNATURE_AT = 4, FW_CHUNK_TOTAL_AT = 8, FW_CHUNK_RESERVED_AT = 12 };

typedef struct {
    uint32_t count; /* samples in this chunk */
    uint32_t signature;
    uint32_t total; /* samples in all earlier chunks */
    uint32_t reserved;
} FwChunkHeader;

void fw_chunk_encode_header(FwChunkHeader header, uint8_t bytes[FW_CHUNK_HEADER_SIZE]);
/* False if `size` bytes do not reach past the total; the reserved quadlet may be missing. */
bool fw_chunk_decode_header(const uint8_t *bytes, size_t size, FwChunkHeader *header);

static inline bool fw_chunk_has_signature(const uint8_t *bytes, size_t size)
{
    return size >= FW_CHUNK_TOTAL_AT && fw_get32(bytes + FW_CHUNK_SIGNATURE_AT) == FW_CHUNK_SIGNATURE;
}

/* Between the wire and `count` interleaved pairs of host integers. */
void fw_samples_encode(const int16_t *pairs, size_t count, uint8_t *bytes);
void fw_samples_decode(const uint8_t *bytes, size_t count, int16_t *pairs);
