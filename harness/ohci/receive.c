/* Asynchronous packets from the bus: those that the link answers itself (clause 12), and those that go to
 * the two receive contexts (clause 8). */
#include "harness/ohci/internal.h"

#include <string.h>

enum { ANSWER_TICKS = 500, PHY_PACKET_BYTES = 12, ROM_BYTES = FW_CSR_ROM_END - FW_CSR_ROM };

uint32_t receive_format(const FwPacket *packet, uint8_t *bytes)
{
    uint32_t size = fw_packet_encode(packet, false, bytes);
    uint32_t swapped = fw_header_size(packet->tcode) - (fw_tcode_has_quadlet(packet->tcode) ? 4 : 0);
    for (uint32_t at = 0; at < swapped; at += 4)
        put_le32(bytes + at, fw_get32(bytes + at));
    return size;
}

/* Adds the trailer to the `size` bytes in `ohci->packet`. */
static bool store(Ohci *ohci, unsigned index, uint32_t size, uint8_t event, uint8_t speed)
{
    Context *context = &ohci->contexts[index];
    if (!(context->control & CONTROL_ACTIVE))
        return false;
    context_set_event(context, event, speed);
    put_le32(ohci->packet + size, context_status(context, cycle_timer_stamp(ohci)));
    if (!fill_store(context, ohci->packet, size + 4))
        return false;
    ohci_raise(ohci, index == AR_REQUEST ? INT_REQUEST_PACKET : INT_RESPONSE_PACKET);
    return true;
}

static bool store_phy_packet(Ohci *ohci, uint32_t first, uint32_t second, uint8_t event)
{
    put_le32(ohci->packet, fw_field(FW_HEADER_TCODE, TCODE_PHY));
    put_le32(ohci->packet + 4, first);
    put_le32(ohci->packet + 8, second);
    return store(ohci, AR_REQUEST, PHY_PACKET_BYTES, event, FW_S100);
}

bool receive_mark_reset(Ohci *ohci)
{
    if (ohci->owes_reset_packet &&
        store_phy_packet(ohci, 0, REGISTER(ohci, REG_SELF_ID_COUNT) & SELF_ID_GENERATION, EVT_BUS_RESET))
        ohci->owes_reset_packet = false;
    return !ohci->owes_reset_packet;
}

void receive_phy_packet(void *context, uint32_t quadlet)
{
    Ohci *ohci = context;
    if (ohci_link_is_on(ohci) && (REGISTER(ohci, REG_LINK_CONTROL) & LINK_RECEIVE_PHY) &&
        receive_mark_reset(ohci))
        store_phy_packet(ohci, quadlet, ~quadlet, EVT_ACK + FW_ACK_COMPLETE);
}

static uint32_t length_of(const FwPacket *request)
{
    bool is_quadlet = request->tcode == FW_TCODE_READ_QUADLET || request->tcode == FW_TCODE_WRITE_QUADLET;
    return is_quadlet ? 4 : request->data_length;
}

/* `bytes` is what a read gets, and NULL stands for an address with no memory. */
static uint8_t answer(Ohci *ohci, const SimArrival *request, const uint8_t *bytes)
{
    SimSend response =
        sim_node_response(ohci->node, request, bytes ? FW_RCODE_COMPLETE : FW_RCODE_ADDRESS_ERROR);
    response.delay_ticks = ANSWER_TICKS;
    response.busy_retries = fw_field_get(REGISTER(ohci, REG_AT_RETRIES), AT_RETRIES_PHYSICAL);
    if (bytes && request->packet.tcode == FW_TCODE_READ_QUADLET) {
        response.packet.quadlet = fw_get32(bytes);
    } else if (bytes && request->packet.tcode == FW_TCODE_READ_BLOCK) {
        response.packet.data = bytes;
        response.packet.data_length = request->packet.data_length;
    }
    sim_node_send(ohci->node, &response);
    return FW_ACK_PENDING;
}

