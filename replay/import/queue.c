#include "replay/import/queue.h"

#include <string.h>

void record_queue_clear(RecordQueue *queue)
{
    g_free(queue->bytes);
    *queue = (RecordQueue){0};
}

uint8_t *record_queue_add(RecordQueue *queue, const FwRecord *record)
{
    if (queue->head == queue->tail)
        queue->head = queue->tail = 0;
    size_t at = queue->tail;
    queue->tail += sizeof *record + record->captured;
    if (queue->tail > queue->room) {
        queue->room = 2 * queue->tail;
        queue->bytes = g_realloc(queue->bytes, queue->room);
    }
    memcpy(queue->bytes + at, record, sizeof *record);
    return queue->bytes + at + sizeof *record;
}

void record_queue_push(RecordQueue *queue, const FwRecord *record)
{
    uint8_t *body = record_queue_add(queue, record);
    if (record->captured)
        memcpy(body, record->body, record->captured);
}

bool record_queue_pop(RecordQueue *queue, FwRecord *record)
{
    if (queue->head == queue->tail)
        return false;
    memcpy(record, queue->bytes + queue->head, sizeof *record);
    record->body = queue->bytes + queue->head + sizeof *record;
    queue->head += sizeof *record + record->captured;
    return true;
}
