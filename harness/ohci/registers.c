/* The register file: what each offset holds, and what a write sets off. */
#include "harness/ohci/internal.h"

#define IR_BITS ((1U << IR_CONTEXTS) - 1)
#define EVENT_BITS 0x2fff833fU

typedef struct {
    uint32_t offset, initial, writable;
    bool is_pair;
} Register;

/* What is not here reads as 0, which for the optional registers says that they are not there. */
static const Register registers[] = {
    {REG_VERSION, 0x00010010, 0, false},
    {REG_AT_RETRIES, 0, 0x00000fff, false},
    {REG_CSR_DATA, 0, UINT32_MAX, false},
    {REG_CSR_COMPARE, 0, UINT32_MAX, false},
    {REG_CSR_CONTROL, CSR_DONE, CSR_SELECT, false},
    {REG_ROM_HEADER, 0, UINT32_MAX, false},
    {REG_BUS_ID, 0x31333934, 0, false},
    {REG_BUS_OPTIONS, 0x0000a002, 0xfffffff8, false},
    {REG_ROM_MAP, 0, 0xfffffc00, false},
    {REG_HC_CONTROL, 0, 0xe04e0000, true},
    {REG_SELF_ID_BUFFER, 0, 0xfffff800, false},
    {REG_SELF_ID_COUNT, 0, 0, false},
    {REG_CHANNEL_MASK_HI, 0, UINT32_MAX, true},
    {REG_CHANNEL_MASK_LO, 0, UINT32_MAX, true},
    {REG_INT_EVENT, 0, EVENT_BITS, true},
    {REG_INT_MASK, 0, EVENT_BITS | INT_MASTER | 0xc0, true},
    /* The four transmit contexts that OHCI demands. Linux assumes them even if none is shown. */
    {REG_IT_MASK, 0, 0x0000000f, true},
    {REG_IR_EVENT, 0, IR_BITS, true},
    {REG_IR_MASK, 0, IR_BITS, true},
    {REG_INITIAL_BANDWIDTH, FW_BANDWIDTH_INITIAL, 0x00001fff, false},
    {REG_INITIAL_CHANNELS_HI, UINT32_MAX, UINT32_MAX, false},
    {REG_INITIAL_CHANNELS_LO, UINT32_MAX, UINT32_MAX, false},
    {REG_LINK_CONTROL, 0, 0x00700600, true},
    {REG_NODE_ID, FW_LOCAL_BUS | FW_PHY_BROADCAST, 0, false},
    {REG_PHY_CONTROL, 0, 0, false},
    {REG_CYCLE_TIMER, 0, 0, false},
    {REG_ASYNC_FILTER_HI, 0, UINT32_MAX, true},
    {REG_ASYNC_FILTER_LO, 0, UINT32_MAX, true},
    {REG_PHYSICAL_FILTER_HI, 0, UINT32_MAX, true},
    {REG_PHYSICAL_FILTER_LO, 0, UINT32_MAX, true},
};

void registers_reset(Ohci *ohci)
{
    for (size_t i = 0; i < G_N_ELEMENTS(registers); i++)
        REGISTER(ohci, registers[i].offset) = registers[i].initial;
    uint64_t guid = sim_node_info(ohci->node)->guid;
    REGISTER(ohci, REG_GUID_HI) = (uint32_t)(guid >> 32);
    REGISTER(ohci, REG_GUID_LO) = (uint32_t)guid;
}

static const Register *register_at(uint32_t offset)
{
    for (const Register *entry = registers; entry < registers + G_N_ELEMENTS(registers); entry++)
        if (entry->offset == offset || (entry->is_pair && entry->offset + REG_CLEAR == offset))
            return entry;
    return NULL;
}

/* CONTEXTS if the offset is not a context's. */
static unsigned context_at(uint32_t offset)
{
    if (offset >= REG_ASYNC_CONTEXTS && offset < REG_IT_CONTEXTS)
        return (offset - REG_ASYNC_CONTEXTS) / CONTEXT_BYTES;
    if (offset >= REG_IR_CONTEXTS && offset < REG_IR_CONTEXTS + IR_CONTEXTS * CONTEXT_BYTES)
        return FIRST_IR + (offset - REG_IR_CONTEXTS) / CONTEXT_BYTES;
    return CONTEXTS;
}

static bool begin_access(Ohci *ohci, uint32_t offset)
{
    cycle_timer_update(ohci);
    if (offset % 4 == 0 && offset < OHCI_REGISTER_BYTES)
        return true;
    ohci_say(ohci, SIM_FAILURE, "access at offset 0x%x, which is not a quadlet of the registers", offset);
    return false;
}

