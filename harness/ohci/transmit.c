/* The two asynchronous transmit contexts (clause 7). Each has one packet on the bus at a time. */
#include "harness/ohci/internal.h"

#include "protocol/phy.h"
#include "sim/bus/transaction.h"

#include <string.h>

/* Every block takes some bus time, so a program that is a loop cannot stop the clock. */
enum { FETCH_TICKS = 48, STREAM_HEADER_BYTES = 8, PHY_HEADER_BYTES = 12, STAMP_WRAP_CYCLES = 64000 };

void transmit_schedule(Context *context)
{
    if ((context->control & CONTROL_ACTIVE) && !context->is_sending)
        sim_timer_start(&context->timer, sim_bus_now(context->ohci->bus) + FETCH_TICKS);
}

static void finish(Context *context, uint8_t event)
{
    const Block *block = &context->block;
    const Descriptor *last = &block->descriptors[block->last];
    bool interrupts = descriptor_is(last, DESCRIPTOR_INTERRUPT, ALWAYS) ||
                      (descriptor_is(last, DESCRIPTOR_INTERRUPT, ON_ERROR) &&
                       event != EVT_ACK + FW_ACK_COMPLETE && event != EVT_ACK + FW_ACK_PENDING);
    context_set_event(context, event, 0);
    context_store_status(context, block, block->last,
                         context_status(context, cycle_timer_stamp(context->ohci)));
    context_advance(context);
    if (interrupts)
        context_interrupt(context);
}

static uint8_t event_of(uint8_t ack)
{
    if (ack == FW_ACK_NONE_DUE)
        return EVT_ACK + FW_ACK_COMPLETE;
    if (ack == FW_ACK_STALE_GENERATION)
        return EVT_FLUSHED;
    return ack <= FW_ACK_ADDRESS_ERROR ? EVT_ACK + ack : EVT_MISSING_ACK;
}

static void was_sent(void *data, uint8_t ack)
{
    Context *context = data;
    Ohci *ohci = context->ohci;
    bool is_disowned = context->is_disowned;
    context->is_sending = context->is_disowned = false;
    if (is_disowned) {
        transmit_schedule(context);
        return;
    }
    if (ack == FW_ACK_PENDING && context->index == AT_REQUEST) {
        if (sim_bus_now(ohci->bus) >= ohci->answers_due_at)
            ohci->open_tlabels = 0;
        ohci->open_tlabels |= UINT64_C(1)
                              << fw_field_get(context->block.descriptors[1].control, FW_HEADER_TLABEL);
        ohci->answers_due_at = sim_bus_now(ohci->bus) + SIM_SPLIT_TIMEOUT_TICKS;
    }
    finish(context, event_of(ack));
}

/* A response's first descriptor holds the time after which nobody waits for it. */
static bool has_expired(const Context *context)
{
    uint32_t now = cycle_timer_stamp(context->ohci), limit = context->block.descriptors[0].status;
    int64_t seconds = (int64_t)fw_field_get(now, STAMP_SECONDS) - fw_field_get(limit, STAMP_SECONDS);
    int64_t late = seconds * FW_CYCLES_PER_SECOND + (now & STAMP_CYCLE) - (limit & STAMP_CYCLE);
    late = (late + STAMP_WRAP_CYCLES) % STAMP_WRAP_CYCLES;
    return late > 0 && late < STAMP_WRAP_CYCLES / 2;
}

static FwPacket decode_header(const uint32_t header[4], uint8_t tcode)
{
    uint8_t wire[16];
    fw_put32(wire,
             fw_field_set(header[0], FW_HEADER_DESTINATION, fw_field_get(header[1], FW_HEADER_DESTINATION)));
    fw_put32(wire + 4, header[1]);
    fw_put32(wire + 8, header[2]);
    /* Quadlet data is in bus order in memory, like any other data. */
    (fw_tcode_has_quadlet(tcode) ? put_le32 : fw_put32)(wire + 12, header[3]);
    FwPacket packet;
    fw_packet_decode(wire, sizeof wire, false, &packet);
    if (tcode == FW_TCODE_ISO)
        packet.destination = fw_node_id(FW_PHY_BROADCAST);
    return packet;
}

