/* The cycle timer. It is worked out from bus time when needed, so it costs nothing while nobody looks. */
#include "harness/ohci/internal.h"

#define HALF_WRAP_TICKS (FW_CYCLE_TIME_WRAP_SECONDS / 2 * FW_TICKS_PER_SECOND)

static bool is_counting(const Ohci *ohci)
{
    return REGISTER(ohci, REG_LINK_CONTROL) & LINK_TIMER_ENABLE;
}

FwTicks cycle_timer_ticks(const Ohci *ohci)
{
    return is_counting(ohci) ? sim_bus_now(ohci->bus) + ohci->clock.offset : ohci->clock.seen;
}

uint32_t cycle_timer_stamp(const Ohci *ohci)
{
    uint32_t time = fw_cycle_time(cycle_timer_ticks(ohci));
    return fw_field(STAMP_SECONDS, fw_field_get(time, FW_CYCLE_TIME_SECONDS)) |
           fw_field_get(time, FW_CYCLE_TIME_CYCLE);
}

void cycle_timer_set(Ohci *ohci, FwTicks ticks)
{
    ohci->clock.seen = ticks;
    ohci->clock.offset = ticks - sim_bus_now(ohci->bus);
}

void cycle_timer_update(Ohci *ohci)
{
    FwTicks now = cycle_timer_ticks(ohci), seen = ohci->clock.seen;
    ohci->clock.seen = now;
    if (now / FW_TICKS_PER_CYCLE != seen / FW_TICKS_PER_CYCLE)
        ohci_raise(ohci, INT_CYCLE | (now / HALF_WRAP_TICKS != seen / HALF_WRAP_TICKS ? INT_64_SECONDS : 0));
    uint32_t wanted = REGISTER(ohci, REG_INT_MASK) & ~REGISTER(ohci, REG_INT_EVENT);
    FwTicks period = wanted & INT_CYCLE ? FW_TICKS_PER_CYCLE : HALF_WRAP_TICKS;
    if (is_counting(ohci) && (wanted & (INT_CYCLE | INT_64_SECONDS)))
        sim_timer_start(&ohci->clock.timer, sim_bus_now(ohci->bus) + period - now % period);
    else
        sim_timer_stop(&ohci->clock.timer);
}

static void event_is_due(void *context)
{
    cycle_timer_update(context);
}

void cycle_timer_init(Ohci *ohci)
{
    sim_timer_init(&ohci->clock.timer, ohci->bus, event_is_due, ohci);
}
