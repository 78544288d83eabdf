/* The registers of the controller's own PHY, a three-port one of IEEE 1394a (clause 5B.1). */
#include "harness/ohci/internal.h"

#include "protocol/phy.h"

#include <string.h>

enum { IDENTITY, RESET_AND_GAP, PORT_COUNT, SPEED, LINK, EVENTS, PAGE_SELECT = 7 };
enum { PORT_PAGE, VENDOR_PAGE, PORTS = 3 };

#define IDENTITY_ID 0xfcU
#define IDENTITY_ROOT 0x02U
#define IDENTITY_POWERED 0x01U
#define ROOT_HOLD_OFF 0x80U
#define LONG_RESET 0x40U
#define GAP_COUNT 0x3fU
#define EXTENDED_REGISTERS 0xe0U
#define MAX_SPEED 0xe0U
#define LINK_CONTROL 0x80U
#define LINK_CONTENDER 0x40U
#define SHORT_RESET 0x40U
#define EVENTS_SETTINGS 0x83U
#define SELECT_PAGE 0xe0U
#define SELECT_PORT 0x0fU
/* Both pairs idle, and then child, connected and bias. */
#define PORT_TO_CHILD 0xfeU
#define PORT_TO_PARENT 0xf6U
#define PORT_UNCONNECTED 0xf8U

void phy_reset(Ohci *ohci)
{
    memset(ohci->phy, 0, sizeof ohci->phy);
    ohci->phy[PORT_COUNT] = EXTENDED_REGISTERS | PORTS;
    ohci->phy[SPEED] = (uint8_t)fw_field(MAX_SPEED, sim_node_info(ohci->node)->speed);
    ohci->phy[LINK] = LINK_CONTROL | sim_node_info(ohci->node)->power_class;
}

void phy_update_link(Ohci *ohci)
{
    bool is_active = (REGISTER(ohci, REG_HC_CONTROL) & HC_LPS) && (ohci->phy[LINK] & LINK_CONTROL);
    unsigned nodes = sim_bus_topology(ohci->bus)->node_count;
    /* The link wakes to the gap count that a bus manager would have left: the one for one hop, or for two.
     * With 63, Linux resets the bus again in the middle of its ROM scan and finds the camera seconds late. */
    if (is_active && !sim_node_is_present(ohci->node) && nodes > 1)
        sim_node_set_gap_count(ohci->node, nodes == 2 ? 5 : 7);
    sim_node_program_phy(ohci->node, is_active, ohci->phy[LINK] & LINK_CONTENDER);
}

static uint32_t port_status(const Ohci *ohci, unsigned port)
{
    static const uint32_t masks[PORTS] = {FW_SELF_ID_PORT_0, FW_SELF_ID_PORT_1, FW_SELF_ID_PORT_2};
    static const uint8_t statuses[] = {0, PORT_UNCONNECTED, PORT_TO_PARENT, PORT_TO_CHILD};
    const SimTopology *topology = sim_bus_topology(ohci->bus);
    for (size_t i = 0; port < PORTS && i < topology->self_id_count; i++)
        if (fw_field_get(topology->self_ids[i], FW_PHY_NODE) == fw_phy_id(sim_node_id(ohci->node)))
            return statuses[fw_field_get(topology->self_ids[i], masks[port])];
    return 0;
}

static uint32_t read_register(const Ohci *ohci, uint32_t address)
{
    const SimTopology *topology = sim_bus_topology(ohci->bus);
    uint8_t id = fw_phy_id(sim_node_id(ohci->node));
    if (address == IDENTITY)
        return fw_field(IDENTITY_ID, id) | fw_field(IDENTITY_ROOT, id == topology->root) | IDENTITY_POWERED;
    if (address == RESET_AND_GAP)
        return ohci->phy[address] | topology->gap_count;
    if (address < PHY_REGISTERS)
        return ohci->phy[address];
    uint32_t page = fw_field_get(ohci->phy[PAGE_SELECT], SELECT_PAGE);
    if (address == PHY_REGISTERS && page == PORT_PAGE)
        return port_status(ohci, ohci->phy[PAGE_SELECT] & SELECT_PORT);
    /* Compliance level 1 is IEEE 1394a. Vendor and product are 0. */
    return address == PHY_REGISTERS && page == VENDOR_PAGE;
}

static void write_register(Ohci *ohci, uint32_t address, uint8_t value)
{
    if (address == RESET_AND_GAP) {
        ohci->phy[address] = value & ROOT_HOLD_OFF;
        sim_node_set_gap_count(ohci->node, value & GAP_COUNT);
    } else if (address == LINK) {
        ohci->phy[address] = value;
        phy_update_link(ohci);
    } else if (address == EVENTS) {
        ohci->phy[address] = value & EVENTS_SETTINGS;
    } else if (address == PAGE_SELECT) {
        ohci->phy[address] = value & (SELECT_PAGE | SELECT_PORT);
    } else if (address >= PHY_REGISTERS) {
        ohci_say(ohci, SIM_REMARK, "writes to the PHY's paged registers are not emulated");
    }
    if ((address == RESET_AND_GAP && (value & LONG_RESET)) || (address == EVENTS && (value & SHORT_RESET)))
        sim_node_reset_bus(ohci->node);
}

void phy_control(Ohci *ohci, uint32_t value)
{
    uint32_t address = fw_field_get(value, PHY_ADDRESS), *control = &REGISTER(ohci, REG_PHY_CONTROL);
    if (!(value & (PHY_READ | PHY_WRITE)))
        return;
    *control = (*control & (PHY_READ_ADDRESS | PHY_READ_DATA)) | (value & (PHY_ADDRESS | PHY_WRITE_DATA));
    if (!(REGISTER(ohci, REG_HC_CONTROL) & HC_LPS)) {
        ohci_say(ohci, SIM_FAILURE, "PHY register %u accessed before HCControl.LPS was set", address);
        ohci_raise(ohci, INT_ACCESS_FAILED);
    } else if ((value & PHY_READ) && (value & PHY_WRITE)) {
        ohci_say(ohci, SIM_FAILURE, "PhyControl asks for a read and a write at once");
    } else if (value & PHY_WRITE) {
        write_register(ohci, address, (uint8_t)(value & PHY_WRITE_DATA));
    } else {
        *control = fw_field_set(*control, PHY_READ_ADDRESS, address) | PHY_READ_DONE;
        *control = fw_field_set(*control, PHY_READ_DATA, read_register(ohci, address));
        ohci_raise(ohci, INT_PHY_REGISTER);
    }
}
