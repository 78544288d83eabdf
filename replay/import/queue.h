/* Copies of records, first in and first out. */
#pragma once

#include "protocol/record.h"

/* Start with all zeros. */
typedef struct {
    uint8_t *bytes;
    size_t head, tail, room;
} RecordQueue;

void record_queue_clear(RecordQueue *queue);
/* Adds a record, and returns the place for the `captured` bytes of its body, which the caller fills. */
uint8_t *record_queue_add(RecordQueue *queue, const FwRecord *record);
/* Adds a record with its body. */
void record_queue_push(RecordQueue *queue, const FwRecord *record);
/* False if there is none. The body is valid until the next is added. */
bool record_queue_pop(RecordQueue *queue, FwRecord *record);
