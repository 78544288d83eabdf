/* The isochronous receive contexts (clause 10). */
#include "harness/ohci/internal.h"

#include <string.h>

enum { MATCH_WRAP_CYCLES = 32000, FILTERED_TAG = 1, FIRST_FILTERED_SY = 4 };

static FwTicks start_time(const Context *context)
{
    FwTicks timer = cycle_timer_ticks(context->ohci);
    int64_t cycle = fw_field_get(context->match, MATCH_CYCLE);
    if (cycle >= FW_CYCLES_PER_SECOND)
        return SIM_NEVER;
    cycle += fw_field_get(context->match, MATCH_SECONDS) * FW_CYCLES_PER_SECOND;
    int64_t wait =
        (cycle + MATCH_WRAP_CYCLES - timer / FW_TICKS_PER_CYCLE % MATCH_WRAP_CYCLES) % MATCH_WRAP_CYCLES;
    return sim_bus_now(context->ohci->bus) - timer % FW_TICKS_PER_CYCLE + wait * FW_TICKS_PER_CYCLE;
}

bool iso_start(Context *context)
{
    uint32_t needed = CONTROL_BUFFER_FILL | CONTROL_ISO_HEADER;
    context->largest_packet = 0;
    context->starts_at = start_time(context);
    if (context->control & CONTROL_DUAL_BUFFER) {
        context->control |= CONTROL_DEAD;
        context_set_event(context, EVT_UNKNOWN, 0);
        ohci_say(context->ohci, SIM_REMARK, "dual-buffer mode is not emulated: the context is dead");
        ohci_raise(context->ohci, INT_UNRECOVERABLE);
    } else if ((context->control & CONTROL_MULTICHANNEL) && (context->control & needed) != needed) {
        context_kill(context, EVT_UNKNOWN, "multiChanMode needs bufferFill and isochHeader");
    }
    return context_is_running(context);
}

void iso_update_cycle_match(Context *context)
{
    if (context_is_running(context) && sim_bus_now(context->ohci->bus) >= context->starts_at)
        context->control &= ~CONTROL_CYCLE_MATCH;
}

static bool is_starved(const Context *context)
{
    bool has_room = context->control & CONTROL_BUFFER_FILL ? fill_has_room(context, context->largest_packet)
                                                           : (context->control & CONTROL_ACTIVE) != 0;
    return !has_room && context_is_running(context);
}

bool ohci_is_starved(const Ohci *ohci)
{
    for (size_t i = FIRST_IR; i < CONTEXTS; i++)
        if (is_starved(&ohci->contexts[i]))
            return true;
    return false;
}

bool ohci_is_receiving(const Ohci *ohci)
{
    for (size_t i = FIRST_IR; i < CONTEXTS; i++)
        if (context_is_running(&ohci->contexts[i]))
            return true;
    return false;
}

static bool matches(const Context *context, const FwPacket *packet)
{
    if (!context_is_running(context) || !(fw_field_get(context->match, MATCH_TAGS) & 1U << packet->tag))
        return false;
    if ((context->match & MATCH_TAG_1_FILTER) && packet->tag == FILTERED_TAG &&
        packet->sy >= FIRST_FILTERED_SY)
        return false;
    return context->control & CONTROL_MULTICHANNEL
               ? pair_has(context->ohci, REG_CHANNEL_MASK_HI, packet->channel)
               : (context->match & MATCH_CHANNEL) == packet->channel;
}

/* Packet-per-buffer mode. The status goes last, into the descriptor where the packet ends. */
static void store_in_block(Context *context, const uint8_t *bytes, uint32_t size)
{
    const Block *block = &context->block;
    unsigned end = 0;
    uint32_t left;
    for (;; end++) {
        const Descriptor *descriptor = &block->descriptors[end];
        uint8_t *buffer = context_buffer(context, descriptor);
        if (!buffer)
            return;
        uint32_t part = MIN(size, descriptor_bytes(descriptor));
        memcpy(buffer, bytes, part);
        bytes += part;
        size -= part;
        left = descriptor_bytes(descriptor) - part;
        if (size == 0 || end == block->last)
            break;
    }
    if (size > 0)
        context->control = fw_field_set(context->control, CONTROL_EVENT, EVT_LONG_PACKET);
    bool interrupts = descriptor_is(&block->descriptors[block->last], DESCRIPTOR_INTERRUPT, ALWAYS);
    /* The branch is read first: once the driver sees the status, it may use the block again. */
    Block done = *block;
    uint32_t status = context_status(context, left);
    context_advance(context);
    if (done.descriptors[end].control & DESCRIPTOR_STATUS)
        context_store_status(context, &done, end, status);
    if (interrupts)
        context_interrupt(context);
}

/* False if there was no room. */
static bool store(Context *context, const SimArrival *arrival)
{
    /* The time stamp goes before the packet in one mode, and after it in the other. */
    uint8_t *before = context->ohci->packet, *header = before + 4, *data = header + 4;
    uint32_t size = receive_format(&arrival->packet, header), stamp = cycle_timer_stamp(context->ohci);
    bool has_header = context->control & CONTROL_ISO_HEADER;
    uint32_t stored = has_header ? size + 4 : arrival->packet.data_length;
    context_set_event(context, EVT_ACK + (arrival->damaged ? FW_ACK_DATA_ERROR : FW_ACK_COMPLETE),
                      arrival->speed);
    if (!(context->control & CONTROL_BUFFER_FILL)) {
        put_le32(before, stamp);
        store_in_block(context, has_header ? before : data, stored);
        return true;
    }
    context->largest_packet = MAX(context->largest_packet, stored);
    put_le32(header + size, context_status(context, stamp));
    return arrival->damaged || fill_store(context, has_header ? header : data, stored);
}

static void take(Context *context, const SimArrival *arrival)
{
    Ohci *ohci = context->ohci;
    iso_update_cycle_match(context);
    if (context->control & CONTROL_CYCLE_MATCH)
        return;
    if (!(context->control & CONTROL_ACTIVE)) {
        ohci->lost_packets++;
        return;
    }
    if (context->awaits_sync && arrival->packet.sy != fw_field_get(context->match, MATCH_SYNC))
        return;
    context->awaits_sync = false;
    if (!store(context, arrival))
        ohci->lost_packets += context_is_running(context);
    else if (is_starved(context))
        sim_bus_stop(ohci->bus);
}

void iso_receive(void *context, const SimArrival *arrival)
{
    Ohci *ohci = context;
    for (size_t i = FIRST_IR; i < CONTEXTS && ohci_link_is_on(ohci); i++) {
        if (matches(&ohci->contexts[i], &arrival->packet)) {
            take(&ohci->contexts[i], arrival);
            return;
        }
    }
}
