#include "protocol/read_ahead.h"

#include "protocol/crew.h"
#include "protocol/pages.h"
#include "protocol/plain_pcap.h"

#include <string.h>

enum {
    BLOCKS = 3,
    FULL_SIZE = 1024 * 1024,
    READ_SIZE = 128 * 1024,
    /* Where a stream packet's payload lies, after its header and that one's CRC, and before its own CRC. */
    PAYLOAD_AT = sizeof(FwPcapFrame) + FW_CAPTURE_TAGS_SIZE + FW_RECORD_HEADER_SIZE + 8,
    AROUND_PAYLOAD = PAYLOAD_AT + 4,
    LONG_RECORD = 256,
};

G_STATIC_ASSERT(FULL_SIZE > sizeof(FwPcapFrame) + FW_CAPTURE_SNAP_LENGTH);

typedef struct {
    uint8_t bytes[FULL_SIZE + READ_SIZE];
    FwTakenCrc crcs[(FULL_SIZE + READ_SIZE) / LONG_RECORD];
    size_t size, crc_count;
    size_t whole; /* the bytes of its whole records */
    bool last;
} Block;

struct FwReadAhead {
    FwCrew *crew;
    Block *blocks[BLOCKS];

    /* The thread's. */
    FwInput *input;
    const uint8_t *rest; /* NULL after the last block */
    size_t rest_size;

    /* The caller's. */
    const Block *current;
    size_t given, crcs_used;
};

/* False at a record that cannot be, after which nothing is readable. */
static bool take_crcs(Block *block)
{
    while (block->size - block->whole >= sizeof(FwPcapFrame)) {
        const uint8_t *start = block->bytes + block->whole;
        uint32_t captured = fw_pcap_frame_at(start).captured;
        if (captured > FW_CAPTURE_SNAP_LENGTH)
            return false;
        size_t size = sizeof(FwPcapFrame) + captured;
        if (size > block->size - block->whole)
            break;
        if (size >= LONG_RECORD)
            block->crcs[block->crc_count++] =
                fw_crc32_take(start + PAYLOAD_AT, (uint32_t)size - AROUND_PAYLOAD);
        block->whole += size;
    }
    return true;
}

static bool fill(void *job, void *context, GError **error G_GNUC_UNUSED)
{
    FwReadAhead *ahead = context;
    if (!ahead->rest)
        return true;
    Block *block = *(Block **)job;
    memcpy(block->bytes, ahead->rest, ahead->rest_size);
    block->size = ahead->rest_size;
    block->whole = block->crc_count = 0;
    block->last = !take_crcs(block);
    while (!block->last && block->size < FULL_SIZE) {
        ssize_t got = fw_input_read(ahead->input, block->bytes + block->size, READ_SIZE, NULL);
        block->size += (size_t)MAX(got, 0);
        block->last = got <= 0 || !take_crcs(block);
    }
    ahead->rest = block->last ? NULL : block->bytes + block->whole;
    ahead->rest_size = block->size - block->whole;
    return true;
}

static void order_block(FwReadAhead *ahead)
{
    *(Block **)fw_crew_job(ahead->crew) = ahead->blocks[ahead->given++ % BLOCKS];
    fw_crew_give(ahead->crew, NULL);
}

FwReadAhead *fw_read_ahead_new(FwInput *input, const uint8_t *rest, size_t rest_size)
{
    g_assert(rest_size <= FULL_SIZE);
    FwReadAhead *ahead = g_new(FwReadAhead, 1);
    *ahead = (FwReadAhead){.input = input, .rest = rest, .rest_size = rest_size};
    ahead->crew = fw_crew_new(1, sizeof(void *), fill, ahead);
    for (size_t i = 0; i < BLOCKS; i++)
        ahead->blocks[i] = fw_pages_new(sizeof(Block));
    while (ahead->given < BLOCKS - 1)
        order_block(ahead);
    return ahead;
}

void fw_read_ahead_free(FwReadAhead *ahead)
{
    if (!ahead)
        return;
    fw_crew_free(ahead->crew);
    for (size_t i = 0; i < BLOCKS; i++)
        g_free(ahead->blocks[i]);
    g_free(ahead);
}

const uint8_t *fw_read_ahead_block(FwReadAhead *ahead, size_t *size)
{
    if (ahead->current && ahead->current->last)
        return NULL;
    order_block(ahead);
    fw_crew_wait(ahead->crew, BLOCKS - 1, NULL);
    ahead->current = ahead->blocks[ahead->given % BLOCKS];
    ahead->crcs_used = 0;
    *size = ahead->current->size;
    return ahead->current->bytes;
}

FwTakenCrc fw_read_ahead_crc(FwReadAhead *ahead, const uint8_t *end)
{
    const Block *block = ahead->current;
    if (ahead->crcs_used == block->crc_count || block->crcs[ahead->crcs_used].bytes >= end)
        return (FwTakenCrc){0};
    return block->crcs[ahead->crcs_used++];
}
