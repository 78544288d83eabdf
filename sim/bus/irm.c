/* The registers of the isochronous resource manager, which a link controller serves without its driver. */
#include "sim/bus/internal.h"

#include "protocol/resources.h"

enum { RESPONSE_TICKS = 500, COMPARE_SWAP_SIZE = 8 };

static const struct {
    uint32_t offset, initial;
} registers[IRM_REGISTERS] = {
    {FW_CSR_BUS_MANAGER_ID, FW_NO_BUS_MANAGER}, {FW_CSR_BANDWIDTH, FW_BANDWIDTH_INITIAL},
    {FW_CSR_CHANNELS_HI, 0xfffffffe},           {FW_CSR_CHANNELS_LO, 0xffffffff},
    {FW_CSR_BROADCAST_CHANNEL, 0x8000001f},
};

static int index_of(uint64_t offset)
{
    for (int i = 0; i < IRM_REGISTERS; i++)
        if (FW_CSR_BASE + registers[i].offset == offset)
            return i;
    return -1;
}

bool sim_is_irm_offset(uint64_t offset)
{
    return index_of(offset) >= 0;
}

void irm_reset(SimBus *bus)
{
    for (size_t i = 0; i < IRM_REGISTERS; i++)
        bus->irm[i] = registers[i].initial;
}

uint32_t sim_bus_irm_register(const SimBus *bus, uint32_t csr_offset)
{
    int index = index_of(FW_CSR_BASE + csr_offset);
    return index < 0 ? 0 : bus->irm[index];
}

static uint8_t access_register(uint32_t *value, const FwPacket *request)
{
    if (request->tcode == FW_TCODE_READ_QUADLET)
        return FW_RCODE_COMPLETE;
    if (request->offset == FW_CSR_BASE + FW_CSR_BROADCAST_CHANNEL) {
        if (request->tcode != FW_TCODE_WRITE_QUADLET)
            return FW_RCODE_TYPE_ERROR;
        uint32_t valid = fw_bit(1);
        *value = (*value & ~valid) | (request->quadlet & valid);
        return FW_RCODE_COMPLETE;
    }
    if (request->tcode != FW_TCODE_LOCK || request->extended_tcode != FW_LOCK_COMPARE_SWAP ||
        request->data_length != COMPARE_SWAP_SIZE)
        return FW_RCODE_TYPE_ERROR;
    if (*value == fw_get32(request->data))
        *value = fw_get32(request->data + 4);
    return FW_RCODE_COMPLETE;
}

bool irm_receive(SimNode *node, const SimArrival *request)
{
    int index = index_of(request->packet.offset);
    if (index < 0 || node->phy_id != node->bus->topology.irm)
        return false;
    uint32_t old = node->bus->irm[index];
    uint8_t rcode = access_register(&node->bus->irm[index], &request->packet);
    sim_node_respond(node, request, rcode, old, RESPONSE_TICKS);
    return true;
}

void sim_node_preset_irm_register(SimNode *node, uint32_t csr_offset, uint32_t value)
{
    int index = index_of(FW_CSR_BASE + csr_offset);
    if (index >= 0)
        node->bus->irm[index] = value;
}

uint32_t sim_node_swap_irm_register(SimNode *node, uint32_t csr_offset, uint32_t expected, uint32_t value)
{
    uint32_t old = sim_bus_irm_register(node->bus, csr_offset);
    if (old == expected)
        sim_node_preset_irm_register(node, csr_offset, value);
    /* The reset under way wipes the registers, and no packet belongs among its self-IDs. */
    if (node->bus->reset_phase == RESET_SELF_IDS)
        return old;
    uint8_t data[COMPARE_SWAP_SIZE];
    fw_put32(data, expected);
    fw_put32(data + 4, value);
    uint64_t address = fw_address(sim_node_id(node), FW_CSR_BASE + csr_offset);
    SimArrival request = {.packet =
                              sim_request_block(node, FW_TCODE_LOCK, address, data, sizeof data).packet};
    request.packet.tlabel = node->next_tlabel;
    node->next_tlabel = (uint8_t)((node->next_tlabel + 1) % FW_TLABELS);
    wire_record_local(node, &request.packet, FW_ACK_PENDING);
    FwPacket response = sim_node_response(node, &request, FW_RCODE_COMPLETE).packet;
    fw_put32(data, old);
    response.data = data;
    response.data_length = sizeof old;
    wire_record_local(node, &response, FW_ACK_COMPLETE);
    return old;
}
