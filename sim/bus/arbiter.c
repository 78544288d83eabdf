/* Who has the wire next: the cycle start, then the cycle's isochronous packets, then asynchronous ones. */
#include "sim/bus/internal.h"

#include "protocol/registers.h"

#include <string.h>

enum {
    CYCLE_START_SIZE = 20,
    BUSY_RETRY_TICKS = FW_TICKS_PER_CYCLE,
    /* Streams that overrun every cycle would otherwise lock out the very write that stops them. */
    STARVED_TICKS = 8 * FW_TICKS_PER_CYCLE,
};

/* The subaction gap of IEEE 1394 is about 28 + 16 x gap count bits of S100, and a tick is four of those. */
static FwTicks after_subaction_gap(const SimBus *bus)
{
    return bus->free_at + 7 + 4 * bus->topology.gap_count;
}

static bool cycles_matter(const SimBus *bus)
{
    return bus->talkers || bus->listeners || bus->async.head || bus->late_iso.head ||
           (bus->record && bus->cycle_starts == SIM_CYCLE_STARTS_ALL && bus->topology.node_count);
}

static FwTicks cycle_start_time(const SimBus *bus, int64_t cycle)
{
    return MAX(cycle * FW_TICKS_PER_CYCLE + bus->profile.bus.cycle_start_offset_ticks,
               after_subaction_gap(bus));
}

/* The cycle starts of an idle bus are not simulated. Only the last can still be in the way. */
void arbiter_wake(SimBus *bus)
{
    int64_t cycle = bus->now / FW_TICKS_PER_CYCLE;
    if (cycles_matter(bus) || bus->next_cycle > cycle)
        return;
    bus->next_cycle = cycle;
    FwTicks start = cycle_start_time(bus, cycle);
    if (start < bus->now) {
        bus->free_at = start + wire_ticks(CYCLE_START_SIZE, (uint8_t)bus->profile.bus.cycle_start_speed);
        bus->next_cycle++;
    }
}

static bool async_is_next(const SimBus *bus, FwTicks *at)
{
    if (!bus->async.head)
        return false;
    const Queued *first = bus->async.head->data;
    *at = MAX(MAX(first->ready_at, bus->now), after_subaction_gap(bus));
    return *at < bus->next_cycle * FW_TICKS_PER_CYCLE ||
           *at - MAX(first->ready_at, bus->last_async_at) > STARVED_TICKS;
}

FwTicks arbiter_next_event(const SimBus *bus)
{
    FwTicks at;
    if (bus->reset_phase != RESET_NONE)
        return SIM_NEVER;
    if (bus->iso_next < bus->iso_count)
        at = bus->free_at + bus->profile.bus.iso_gap_ticks;
    else if (!async_is_next(bus, &at))
        at = cycles_matter(bus) ? cycle_start_time(bus, bus->next_cycle) : SIM_NEVER;
    return MAX(at, bus->now);
}

static Queued *queued_new(SimNode *sender, const SimSend *send)
{
    size_t size = fw_tcode_has_data(send->packet.tcode) ? send->packet.data_length : 0;
    Queued *queued = g_malloc(sizeof *queued + size);
    *queued = (Queued){.sender = sender, .send = *send, .ready_at = sender->bus->now + send->delay_ticks};
    if (size > 0)
        memcpy(queued->data, send->packet.data, size);
    queued->send.packet.data = queued->data;
    return queued;
}

static void enqueue(GQueue *queue, Queued *queued)
{
    arbiter_wake(queued->sender->bus);
    GList *before = queue->tail;
    while (before && ((Queued *)before->data)->ready_at > queued->ready_at)
        before = before->prev;
    g_queue_insert_after(queue, before, queued);
}

void sim_node_send(SimNode *node, const SimSend *send)
{
    enqueue(&node->bus->async, queued_new(node, send));
}

void sim_node_send_phy(SimNode *node, uint32_t quadlet, SimSentFunc sent, void *context)
{
    Queued *queued =
        queued_new(node, &(SimSend){.packet.quadlet = quadlet, .sent = sent, .context = context});
    queued->is_phy = true;
    enqueue(&node->bus->async, queued);
}

static void add_iso(SimBus *bus, SimNode *sender, const FwPacket *packet, uint8_t speed,
                    const SimDamage *damage)
{
    if (bus->iso_count < MAX_ISO_PER_CYCLE)
        bus->iso[bus->iso_count++] = (IsoPacket){sender, *packet, speed, damage};
}

void sim_node_send_iso(SimNode *node, const FwPacket *packet, uint8_t speed)
{
    add_iso(node->bus, node, packet, speed, NULL);
}

static void call_hook(SimBus *bus, SimTransit *transit)
{
    if (bus->hook)
        bus->hook(bus->hook_context, transit);
}

/* The packet as the hook left it, to go later. */
static Queued *held_back(SimNode *sender, const SimTransit *transit, SimSend send)
{
    send.packet = transit->packet;
    send.speed = transit->speed;
    send.delay_ticks = transit->delay_ticks;
    Queued *queued = queued_new(sender, &send);
    queued->hooked = true;
    if (transit->delay_ticks > 0)
        queued->damage = transit->damage;
    return queued;
}