static uint8_t read_rom(Ohci *ohci, const SimArrival *request, uint32_t at)
{
    uint32_t length = length_of(&request->packet);
    bool is_block = request->packet.tcode == FW_TCODE_READ_BLOCK;
    if (!fw_tcode_is_read(request->packet.tcode) ||
        (is_block && !(REGISTER(ohci, REG_HC_CONTROL) & HC_IMAGE_VALID)))
        return FW_ACK_TYPE_ERROR;
    if (at % 4 || at + length > ROM_BYTES)
        return answer(ohci, request, NULL);
    if (!is_block && at < BUS_INFO_BYTES) {
        uint8_t quadlet[4];
        fw_put32(quadlet, REGISTER(ohci, REG_ROM_HEADER + at));
        return answer(ohci, request, quadlet);
    }
    const uint8_t *rom = ohci_memory(ohci, ohci->rom_map, ROM_BYTES);
    return answer(ohci, request, rom ? rom + at : NULL);
}

static uint8_t access_memory(Ohci *ohci, const SimArrival *arrival)
{
    const FwPacket *request = &arrival->packet;
    uint8_t *bytes = ohci_memory(ohci, (uint32_t)request->offset, length_of(request));
    if (bytes && request->tcode == FW_TCODE_WRITE_QUADLET)
        fw_put32(bytes, request->quadlet);
    else if (bytes && request->tcode == FW_TCODE_WRITE_BLOCK && request->data_length > 0)
        memcpy(bytes, request->data, request->data_length);
    return answer(ohci, arrival, bytes);
}

static uint8_t hand_over(Ohci *ohci, unsigned index, const SimArrival *arrival, uint8_t ack)
{
    uint32_t size = receive_format(&arrival->packet, ohci->packet);
    return store(ohci, index, size, EVT_ACK + ack, arrival->speed) ? ack : FW_ACK_BUSY_X;
}

static uint8_t receive_request(Ohci *ohci, const SimArrival *arrival)
{
    const FwPacket *request = &arrival->packet;
    bool is_broadcast = fw_phy_id(request->destination) == FW_PHY_BROADCAST;
    uint64_t rom_offset = request->offset - (FW_CSR_BASE + FW_CSR_ROM);
    if (rom_offset < ROM_BYTES && !is_broadcast)
        return read_rom(ohci, arrival, (uint32_t)rom_offset);
    unsigned sender = fw_phy_id(request->source);
    if (!(REGISTER(ohci, REG_ASYNC_FILTER_HI) & FILTER_ALL) && !pair_has(ohci, REG_ASYNC_FILTER_HI, sender))
        return FW_ACK_MISSING;
    if (length_of(request) > MAX(4U, 2U << fw_field_get(REGISTER(ohci, REG_BUS_OPTIONS), OPTIONS_MAX_REC)))
        return FW_ACK_TYPE_ERROR;
    if (request->offset <= UINT32_MAX && request->tcode != FW_TCODE_LOCK && !is_broadcast &&
        pair_has(ohci, REG_PHYSICAL_FILTER_HI, sender))
        return access_memory(ohci, arrival);
    if (!receive_mark_reset(ohci))
        return FW_ACK_BUSY_X;
    return hand_over(ohci, AR_REQUEST, arrival, is_broadcast ? FW_ACK_COMPLETE : FW_ACK_PENDING);
}

uint8_t receive_async(void *context, const SimArrival *arrival)
{
    Ohci *ohci = context;
    uint8_t tcode = arrival->packet.tcode;
    if (!ohci_link_is_on(ohci))
        return FW_ACK_MISSING;
    if (fw_tcode_is_request(tcode))
        return receive_request(ohci, arrival);
    if (tcode == FW_TCODE_ISO)
        iso_receive(ohci, arrival);
    if (!fw_tcode_is_response(tcode))
        return FW_ACK_MISSING;
    ohci->open_tlabels &= ~(UINT64_C(1) << arrival->packet.tlabel % FW_TLABELS);
    return hand_over(ohci, AR_RESPONSE, arrival, FW_ACK_COMPLETE);
}
