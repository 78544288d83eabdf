/* The card as a node of the bus. */
#include "harness/cdev/internal.h"

/* A locally administered one, apart from those of the built-in hosts. */
#define CARD_GUID UINT64_C(0x0200000000000100)
/* After this long, neither the kernel nor the camera's guide makes anyone wait. */
#define SETTLE_TICKS MILLISECONDS(2000)

uint8_t card_generation(const Card *card)
{
    return (uint8_t)sim_bus_topology(card->bus)->generation;
}

FwTicks card_since_reset(const Card *card)
{
    return sim_bus_now(card->bus) - sim_bus_topology(card->bus)->reset_at;
}

void card_say(Card *card, SimSeverity severity, const char *key, const char *format, ...)
{
    if (!g_hash_table_add(card->said, g_strdup(key)))
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    sim_observer_say(&card->observer, severity, "%s", text);
}

void card_start_timer(SimTimer *timer, FwTicks delay_ticks)
{
    sim_timer_start(timer, sim_bus_now(timer->bus) + delay_ticks);
}

bool timer_is_running(const SimTimer *timer)
{
    return timer->link.data != NULL;
}

static uint8_t receive(void *context, const SimArrival *arrival)
{
    if (fw_tcode_is_request(arrival->packet.tcode))
        return inbound_receive(context, arrival);
    if (fw_tcode_is_response(arrival->packet.tcode))
        transactions_take_response(context, &arrival->packet);
    return FW_ACK_COMPLETE;
}

static void receive_iso(void *context, const SimArrival *arrival)
{
    receivers_take(context, &arrival->packet);
}

static void receive_phy(void *context, uint32_t quadlet)
{
    clients_hear_phy(context, quadlet);
}

static void bus_was_reset(void *context)
{
    Card *card = context;
    manager_on_reset(card);
    local_on_reset(card);
    peers_on_reset(card);
    card_start_timer(&card->settle_timer, SETTLE_TICKS);
}

/* The timer is there to give the clock a place to run to. */
static void waits_are_over(void *context)
{
    sim_bus_stop(((Card *)context)->bus);
}

Card *card_new(SimBus *bus, Devices *devices, SimObserver observer)
{
    static const SimNodeOps ops = {
        .receive = receive, .receive_iso = receive_iso, .receive_phy = receive_phy, .reset = bus_was_reset};
    g_autofree Card *card = g_new(Card, 1);
    *card = (Card){.bus = bus, .devices = devices, .observer = observer};
    SimNodeInfo info = {.guid = CARD_GUID, .speed = CARD_SPEED, .power_class = 4, .contender = true};
    card->node = sim_node_new(bus, info, &ops, card);
    if (!card->node)
        return NULL;
    card->said = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    sim_timer_init(&card->settle_timer, bus, waits_are_over, card);
    local_init(card);
    manager_init(card);
    return g_steal_pointer(&card);
}

void card_free(Card *card)
{
    if (!card)
        return;
    resources_drop(card);
    peers_drop(card);
    transactions_drop(card);
    local_drop(card);
    sim_timer_stop(&card->settle_timer);
    sim_timer_stop(&card->manager.timer);
    sim_timer_stop(&card->manager.reset_timer);
    sim_node_free(card->node);
    g_hash_table_unref(card->said);
    g_free(card);
}

SimNode *card_node(const Card *card)
{
    return card->node;
}

/* From the wish for a reset until the last device has caught up with it. */
static bool is_resetting(const Card *card)
{
    for (const GList *link = card->peers.head; link; link = link->next) {
        const Peer *peer = link->data;
        if (peer->scan || timer_is_running(&peer->timer))
            return true;
    }
    return manager_is_at_work(card) || sim_bus_is_resetting(card->bus);
}

bool card_is_settled(const Card *card)
{
    return !is_resetting(card) && !timer_is_running(&card->settle_timer);
}

CardDemand card_demand(const Card *card)
{
    CardDemand demand = {.requests =
                             card->transactions.head || resources_are_busy(card) || is_resetting(card)};
    receivers_add_demand(card, &demand);
    return demand;
}

void card_sum_up(Card *card)
{
    for (size_t i = 0; i < RECEIVE_CONTEXTS; i++)
        if (card->receivers[i])
            receiver_sum_up(card->receivers[i]);
}
