#include "protocol/crc.h"
#include "replay/analysis/describe.h"
#include "replay/analysis/state.h"

#include <string.h>

#define SPLIT_TIMEOUT_NS (100 * FW_NS_PER_MS)
/* What Linux waits. A host's own log is stamped late, too. */
#define HOST_TIMEOUT_NS (2 * FW_NS_PER_SECOND)
enum { MAX_LABELS = 4096 };

typedef struct {
    uint64_t key;
    Access access; /* the last one under this label */
    GList link;    /* in the open queue while `data` is set */
    bool owed;     /* the request was acked as pending, and the responder has not tried to answer */
    bool unacked;  /* nobody was seen to take the request */
    unsigned late; /* responses that may still come for transactions that have ended */
    bool early;    /* a response was logged before its request; `access` holds it */
} Label;

static void free_label(void *data)
{
    Label *label = data;
    if (label->access.held_findings)
        g_ptr_array_unref(label->access.held_findings);
    g_free(label);
}

void transactions_init(Transactions *transactions)
{
    transactions->labels = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, free_label);
    transactions->timeout_ns = SPLIT_TIMEOUT_NS;
}

void transactions_clear(Transactions *transactions)
{
    g_hash_table_unref(transactions->labels);
}

static int64_t timeout_ns(const Analysis *analysis)
{
    return MAX(analysis->transactions.timeout_ns, analysis->totals.view.one_host ? HOST_TIMEOUT_NS : 0);
}

static void note_timeout(Transactions *transactions, const Access *access)
{
    const Meaning *meaning = &access->transaction.meaning;
    uint32_t value = access->value;
    if (meaning->access.unit != FW_UNIT_CSR || (!access->has_value && !access_result(access, &value)))
        return;
    int64_t seconds = transactions->timeout_ns / FW_NS_PER_SECOND;
    int64_t rest_ns = transactions->timeout_ns % FW_NS_PER_SECOND;
    if (meaning->access.unit_offset == FW_CSR_SPLIT_TIMEOUT_HI)
        seconds = fw_field_get(value, FW_SPLIT_TIMEOUT_SECONDS);
    if (meaning->access.unit_offset == FW_CSR_SPLIT_TIMEOUT_LO)
        rest_ns =
            MIN(fw_field_get(value, FW_SPLIT_TIMEOUT_CYCLES), FW_CYCLES_PER_SECOND - 1) * FW_NS_PER_CYCLE;
    transactions->timeout_ns = MAX(transactions->timeout_ns, seconds * FW_NS_PER_SECOND + rest_ns);
}

static void end(Analysis *analysis, Label *label, Outcome outcome, RecordEvent *response)
{
    if (label->link.data)
        g_queue_unlink(&analysis->transactions.open, &label->link);
    label->link.data = NULL;
    Transaction *transaction = &label->access.transaction;
    transaction->outcome = outcome;
    transaction->end_ns = analysis->now.time_ns;
    access_end(analysis, &label->access, response);
    note_timeout(&analysis->transactions, &label->access);
    if (analysis->sink.transaction)
        analysis->sink.transaction(transaction, analysis->sink.context);
}

static void abandon(Analysis *analysis, Label *label, Outcome outcome)
{
    label->late++;
    end(analysis, label, label->unacked ? OUTCOME_NO_ACK : outcome, NULL);
}

void transactions_end_all(Analysis *analysis, Outcome outcome)
{
    Transactions *transactions = &analysis->transactions;
    while (transactions->open.head)
        abandon(analysis, transactions->open.head->data, outcome);
    g_hash_table_remove_all(transactions->labels);
}

/* Whether the trace proves that the label's response has not come. */
static bool still_owed(const Analysis *analysis, const Label *label)
{
    return label->owed && analysis->last_garbled < label->access.start.record &&
           !analysis->totals.view.order_unreliable;
}

static void report_silence(Analysis *analysis, const Access *access)
{
    const Transaction *transaction = &access->transaction;
    g_autoptr(GString) target = g_string_new(NULL);
    describe_target(&transaction->meaning, target);
    report_at(analysis, RULE_NO_RESPONSE, node_party(access->responder, PARTY_CAMERA),
              access->responder->identity, &access->start,
              "node %04x acked a request for %s from %04x as pending, and sent no response within "
              "%.0f ms",
              transaction->responder.id, target->str, transaction->requester.id,
              milliseconds(timeout_ns(analysis)));
}