static void start_cycle(SimBus *bus)
{
    int64_t cycle = bus->now / FW_TICKS_PER_CYCLE;
    bus->next_cycle = cycle + 1;
    bus->iso_next = bus->iso_count = 0;
    if (bus->spent.head)
        g_queue_clear_full(&bus->spent, g_free);
    const SimNode *root = topology_node(bus, fw_node_id(bus->topology.root));
    if (!root)
        return;
    SimTransit transit = {.sender = root,
                          .speed = (uint8_t)bus->profile.bus.cycle_start_speed,
                          .packet = {.tcode = FW_TCODE_CYCLE_START,
                                     .destination = fw_node_id(FW_PHY_BROADCAST),
                                     .source = sim_node_id(root),
                                     .priority = (uint8_t)bus->profile.bus.cycle_start_priority,
                                     .offset = FW_CSR_BASE + FW_CSR_CYCLE_TIME,
                                     .quadlet = fw_cycle_time(bus->now)}};
    call_hook(bus, &transit);
    if (transit.drop)
        return;
    wire_send_cycle_start(bus, &transit);
    if (transit.damage.corrupt_header || transit.damage.corrupt_data)
        return;

    while (bus->late_iso.head &&
           ((Queued *)bus->late_iso.head->data)->ready_at < bus->next_cycle * FW_TICKS_PER_CYCLE) {
        Queued *late = g_queue_pop_head(&bus->late_iso);
        add_iso(bus, late->sender, &late->send.packet, late->send.speed, &late->damage);
        g_queue_push_tail(&bus->spent, late);
    }
    for (size_t i = 0; i < bus->topology.node_count; i++) {
        SimNode *node = bus->by_phy_id[i];
        if (node && (node->talking || node->listening) && node->ops.cycle && sim_node_is_present(node))
            node->ops.cycle(node->context, cycle);
    }
}

static void send_next_iso(SimBus *bus)
{
    const IsoPacket *iso = &bus->iso[bus->iso_next++];
    if (!iso->sender)
        return;
    SimTransit transit = {.sender = iso->sender, .packet = iso->packet, .speed = iso->speed};
    if (iso->damage)
        transit.damage = *iso->damage;
    else
        call_hook(bus, &transit);
    if (transit.drop)
        return;
    /* A channel has one packet a cycle, so a copy goes in the next. */
    if (transit.duplicate)
        enqueue(&bus->late_iso, held_back(iso->sender, &transit, (SimSend){0}));
    if (transit.delay_ticks > 0)
        enqueue(&bus->late_iso, held_back(iso->sender, &transit, (SimSend){0}));
    else
        wire_send_iso(bus, &transit);
}

static void finish(Queued *queued, uint8_t ack)
{
    if (queued->send.sent)
        queued->send.sent(queued->send.context, ack);
    g_free(queued);
}

static void send_async(SimBus *bus, Queued *queued)
{
    SimNode *sender = queued->sender;
    SimTransit transit = {.sender = sender, .packet = queued->send.packet, .speed = queued->send.speed};
    transit.packet.source = sim_node_id(sender);
    if (queued->hooked)
        transit.damage = queued->damage;
    else if (transit.packet.destination != transit.packet.source)
        call_hook(bus, &transit);
    bool delayed = transit.delay_ticks > 0 && !transit.drop;
    if (delayed)
        enqueue(&bus->async, held_back(sender, &transit, queued->send));
    if (transit.duplicate && !transit.drop)
        enqueue(&bus->async, held_back(sender, &transit, (SimSend){0}));
    if (delayed) {
        g_free(queued);
        return;
    }
    uint8_t ack = transit.drop ? FW_ACK_MISSING : wire_send_async(bus, &transit);
    if (fw_ack_is_busy(ack) && queued->send.busy_retries > 0) {
        queued->send.busy_retries--;
        queued->ready_at = bus->now + BUSY_RETRY_TICKS;
        queued->hooked = false;
        enqueue(&bus->async, queued);
    } else {
        finish(queued, ack);
    }
}

static void send_next_async(SimBus *bus)
{
    Queued *queued = g_queue_pop_head(&bus->async);
    bus->last_async_at = bus->now;
    if (!sim_node_is_present(queued->sender)) {
        finish(queued, FW_ACK_MISSING);
    } else if (queued->is_phy) {
        wire_send_phy(bus, queued->sender->phy_id, queued->send.packet.quadlet);
        finish(queued, FW_ACK_NONE_DUE);
    } else {
        send_async(bus, queued);
    }
}

void arbiter_step(SimBus *bus)
{
    FwTicks at;
    if (bus->iso_next < bus->iso_count)
        send_next_iso(bus);
    else if (async_is_next(bus, &at) && at == bus->now)
        send_next_async(bus);
    else
        start_cycle(bus);
}

static void flush_queue(GQueue *queue, const SimNode *node)
{
    GQueue old = *queue;
    g_queue_init(queue);
    for (Queued *queued; (queued = g_queue_pop_head(&old));) {
        if (!node)
            finish(queued, FW_ACK_STALE_GENERATION);
        else if (queued->sender == node)
            g_free(queued);
        else
            g_queue_push_tail(queue, queued);
    }
}

void arbiter_flush(SimBus *bus, const SimNode *node)
{
    for (unsigned i = 0; i < bus->iso_count; i++)
        if (!node || bus->iso[i].sender == node)
            bus->iso[i].sender = NULL;
    flush_queue(&bus->late_iso, node);
    flush_queue(&bus->async, node);
}
