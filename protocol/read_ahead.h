/* Reads a plain pcap file on a second thread, which also takes the CRC of each long payload while the bytes
 * are in its core's cache. A caller that looks only at headers then never fetches the payloads. */
#pragma once

#include "protocol/crc.h"
#include "protocol/input.h"

typedef struct FwReadAhead FwReadAhead;

/* `rest` was read from `input` before, and starts a record; both must outlive the reader. Freeing waits for a
 * read, so the input must never block for long. Its failure may be asked for once the records have ended. */
FwReadAhead *fw_read_ahead_new(FwInput *input, const uint8_t *rest, size_t rest_size);
void fw_read_ahead_free(FwReadAhead *ahead);

/* Bytes from the first record that the last block did not hold whole, valid until the next call. NULL at the
 * end, and the last block then stays valid. */
const uint8_t *fw_read_ahead_block(FwReadAhead *ahead, size_t *size);
/* The CRC taken in the record that ends at `end`, if any. To be asked once for each record, in order. */
FwTakenCrc fw_read_ahead_crc(FwReadAhead *ahead, const uint8_t *end);