uint32_t ohci_read(Ohci *ohci, uint32_t offset)
{
    if (!begin_access(ohci, offset))
        return 0;
    unsigned context = context_at(offset);
    if (context < CONTEXTS)
        return context_read(&ohci->contexts[context], offset % CONTEXT_BYTES);
    switch (offset) {
    case REG_INT_EVENT:
        return ohci_events(ohci);
    case REG_INT_EVENT + REG_CLEAR:
        return ohci_events(ohci) & REGISTER(ohci, REG_INT_MASK);
    case REG_IR_EVENT + REG_CLEAR:
        return REGISTER(ohci, REG_IR_EVENT) & REGISTER(ohci, REG_IR_MASK);
    case REG_CYCLE_TIMER:
        return fw_cycle_time(cycle_timer_ticks(ohci));
    case REG_GUID_HI:
    case REG_GUID_LO:
        return REGISTER(ohci, offset);
    default: {
        const Register *entry = register_at(offset);
        return entry ? REGISTER(ohci, entry->offset) : 0;
    }
    }
}

static void store(Ohci *ohci, const Register *entry, uint32_t offset, uint32_t value)
{
    uint32_t *held = &REGISTER(ohci, entry->offset), bits = value & entry->writable;
    if (!entry->is_pair)
        *held = (*held & ~entry->writable) | bits;
    else if (offset == entry->offset)
        *held |= bits;
    else
        *held &= ~bits;
}

static void control_changed(Ohci *ohci)
{
    if (REGISTER(ohci, REG_HC_CONTROL) & HC_NO_BYTE_SWAP)
        ohci_say(ohci, SIM_REMARK, "noByteSwapData is not emulated: data stays in bus order");
    phy_update_link(ohci);
    transmit_schedule(&ohci->contexts[AT_REQUEST]);
    transmit_schedule(&ohci->contexts[AT_RESPONSE]);
}

/* `before` is what the register held. */
static void react(Ohci *ohci, uint32_t offset, uint32_t value, uint32_t before)
{
    switch (offset) {
    case REG_CSR_CONTROL:
        link_swap_csr(ohci, value & CSR_SELECT);
        break;
    case REG_ROM_MAP:
        if (!ohci_link_is_on(ohci))
            ohci->rom_map = REGISTER(ohci, REG_ROM_MAP);
        break;
    case REG_HC_CONTROL:
    case REG_HC_CONTROL + REG_CLEAR:
        if (offset == REG_HC_CONTROL && (value & HC_SOFT_RESET))
            ohci_soft_reset(ohci);
        else
            control_changed(ohci);
        break;
    case REG_LINK_CONTROL:
        /* A timer that was never set joins the bus's time, as it would at the first cycle start. */
        if (value & ~before & LINK_TIMER_ENABLE)
            cycle_timer_set(ohci, ohci->clock.seen ? ohci->clock.seen : sim_bus_now(ohci->bus));
        break;
    case REG_NODE_ID:
        if (!fw_node_is_local((uint16_t)value))
            ohci_say(ohci, SIM_REMARK, "bus numbers other than the local one are not emulated");
        break;
    case REG_PHY_CONTROL:
        phy_control(ohci, value);
        break;
    case REG_CYCLE_TIMER:
        cycle_timer_set(ohci, fw_cycle_time_ticks(value));
        ohci_say(ohci, SIM_REMARK, "the cycle timer was set; the cycle starts on the bus do not follow it");
        break;
    default:
        break;
    }
}

/* A handler clears isochRx in two steps, and the first alone is no reason for another interrupt. */
static bool leaves_events(const Ohci *ohci, uint32_t offset, uint32_t value)
{
    if (offset == REG_INT_EVENT + REG_CLEAR)
        return ohci_events(ohci) & REGISTER(ohci, REG_INT_MASK) & ~(value & INT_ISO_RECEIVE);
    return offset == REG_IR_EVENT + REG_CLEAR;
}

void ohci_write(Ohci *ohci, uint32_t offset, uint32_t value)
{
    if (!begin_access(ohci, offset))
        return;
    unsigned context = context_at(offset);
    const Register *entry = register_at(offset);
    if (context < CONTEXTS) {
        context_write(&ohci->contexts[context], offset % CONTEXT_BYTES, value);
    } else if (entry) {
        uint32_t before = REGISTER(ohci, entry->offset);
        store(ohci, entry, offset, value);
        react(ohci, offset, value, before);
        cycle_timer_update(ohci);
        ohci_update_line(ohci, leaves_events(ohci, offset, value));
    } else if (offset >= REG_IT_CONTEXTS && offset < REG_IR_CONTEXTS && offset % 16 == CONTEXT_SET &&
               (value & CONTROL_RUN)) {
        ohci_say(ohci, SIM_REMARK, "isochronous transmit is not emulated: the context sends nothing");
    }
}
