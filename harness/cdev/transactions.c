/* The kernel's transaction layer. It differs from the model's own: one set of labels serves all nodes, the
 * split timeout is 2 s, and a reset does not end a transaction that has had its ack. */
#include "harness/cdev/internal.h"

#include "sim/bus/transaction.h"

enum { NO_TLABEL = 0xff };

typedef struct {
    Card *card;
    uint16_t destination;
    uint8_t tlabel;
    uint32_t rcode; /* for when the timer fires */
    SimTimer timer;
    SimArrival *loop; /* a request to the card itself that is yet to be served, followed by its data */
    ReplyFunc done;
    void *context;
} Transaction;

static void finish(Transaction *transaction, Reply reply)
{
    sim_timer_stop(&transaction->timer);
    sim_node_forget(transaction->card->node, transaction);
    g_queue_remove(&transaction->card->transactions, transaction);
    if (transaction->done)
        transaction->done(transaction->context, &reply);
    g_free(transaction->loop);
    g_free(transaction);
}

static void end_after(Transaction *transaction, FwTicks ticks, uint32_t rcode)
{
    transaction->rcode = rcode;
    card_start_timer(&transaction->timer, ticks);
}

static uint32_t rcode_of(uint8_t ack)
{
    switch (ack) {
    case FW_ACK_COMPLETE:
    case FW_ACK_NONE_DUE:
        return RCODE_COMPLETE;
    case FW_ACK_BUSY_X:
    case FW_ACK_BUSY_A:
    case FW_ACK_BUSY_B:
        return RCODE_BUSY;
    case FW_ACK_DATA_ERROR:
        return RCODE_DATA_ERROR;
    case FW_ACK_TYPE_ERROR:
        return RCODE_TYPE_ERROR;
    case FW_ACK_MISSING:
        return RCODE_NO_ACK;
    case FW_ACK_STALE_GENERATION:
        return RCODE_GENERATION;
    default:
        return RCODE_SEND_ERROR;
    }
}

static void acknowledged(void *context, uint8_t ack)
{
    Transaction *transaction = context;
    if (ack == FW_ACK_PENDING)
        end_after(transaction, local_split_timeout_ticks(transaction->card), RCODE_CANCELLED);
    else
        end_after(transaction, 0, rcode_of(ack));
}

static void expire(void *context)
{
    Transaction *transaction = context;
    g_autofree SimArrival *loop = g_steal_pointer(&transaction->loop);
    if (loop) {
        acknowledged(transaction, FW_ACK_PENDING);
        inbound_receive(transaction->card, loop);
    } else {
        finish(transaction, (Reply){.rcode = transaction->rcode});
    }
}

/* The kernel serves these in memory, and no controller or capture sees them. */
static void loop_back(Transaction *transaction, FwPacket packet)
{
    packet.source = packet.destination;
    packet.data_captured = fw_tcode_has_data(packet.tcode) ? packet.data_length : 0;
    SimArrival *loop = transaction->loop = g_malloc(sizeof *loop + packet.data_captured);
    if (packet.data_captured > 0)
        packet.data = memcpy(loop + 1, packet.data, packet.data_captured);
    *loop = (SimArrival){.packet = packet};
    card_start_timer(&transaction->timer, 0);
}

static Transaction *with_tlabel(const Card *card, uint8_t tlabel)
{
    for (const GList *link = card->transactions.head; link; link = link->next)
        if (((Transaction *)link->data)->tlabel == tlabel)
            return link->data;
    return NULL;
}

static uint8_t take_tlabel(Card *card)
{
    for (unsigned i = 0; i < FW_TLABELS; i++) {
        uint8_t tlabel = (uint8_t)((card->next_tlabel + i) % FW_TLABELS);
        if (!with_tlabel(card, tlabel)) {
            card->next_tlabel = (uint8_t)((tlabel + 1) % FW_TLABELS);
            return tlabel;
        }
    }
    return NO_TLABEL;
}