static bool gather_data(Context *context, FwPacket *packet)
{
    const Block *block = &context->block;
    uint32_t size = 0, announced = fw_tcode_has_data(packet->tcode) ? packet->data_length : 0;
    for (unsigned i = 2; i < block->count; i++)
        size += descriptor_bytes(&block->descriptors[i]);
    if (size != announced && size != fw_padded(announced)) {
        context_kill(context, EVT_UNKNOWN, "the block at 0x%08x has %u bytes of data, and its header says %u",
                     block->address, size, announced);
        return false;
    }
    uint8_t *end = context->ohci->packet;
    packet->data = end;
    for (unsigned i = 2; i < block->count; i++) {
        const uint8_t *buffer = context_buffer(context, &block->descriptors[i]);
        if (!buffer)
            return false;
        memcpy(end, buffer, descriptor_bytes(&block->descriptors[i]));
        end += descriptor_bytes(&block->descriptors[i]);
    }
    return true;
}

/* 0 for a tcode that the context cannot send. */
static uint32_t header_bytes(const Context *context, uint8_t tcode)
{
    if (context->index == AT_RESPONSE)
        return fw_tcode_is_response(tcode) ? fw_header_size(tcode) : 0;
    if (tcode == TCODE_PHY || tcode == FW_TCODE_ISO)
        return tcode == TCODE_PHY ? PHY_HEADER_BYTES : STREAM_HEADER_BYTES;
    return fw_tcode_is_request(tcode) ? fw_header_size(tcode) : 0;
}

static void send_phy_packet(Context *context, uint32_t quadlet, uint32_t inverse)
{
    if (quadlet != ~inverse) {
        ohci_say(context->ohci, SIM_FAILURE,
                 "PHY packet %08x %08x is not a quadlet and its inverse; no PHY takes it", quadlet, inverse);
        finish(context, EVT_ACK + FW_ACK_COMPLETE);
        return;
    }
    if (fw_phy_is_extended(quadlet))
        ohci_say(context->ohci, SIM_REMARK, "no PHY answers a ping or a remote access: that is not emulated");
    context->is_sending = true;
    sim_node_send_phy(context->ohci->node, quadlet, was_sent, context);
}

static void send_packet(Context *context, const uint32_t header[4], uint8_t tcode)
{
    Ohci *ohci = context->ohci;
    uint32_t retries = context->index == AT_REQUEST ? AT_RETRIES_REQUEST : AT_RETRIES_RESPONSE;
    SimSend send = {.packet = decode_header(header, tcode),
                    .speed = (uint8_t)fw_field_get(header[0], TRANSMIT_SPEED),
                    .busy_retries = fw_field_get(REGISTER(ohci, REG_AT_RETRIES), retries),
                    .sent = was_sent,
                    .context = context};
    if (send.speed > sim_node_info(ohci->node)->speed) {
        context_kill(context, EVT_UNKNOWN, "the block at 0x%08x asks for speed code %u, above the link's",
                     context->block.address, send.speed);
    } else if (gather_data(context, &send.packet)) {
        context->is_sending = true;
        sim_node_send(ohci->node, &send);
    }
}

void transmit_next(void *data)
{
    Context *context = data;
    Ohci *ohci = context->ohci;
    if (!(context->control & CONTROL_ACTIVE) || context->is_sending || !ohci_link_is_on(ohci))
        return;
    const Descriptor *immediate = &context->block.descriptors[1];
    const uint32_t header[4] = {immediate->control, immediate->data, immediate->branch, immediate->status};
    uint8_t tcode = (uint8_t)fw_field_get(header[0], FW_HEADER_TCODE);
    uint32_t size = descriptor_bytes(&context->block.descriptors[0]);
    if (REGISTER(ohci, REG_INT_EVENT) & INT_BUS_RESET) {
        finish(context, EVT_FLUSHED);
    } else if (size == 0 || size != header_bytes(context, tcode)) {
        ohci_say(ohci, SIM_FAILURE,
                 "the block at 0x%08x is not sent: its context has no tcode %x with %u bytes of header",
                 context->block.address, tcode, size);
        finish(context, EVT_TCODE_ERROR);
    } else if (context->index == AT_RESPONSE && has_expired(context)) {
        finish(context, EVT_TIMEOUT);
    } else if (tcode == TCODE_PHY) {
        send_phy_packet(context, header[1], header[2]);
    } else {
        send_packet(context, header, tcode);
    }
}
