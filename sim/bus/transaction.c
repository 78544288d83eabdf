#include "sim/bus/internal.h"

const FwName sim_outcome_names[] = {
    {FW_RCODE_COMPLETE, "complete"},
    {FW_RCODE_CONFLICT_ERROR, "conflict_error"},
    {FW_RCODE_DATA_ERROR, "data_error"},
    {FW_RCODE_TYPE_ERROR, "type_error"},
    {FW_RCODE_ADDRESS_ERROR, "address_error"},
    {SIM_NO_ACK, "no_ack"},
    {SIM_BUSY, "busy"},
    {SIM_TIMEOUT, "timeout"},
    {SIM_RESET, "reset"},
    {SIM_NO_CHANNEL, "no_channel"},
    {SIM_NO_BANDWIDTH, "no_bandwidth"},
    {SIM_NO_CAMERA, "no_camera"},
    {0, NULL},
};

/* An ANSWERED or VOID transaction waits for transactions_deliver(), so that its callback runs after the
 * response has been recorded, or after every node has heard of the reset. */
typedef enum { QUEUED, PENDING, ANSWERED, VOID } State;

typedef struct {
    SimNode *node;
    State state;
    uint16_t destination;
    uint8_t tlabel, response_tcode;
    FwPacket response;
    SimTimer timeout;
    SimResultFunc done;
    void *context;
} Transaction;

SimRequest sim_request(const SimNode *node, uint8_t tcode, uint64_t address)
{
    const SimProfile *profile = &node->bus->profile;
    return (SimRequest){.packet = {.tcode = tcode,
                                   .destination = fw_address_node(address),
                                   .offset = fw_address_offset(address),
                                   .retry = (uint8_t)profile->bus.retry_code,
                                   .priority = (uint8_t)profile->bus.priority},
                        .speed = sim_node_speed_to(node, fw_address_node(address)),
                        .busy_retries = SIM_BUSY_RETRIES};
}

SimRequest sim_request_write(const SimNode *node, uint64_t address, uint32_t quadlet)
{
    SimRequest request = sim_request(node, FW_TCODE_WRITE_QUADLET, address);
    request.packet.quadlet = quadlet;
    return request;
}

SimRequest sim_request_block(const SimNode *node, uint8_t tcode, uint64_t address, const uint8_t *data,
                             uint16_t length)
{
    SimRequest request = sim_request(node, tcode, address);
    request.packet.data = data;
    request.packet.data_length = length;
    request.packet.extended_tcode = tcode == FW_TCODE_LOCK ? FW_LOCK_COMPARE_SWAP : 0;
    return request;
}

static void finish(Transaction *transaction, SimOutcome outcome)
{
    SimResult result = {.outcome = outcome};
    if (transaction->state == ANSWERED) {
        const FwPacket *response = result.response = &transaction->response;
        result.quadlet = response->data_captured >= 4 ? fw_get32(response->data) : response->quadlet;
    }
    sim_timer_stop(&transaction->timeout);
    g_queue_remove(&transaction->node->transactions, transaction);
    if (transaction->done)
        transaction->done(transaction->context, &result);
    g_free(transaction);
}

static void time_out(void *context)
{
    finish(context, SIM_TIMEOUT);
}

static void acknowledged(void *context, uint8_t ack)
{
    Transaction *transaction = context;
    if (transaction->state == VOID)
        return;
    if (ack == FW_ACK_PENDING) {
        transaction->state = PENDING;
        sim_timer_start(&transaction->timeout, transaction->node->bus->free_at + SIM_SPLIT_TIMEOUT_TICKS);
    } else if (ack == FW_ACK_NONE_DUE) {
        finish(transaction, SIM_COMPLETE);
    } else if (fw_ack_rcode(ack) >= 0) {
        finish(transaction, (SimOutcome)fw_ack_rcode(ack));
    } else {
        finish(transaction, fw_ack_is_busy(ack) ? SIM_BUSY : SIM_NO_ACK);
    }
}

static bool tlabel_is_open(const SimNode *node, uint16_t destination, uint8_t tlabel)
{
    for (const GList *link = node->transactions.head; link; link = link->next) {
        const Transaction *transaction = link->data;
        if (transaction->destination == destination && transaction->tlabel == tlabel)
            return true;
    }
    return false;
}

/* With all 64 open, there is nothing left but to reuse one. */
static uint8_t take_tlabel(SimNode *node, uint16_t destination)
{
    uint8_t tlabel = node->next_tlabel;
    for (unsigned tries = 0; tries < FW_TLABELS && tlabel_is_open(node, destination, tlabel); tries++)
        tlabel = (uint8_t)((tlabel + 1) % FW_TLABELS);
    node->next_tlabel = (uint8_t)((tlabel + 1) % FW_TLABELS);
    return tlabel;
}

void sim_node_request(SimNode *node, const SimRequest *request, SimResultFunc done, void *context)
{
    Transaction *transaction = g_new(Transaction, 1);
    SimSend send = {.packet = request->packet,
                    .speed = request->speed,
                    .delay_ticks = -request->waited_ticks,
                    .busy_retries = request->busy_retries,
                    .sent = acknowledged,
                    .context = transaction};
    if (!request->own_tlabel)
        send.packet.tlabel = take_tlabel(node, send.packet.destination);
    *transaction = (Transaction){.node = node,
                                 .destination = send.packet.destination,
                                 .tlabel = send.packet.tlabel,
                                 .response_tcode = fw_tcode_response(send.packet.tcode),
                                 .done = done,
                                 .context = context};
    sim_timer_init(&transaction->timeout, node->bus, time_out, transaction);
    g_queue_push_tail(&node->transactions, transaction);
    sim_node_send(node, &send);
}

void sim_node_forget(SimNode *node, const void *context)
{
    for (GList *link = node->bus->async.head; link; link = link->next)
        if (((Queued *)link->data)->send.context == context)
            ((Queued *)link->data)->send.sent = NULL;
    for (GList *link = node->transactions.head; link; link = link->next)
        if (((Transaction *)link->data)->context == context)
            ((Transaction *)link->data)->done = NULL;
}

bool transactions_accept(SimNode *node, const FwPacket *response)
{
    for (GList *link = node->transactions.head; link; link = link->next) {
        Transaction *transaction = link->data;
        if (transaction->state == PENDING && transaction->destination == response->source &&
            transaction->tlabel == response->tlabel && transaction->response_tcode == response->tcode) {
            transaction->state = ANSWERED;
            transaction->response = *response;
            return true;
        }
    }
    return false;
}

void transactions_deliver(SimNode *node)
{
    for (GList *link = node->transactions.head, *next; link; link = next) {
        Transaction *transaction = link->data;
        next = link->next;
        if (transaction->state == ANSWERED)
            finish(transaction, (SimOutcome)transaction->response.rcode);
        else if (transaction->state == VOID)
            finish(transaction, SIM_RESET);
    }
}

void transactions_void(SimNode *node)
{
    for (GList *link = node->transactions.head; link; link = link->next)
        ((Transaction *)link->data)->state = VOID;
}

void transactions_free(SimNode *node)
{
    for (Transaction *transaction; (transaction = g_queue_pop_head(&node->transactions));) {
        sim_timer_stop(&transaction->timeout);
        g_free(transaction);
    }
}
