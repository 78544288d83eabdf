/* The controller's life, its interrupt line and its messages. */
#include "harness/ohci/internal.h"

#define CONTROLLER_GUID UINT64_C(0x0200000000000100)

bool ohci_is_news(Ohci *ohci, const char *format, unsigned variant)
{
    return g_hash_table_add(ohci->said, g_strdup_printf("%u %s", variant, format));
}

void ohci_say(Ohci *ohci, SimSeverity severity, const char *format, ...)
{
    if (!ohci_is_news(ohci, format, 0))
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    sim_observer_say(&ohci->observer, severity, "OHCI: %s%s", severity == SIM_FAILURE ? "driver bug: " : "",
                     text);
}

uint8_t *ohci_memory(const Ohci *ohci, uint32_t address, uint32_t size)
{
    if ((uint64_t)address + size > (uint64_t)UINT32_MAX + 1)
        return NULL;
    return ohci->machine.memory(ohci->machine.context, address, size);
}

bool ohci_link_is_on(const Ohci *ohci)
{
    uint32_t control = REGISTER(ohci, REG_HC_CONTROL);
    return (control & HC_LPS) && (control & HC_LINK_ENABLE);
}

uint32_t ohci_events(const Ohci *ohci)
{
    bool iso = REGISTER(ohci, REG_IR_EVENT) & REGISTER(ohci, REG_IR_MASK);
    return REGISTER(ohci, REG_INT_EVENT) | (iso ? INT_ISO_RECEIVE : 0);
}

void ohci_update_line(Ohci *ohci, bool again)
{
    uint32_t mask = REGISTER(ohci, REG_INT_MASK);
    bool line = (mask & INT_MASTER) && (ohci_events(ohci) & mask);
    if (line == ohci->line && !(line && again))
        return;
    ohci->line = line;
    ohci->machine.interrupt(ohci->machine.context, line);
}

void ohci_raise(Ohci *ohci, uint32_t events)
{
    REGISTER(ohci, REG_INT_EVENT) |= events;
    ohci_update_line(ohci, false);
}

void ohci_soft_reset(Ohci *ohci)
{
    registers_reset(ohci);
    for (size_t i = 0; i < CONTEXTS; i++)
        context_reset(&ohci->contexts[i]);
    ohci->rom_map = 0;
    ohci->owes_reset_packet = false;
    ohci->open_tlabels = 0;
    cycle_timer_set(ohci, 0);
    phy_update_link(ohci);
    ohci_update_line(ohci, false);
}

void ohci_reset(Ohci *ohci)
{
    phy_reset(ohci);
    ohci_soft_reset(ohci);
}

Ohci *ohci_new(SimBus *bus, OhciMachine machine, SimObserver observer)
{
    static const SimNodeOps ops = {.receive = receive_async,
                                   .receive_iso = iso_receive,
                                   .receive_phy = receive_phy_packet,
                                   .reset = link_on_reset};
    g_autofree Ohci *ohci = g_new0(Ohci, 1);
    ohci->node = sim_node_new(bus, (SimNodeInfo){.guid = CONTROLLER_GUID, .speed = FW_S400, .power_class = 4},
                              &ops, ohci);
    if (!ohci->node)
        return NULL;
    ohci->bus = bus;
    ohci->machine = machine;
    ohci->observer = observer;
    ohci->said = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (unsigned i = 0; i < CONTEXTS; i++) {
        Context *context = &ohci->contexts[i];
        *context = (Context){.ohci = ohci, .index = i};
        sim_timer_init(&context->timer, bus, transmit_next, context);
    }
    cycle_timer_init(ohci);
    sim_node_set_link_active(ohci->node, false);
    ohci_reset(ohci);
    return g_steal_pointer(&ohci);
}

void ohci_free(Ohci *ohci)
{
    if (!ohci)
        return;
    for (size_t i = 0; i < CONTEXTS; i++)
        sim_timer_stop(&ohci->contexts[i].timer);
    sim_timer_stop(&ohci->clock.timer);
    sim_node_free(ohci->node);
    g_hash_table_unref(ohci->said);
    g_free(ohci);
}

SimNode *ohci_node(const Ohci *ohci)
{
    return ohci->node;
}

bool ohci_is_transacting(const Ohci *ohci)
{
    return sim_bus_is_resetting(ohci->bus) || (ohci->contexts[AT_REQUEST].control & CONTROL_ACTIVE) ||
           (ohci->contexts[AT_RESPONSE].control & CONTROL_ACTIVE) ||
           (ohci->open_tlabels && sim_bus_now(ohci->bus) < ohci->answers_due_at);
}

void ohci_sum_up(Ohci *ohci)
{
    if (ohci->lost_packets > 0)
        ohci_say(ohci, SIM_REMARK,
                 "isochronous packets lost while the driver had no buffer free: %" G_GUINT64_FORMAT,
                 ohci->lost_packets);
}
