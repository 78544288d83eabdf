#include "sim/bus/internal.h"

#include <string.h>

SimBus *sim_bus_new(const SimProfile *profile)
{
    SimBus *bus = g_new0(SimBus, 1);
    bus->profile = *profile;
    bus->nodes = g_ptr_array_new();
    bus->free_at = -FW_TICKS_PER_CYCLE;
    topology_init(bus);
    return bus;
}

void sim_bus_free(SimBus *bus)
{
    if (!bus)
        return;
    g_queue_clear_full(&bus->spent, g_free);
    g_ptr_array_unref(bus->nodes);
    g_free(bus);
}

const SimProfile *sim_bus_profile(const SimBus *bus)
{
    return &bus->profile;
}

void sim_bus_set_hook(SimBus *bus, SimTransitFunc hook, void *context)
{
    bus->hook = hook;
    bus->hook_context = context;
}

void sim_bus_record_to(SimBus *bus, FwRecordFunc func, void *context, SimCycleStarts cycle_starts)
{
    arbiter_wake(bus);
    bus->record = func;
    bus->record_context = context;
    bus->cycle_starts = cycle_starts;
}

void bus_record(SimBus *bus, FwRecord record)
{
    if (!bus->record)
        return;
    record.time_ns = fw_ticks_to_ns(bus->now);
    record.cycle_time = fw_cycle_time(bus->now);
    record.flags |= FW_FLAG_CYCLE_TIME;
    record.captured = record.length;
    bus->record(&record, bus->record_context);
}

void sim_bus_note(SimBus *bus, const char *text)
{
    FwRecord record = fw_record_blank(FW_KIND_NOTE, 0);
    record.ack = FW_ACK_NONE_DUE;
    record.body = (const uint8_t *)text;
    record.length = (uint32_t)strlen(text);
    bus_record(bus, record);
}

FwTicks sim_bus_now(const SimBus *bus)
{
    return bus->now;
}

static FwTicks next_timer(const SimBus *bus)
{
    return bus->timers.head ? ((const SimTimer *)bus->timers.head->data)->due : SIM_NEVER;
}

FwTicks sim_bus_next_event(const SimBus *bus)
{
    FwTicks wire = arbiter_next_event(bus);
    return MIN(next_timer(bus), wire);
}

bool sim_bus_run(SimBus *bus, FwTicks until)
{
    bus->stopped = false;
    while (!bus->stopped) {
        FwTicks next = sim_bus_next_event(bus);
        if (next > until || next == SIM_NEVER) {
            if (until != SIM_NEVER)
                bus->now = MAX(bus->now, until);
            return true;
        }
        bus->now = next;
        if (next_timer(bus) == next) {
            SimTimer *timer = bus->timers.head->data;
            sim_timer_stop(timer);
            timer->func(timer->context);
        } else {
            arbiter_step(bus);
        }
    }
    return false;
}

void sim_bus_stop(SimBus *bus)
{
    bus->stopped = true;
}

void sim_timer_init(SimTimer *timer, SimBus *bus, SimFunc func, void *context)
{
    *timer = (SimTimer){.bus = bus, .func = func, .context = context};
}

void sim_timer_start(SimTimer *timer, FwTicks due)
{
    sim_timer_stop(timer);
    timer->due = MAX(due, timer->bus->now);
    timer->link.data = timer;
    GList *before = timer->bus->timers.tail;
    while (before && ((SimTimer *)before->data)->due > timer->due)
        before = before->prev;
    g_queue_insert_after_link(&timer->bus->timers, before, &timer->link);
}

void sim_timer_start_after_reset(SimTimer *timer)
{
    sim_timer_start(timer, sim_bus_is_resetting(timer->bus) ? SIM_NEVER : timer->bus->now);
}

void bus_release_timers(SimBus *bus)
{
    for (GList *link = bus->timers.head, *next; link; link = next) {
        next = link->next;
        if (((SimTimer *)link->data)->due == SIM_NEVER)
            sim_timer_start(link->data, bus->now);
    }
}

void sim_timer_stop(SimTimer *timer)
{
    if (timer->link.data)
        g_queue_unlink(&timer->bus->timers, &timer->link);
    timer->link.data = NULL;
}
