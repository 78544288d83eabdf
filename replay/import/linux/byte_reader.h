/* Reads a binary log in pieces of a given size, and knows the place for messages. */
#pragma once

#include "protocol/input.h"

enum { BYTE_READER_SIZE = 128 * 1024 };

typedef struct {
    FwInput *input;
    uint64_t offset; /* of the next byte to take */
    size_t start, end;
    GError *failure;
    uint8_t buffer[BYTE_READER_SIZE];
} ByteReader;

/* Takes `wanted` bytes, at most BYTE_READER_SIZE, or as many as are left. They last until the next call. */
const uint8_t *byte_reader_take(ByteReader *reader, size_t wanted, size_t *size);
/* For a take that fell short in the record at `record_offset`. Sets an error unless the file ended cleanly
 * before that record, and returns false. */
bool byte_reader_stop(ByteReader *reader, uint64_t record_offset, GError **error);
/* Sets FW_ERROR_DAMAGED, with the file's name and the place, and returns false. */
bool byte_reader_fail(const ByteReader *reader, uint64_t offset, GError **error, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
/* Takes an importer's state, which begins with its ByteReader. */
void byte_reader_free(void *state);