static Transaction *transaction_new(Card *card, uint8_t tlabel, ReplyFunc done, void *context)
{
    Transaction *transaction = g_new(Transaction, 1);
    *transaction = (Transaction){.card = card, .tlabel = tlabel, .done = done, .context = context};
    sim_timer_init(&transaction->timer, card->bus, expire, transaction);
    g_queue_push_tail(&card->transactions, transaction);
    return transaction;
}

void transaction_send(Card *card, Route route, FwPacket packet, ReplyFunc done, void *context)
{
    Transaction *transaction = transaction_new(card, take_tlabel(card), done, context);
    packet.destination = transaction->destination = route.id;
    packet.tlabel = transaction->tlabel;
    packet.retry = FW_RETRY_X;
    if (transaction->tlabel == NO_TLABEL)
        end_after(transaction, 0, RCODE_SEND_ERROR);
    else if (route.generation != card_generation(card))
        end_after(transaction, 0, RCODE_GENERATION);
    else if (route.id == sim_node_id(card->node) && !local_is_in_controller(packet.offset))
        loop_back(transaction, packet);
    else
        sim_node_send(card->node, &(SimSend){.packet = packet,
                                             .speed = route.speed,
                                             .busy_retries = SIM_BUSY_RETRIES,
                                             .sent = acknowledged,
                                             .context = transaction});
}

void transaction_send_phy(Card *card, uint32_t generation, uint32_t quadlet, ReplyFunc done, void *context)
{
    Transaction *transaction = transaction_new(card, NO_TLABEL, done, context);
    if (generation != card_generation(card))
        end_after(transaction, 0, RCODE_GENERATION);
    else
        sim_node_send_phy(card->node, quadlet, acknowledged, transaction);
}

void transaction_read(Card *card, Route route, uint32_t csr, ReplyFunc done, void *context)
{
    FwPacket packet = {.tcode = FW_TCODE_READ_QUADLET, .offset = CSR(csr)};
    transaction_send(card, route, packet, done, context);
}

void transaction_write(Card *card, Route route, uint32_t csr, uint32_t value, ReplyFunc done, void *context)
{
    FwPacket packet = {.tcode = FW_TCODE_WRITE_QUADLET, .offset = CSR(csr), .quadlet = value};
    transaction_send(card, route, packet, done, context);
}

void transaction_swap(Card *card, uint8_t generation, uint32_t csr, uint32_t guess, uint32_t value,
                      ReplyFunc done, void *context)
{
    uint8_t data[8];
    fw_put32(data, guess);
    fw_put32(data + 4, value);
    Route route = {fw_node_id(sim_bus_topology(card->bus)->irm), generation, FW_S100};
    FwPacket packet = {.tcode = FW_TCODE_LOCK,
                       .extended_tcode = FW_LOCK_COMPARE_SWAP,
                       .offset = CSR(csr),
                       .data = data,
                       .data_length = sizeof data};
    transaction_send(card, route, packet, done, context);
}

void transactions_take_response(Card *card, const FwPacket *response)
{
    Transaction *transaction = with_tlabel(card, response->tlabel);
    if (!transaction || transaction->destination != response->source)
        return;
    uint8_t quadlet[4];
    Reply reply = {.rcode = response->rcode, .data = response->data, .length = response->data_captured};
    if (fw_tcode_has_quadlet(response->tcode)) {
        fw_put32(quadlet, response->quadlet);
        reply.data = quadlet;
        reply.length = sizeof quadlet;
    }
    if (reply.length >= sizeof quadlet)
        reply.quadlet = fw_get32(reply.data);
    finish(transaction, reply);
}

void transactions_forget(Card *card, const void *context)
{
    for (GList *link = card->transactions.head; link; link = link->next)
        if (((Transaction *)link->data)->context == context)
            ((Transaction *)link->data)->done = NULL;
}

void transactions_drop(Card *card)
{
    for (Transaction *transaction; (transaction = g_queue_peek_head(&card->transactions));) {
        transaction->done = NULL;
        finish(transaction, (Reply){0});
    }
}