void transactions_expire(Analysis *analysis)
{
    const Moment *now = &analysis->now;
    while (analysis->transactions.open.head) {
        Label *label = analysis->transactions.open.head->data;
        const Moment *start = &label->access.start;
        /* Where times are not exact, only a wait that no host would bear ends a transaction. */
        int64_t patience_ns = comparable(start, now) ? timeout_ns(analysis) : 5 * HOST_TIMEOUT_NS;
        if (now->time_ns - start->time_ns <= patience_ns)
            return;
        bool proven = still_owed(analysis, label) && surely_longer(start, now, timeout_ns(analysis));
        if (proven)
            report_silence(analysis, &label->access);
        abandon(analysis, label, proven ? OUTCOME_NO_RESPONSE : OUTCOME_NOT_CAPTURED);
    }
}

static Label *find_label(Analysis *analysis, uint16_t requester, uint16_t responder, uint8_t tlabel)
{
    Transactions *transactions = &analysis->transactions;
    /* The parts that vary most go lowest: GLib may hash only 32 bits. */
    uint64_t key = (((uint64_t)requester * 65536 + responder) * FW_TLABELS) + tlabel;
    Label *label = g_hash_table_lookup(transactions->labels, &key);
    if (label)
        return label;
    if (g_hash_table_size(transactions->labels) >= MAX_LABELS) {
        transactions_end_all(analysis, OUTCOME_NOT_CAPTURED);
        analysis->last_garbled = analysis->now.record;
        transactions->watched = analysis->now;
    }
    label = g_new0(Label, 1);
    label->key = key;
    g_hash_table_insert(transactions->labels, &label->key, label);
    return label;
}

static Payload payload_of(const FwPacket *packet)
{
    Payload payload = {0};
    if (fw_tcode_has_quadlet(packet->tcode)) {
        payload.length = payload.captured = 4;
        fw_put32(payload.head, packet->quadlet);
        payload.crc = fw_crc32(payload.head, 4);
    } else if (fw_tcode_has_data(packet->tcode)) {
        payload.length = packet->data_length;
        payload.captured = packet->data_captured;
        if (payload.captured > 0) {
            memcpy(payload.head, packet->data, MIN(payload.captured, sizeof payload.head));
            payload.crc = fw_crc32(packet->data, payload.captured);
        }
    }
    return payload;
}

/* Whether the response to come may be the old transaction's, and say something else. */
static bool displace(Analysis *analysis, Label *label, const FwPacket *packet)
{
    const Access *old = &label->access;
    bool reused =
        still_owed(analysis, label) && surely_shorter(&old->start, &analysis->now, SPLIT_TIMEOUT_NS);
    if (reused)
        report_party(
            analysis, RULE_TLABEL_REUSE, node_party(old->requester, PARTY_HOST), old->requester->identity,
            "node %04x uses tlabel %u toward %04x again, while the request of record %" G_GUINT64_FORMAT
            " still waits for its response",
            packet->source, packet->tlabel, packet->destination, old->start.record);
    bool differs =
        old->transaction.meaning.access.offset != packet->offset || fw_tcode_has_data(packet->tcode);
    abandon(analysis, label, OUTCOME_NOT_CAPTURED);
    return reused && differs;
}

static void settle_by_ack(Analysis *analysis, Label *label, uint8_t ack)
{
    Transaction *transaction = &label->access.transaction;
    int rcode = fw_ack_rcode(ack);
    label->owed = ack == FW_ACK_PENDING;
    label->unacked = ack == FW_ACK_MISSING || (ack >= FW_ACK_SEND_ERROR && ack <= FW_ACK_STALE_GENERATION);
    if (fw_phy_id(transaction->responder.id) == FW_PHY_BROADCAST) {
        end(analysis, label, OUTCOME_BROADCAST, NULL);
    } else if (fw_ack_is_busy(ack)) {
        end(analysis, label, OUTCOME_BUSY, NULL);
    } else if (rcode > FW_RCODE_COMPLETE ||
               (rcode == FW_RCODE_COMPLETE && fw_tcode_is_write(transaction->tcode))) {
        transaction->rcode = (uint8_t)rcode;
        end(analysis, label, OUTCOME_ANSWERED, NULL);
    } else {
        label->link.data = label;
        g_queue_push_tail_link(&analysis->transactions.open, &label->link);
    }
}

