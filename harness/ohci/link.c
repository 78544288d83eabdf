/* What a bus reset does to the link, and the bus management registers that it restores. */
#include "harness/ohci/internal.h"

enum { BUS_OPTIONS_AT = 8 };

static bool is_resource_manager(const Ohci *ohci)
{
    return sim_bus_topology(ohci->bus)->irm == fw_phy_id(sim_node_id(ohci->node));
}

void link_swap_csr(Ohci *ohci, uint32_t select)
{
    uint32_t expected = REGISTER(ohci, REG_CSR_COMPARE), value = REGISTER(ohci, REG_CSR_DATA);
    uint32_t old = ohci->csrs[select];
    if (is_resource_manager(ohci))
        old = sim_node_swap_irm_register(ohci->node, FW_CSR_BUS_MANAGER_ID + 4 * select, expected, value);
    else if (old == expected)
        ohci->csrs[select] = value;
    REGISTER(ohci, REG_CSR_DATA) = old;
}

static void restore_csrs(Ohci *ohci)
{
    for (uint32_t i = 0; i < BUS_CSRS; i++) {
        ohci->csrs[i] = i == 0 ? FW_NO_BUS_MANAGER : REGISTER(ohci, REG_INITIAL_BANDWIDTH + 4 * (i - 1));
        if (is_resource_manager(ohci))
            sim_node_preset_irm_register(ohci->node, FW_CSR_BUS_MANAGER_ID + 4 * i, ohci->csrs[i]);
    }
}

/* A new ROM takes effect at a reset, all at once (clause 5.5.6). */
static void load_rom(Ohci *ohci)
{
    ohci->rom_map = REGISTER(ohci, REG_ROM_MAP);
    if (!(REGISTER(ohci, REG_HC_CONTROL) & HC_IMAGE_VALID))
        return;
    const uint8_t *rom = ohci_memory(ohci, ohci->rom_map, BUS_INFO_BYTES);
    if (!rom) {
        ohci_say(ohci, SIM_FAILURE, "ConfigROMmap 0x%08x is outside memory", ohci->rom_map);
        ohci_raise(ohci, INT_UNRECOVERABLE);
        return;
    }
    REGISTER(ohci, REG_ROM_HEADER) = fw_get32(rom);
    REGISTER(ohci, REG_BUS_OPTIONS) = fw_get32(rom + BUS_OPTIONS_AT);
}

static void store_self_ids(Ohci *ohci)
{
    const SimTopology *topology = sim_bus_topology(ohci->bus);
    uint32_t quadlets = 1 + 2U * topology->self_id_count, address = REGISTER(ohci, REG_SELF_ID_BUFFER);
    uint32_t *count = &REGISTER(ohci, REG_SELF_ID_COUNT);
    uint8_t *buffer = ohci_memory(ohci, address, 4 * quadlets);
    if (!buffer) {
        *count |= SELF_ID_ERROR;
        ohci_say(ohci, SIM_FAILURE, "the self-ID buffer at 0x%08x is outside memory", address);
        ohci_raise(ohci, INT_UNRECOVERABLE);
        return;
    }
    put_le32(buffer, *count | cycle_timer_stamp(ohci));
    for (size_t i = 0; i < topology->self_id_count; i++) {
        put_le32(buffer + 4 + 8 * i, topology->self_ids[i]);
        put_le32(buffer + 8 + 8 * i, ~topology->self_ids[i]);
    }
    *count |= fw_field(SELF_ID_QUADLETS, quadlets);
}

void link_on_reset(void *context)
{
    Ohci *ohci = context;
    restore_csrs(ohci);
    ohci->open_tlabels = 0;
    if (!ohci_link_is_on(ohci))
        return;
    uint16_t id = sim_node_id(ohci->node);
    REGISTER(ohci, REG_NODE_ID) = NODE_VALID | NODE_CABLE_POWER |
                                  fw_field(NODE_ROOT, fw_phy_id(id) == sim_bus_topology(ohci->bus)->root) |
                                  id;
    uint32_t *count = &REGISTER(ohci, REG_SELF_ID_COUNT);
    *count = fw_field(SELF_ID_GENERATION, fw_field_get(*count, SELF_ID_GENERATION) + 1);
    /* The filters name nodes by IDs that have lost their meaning. */
    REGISTER(ohci, REG_ASYNC_FILTER_HI) &= FILTER_ALL;
    REGISTER(ohci, REG_PHYSICAL_FILTER_HI) &= FILTER_ALL;
    REGISTER(ohci, REG_ASYNC_FILTER_LO) = REGISTER(ohci, REG_PHYSICAL_FILTER_LO) = 0;
    load_rom(ohci);
    if (REGISTER(ohci, REG_LINK_CONTROL) & LINK_RECEIVE_SELF_ID)
        store_self_ids(ohci);
    ohci->owes_reset_packet = true;
    receive_mark_reset(ohci);
    ohci_raise(ohci, INT_BUS_RESET | INT_SELF_ID | INT_SELF_ID_2);
}
