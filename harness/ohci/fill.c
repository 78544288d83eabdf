/* Buffer-fill mode: packets follow each other through a chain of buffers, across their borders. */
#include "harness/ohci/internal.h"

#include <string.h>

enum { MAX_BUFFERS = 64 };

static uint32_t room_in(const Block *block)
{
    return fw_field_get(block->descriptors[0].status, STATUS_COUNT);
}

/* Fetches the blocks that `size` bytes take, and returns how many: 0 if the chain ends first. */
static unsigned gather(Context *context, uint32_t size, Block blocks[MAX_BUFFERS])
{
    if (!(context->control & CONTROL_ACTIVE))
        return 0;
    blocks[0] = context->block;
    unsigned count = 1;
    for (uint32_t room = room_in(blocks), branch; room < size; room += room_in(&blocks[count++])) {
        if (!context_read_branch(context, &blocks[count - 1], &branch) || !(branch & BRANCH_Z))
            return 0;
        if (count == MAX_BUFFERS) {
            context_kill(context, EVT_UNKNOWN, "a packet of %u bytes would span more than %d buffers", size,
                         MAX_BUFFERS);
            return 0;
        }
        if (!context_fetch(context, branch, &blocks[count]))
            return 0;
    }
    return count;
}

bool fill_has_room(const Context *context, uint32_t size)
{
    /* A fault further down the chain is as much a fault when it is found early. */
    Block blocks[MAX_BUFFERS];
    return gather(&context->ohci->contexts[context->index], size, blocks) > 0;
}

bool fill_store(Context *context, const uint8_t *bytes, uint32_t size)
{
    Block blocks[MAX_BUFFERS];
    unsigned count = gather(context, size, blocks);
    if (count == 0)
        return false;
    for (unsigned i = 0; i < count; i++) {
        Descriptor *descriptor = &blocks[i].descriptors[0];
        uint8_t *buffer = context_buffer(context, descriptor);
        if (!buffer)
            return false;
        uint32_t room = room_in(&blocks[i]), part = MIN(room, size);
        memcpy(buffer + descriptor_bytes(descriptor) - room, bytes, part);
        descriptor->status = context_status(context, room - part);
        bytes += part;
        size -= part;
    }
    /* Last first: a driver that sees a buffer full must find the rest of its packet accounted for. */
    bool interrupts = false;
    for (unsigned i = count; i-- > 0;) {
        const Descriptor *descriptor = &blocks[i].descriptors[0];
        context_store_status(context, &blocks[i], 0, descriptor->status);
        interrupts |= room_in(&blocks[i]) == 0 && descriptor_is(descriptor, DESCRIPTOR_INTERRUPT, ALWAYS);
    }
    context->block = blocks[count - 1];
    context->command = context->block.address | 1;
    if (room_in(&context->block) == 0)
        context_advance(context);
    if (interrupts)
        context_interrupt(context);
    return true;
}