void transactions_request(Analysis *analysis, RecordEvent *event)
{
    const FwPacket *packet = &event->decoded.packet;
    const FwRecord *record = event->decoded.record;
    Label *label = find_label(analysis, packet->source, packet->destination, packet->tlabel);
    bool ambiguous = label->link.data && displace(analysis, label, packet);
    Transaction answer = label->access.transaction;
    bool overtaken = label->early && record->ack == FW_ACK_CANCELLED;
    label->early = false;

    Access *access = &label->access;
    *access = (Access){.start = analysis->now, .ambiguous = ambiguous};
    access->requester = node_at(analysis, packet->source);
    access->responder = node_at(analysis, packet->destination);
    bool quadlet = packet->tcode == FW_TCODE_READ_QUADLET || packet->tcode == FW_TCODE_WRITE_QUADLET;
    Transaction *transaction = &access->transaction;
    *transaction = (Transaction){.request = event->number,
                                 .request_ns = analysis->now.time_ns,
                                 .requester.id = packet->source,
                                 .responder.id = packet->destination,
                                 .tcode = packet->tcode,
                                 .speed = record->speed,
                                 .flags = record->flags,
                                 .extended_tcode = packet->extended_tcode,
                                 .length = quadlet ? 4 : packet->data_length,
                                 .sent = payload_of(packet)};
    access_begin(analysis, access, &event->decoded);
    event->meaning = transaction->meaning;
    if (!overtaken) {
        settle_by_ack(analysis, label, record->ack);
        return;
    }
    transaction->response = answer.response;
    transaction->rcode = answer.rcode;
    transaction->received = answer.received;
    end(analysis, label, answer.outcome, NULL);
}

static Outcome take_answer(Transaction *transaction, const RecordEvent *event)
{
    const Decoded *decoded = &event->decoded;
    transaction->response = event->number;
    transaction->rcode = decoded->data_crc.status == FW_CRC_BAD ? FW_RCODE_DATA_ERROR : decoded->packet.rcode;
    transaction->received = payload_of(&decoded->packet);
    return decoded->record->flags & FW_FLAG_RCODE_UNKNOWN ? OUTCOME_NO_RCODE : OUTCOME_ANSWERED;
}

/* Whether the request for a response would be in the trace. */
static bool request_would_show(const Analysis *analysis, const Label *label)
{
    const Moment *now = &analysis->now;
    const Moment *reset = &analysis->nodes.reset;
    const Moment *last = label->access.start.record ? &label->access.start : reset;
    if (analysis->totals.view.order_unreliable)
        return false;
    return (unbroken(last, now) && analysis->last_garbled < last->record) ||
           surely_longer(&analysis->transactions.watched, now, HOST_TIMEOUT_NS) ||
           (analysis->born && unbroken(&analysis->first, now) && !analysis->last_garbled);
}

static void take_stray(Analysis *analysis, Label *label, const RecordEvent *event)
{
    const FwPacket *packet = &event->decoded.packet;
    if (analysis->totals.view.order_unreliable && !label->link.data) {
        label->early = true;
        label->access.transaction.outcome = take_answer(&label->access.transaction, event);
    } else if (request_would_show(analysis, label)) {
        const Node *responder = node_at(analysis, packet->source);
        report_party(analysis, RULE_ORPHAN_RESPONSE, node_party(responder, PARTY_CAMERA), responder->identity,
                     "node %04x sends a %s with tlabel %u, and node %04x has no such request open",
                     packet->source, fw_name(fw_tcode_names, packet->tcode), packet->tlabel,
                     packet->destination);
    }
}

void transactions_response(Analysis *analysis, RecordEvent *event)
{
    const FwPacket *packet = &event->decoded.packet;
    Label *label = find_label(analysis, packet->destination, packet->source, packet->tlabel);
    Transaction *transaction = &label->access.transaction;
    bool fits = transaction->request && fw_tcode_response(transaction->tcode) == packet->tcode;
    bool open = label->link.data;
    uint8_t ack = event->decoded.record->ack;
    /* A response that was not surely taken may be sent again. */
    bool may_repeat = ack != FW_ACK_COMPLETE && ack != FW_ACK_UNKNOWN;

    if (!(fits && open)) {
        if (label->late == 0 || analysis->totals.view.order_unreliable) {
            take_stray(analysis, label, event);
            return;
        }
        label->late -= !may_repeat;
    }
    /* Behind a gap, a late response may belong to a request that we did not see. */
    if (!fits || (!open && !unbroken(&label->access.start, &analysis->now)))
        return;
    event->meaning = transaction->meaning;
    event->meaning.access.request = transaction->request;
    event->meaning.access.response_ns = analysis->now.time_ns - transaction->request_ns;
    label->owed = label->unacked = false;
    if (!open || fw_ack_is_busy(ack))
        return;
    label->late += may_repeat;
    end(analysis, label, take_answer(transaction, event), event);
}
