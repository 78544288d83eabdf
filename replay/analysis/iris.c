#include "protocol/phy.h"
#include "replay/analysis/state.h"

#define RESET_WAIT_NS FW_NS_PER_SECOND
#define FIRST_CLAIM_WAIT_NS (2 * FW_NS_PER_SECOND)
#define STATUS_WAIT_NS (100 * FW_NS_PER_MS)
/* A host counts from its own view of the reset, on its own clock. */
#define WAIT_SLACK_NS (2 * FW_NS_PER_MS)

bool iris_is_claim(const Transaction *transaction)
{
    return transaction->tcode == FW_TCODE_WRITE_BLOCK && transaction->length == FW_IRIS_SIZE &&
           transaction->meaning.access.unit_offset == 0;
}

bool iris_is_closed(const Analysis *analysis, const Node *camera)
{
    const Fact *state = &camera->iris.state;
    return fact_is(state, FW_IRIS_CLOSED, &analysis->now) && analysis->last_garbled < state->since.record;
}

bool iris_shuts_out(Analysis *analysis, const Access *access)
{
    const Claim *claim = &access->responder->iris.stored;
    uint16_t owner = fw_address_node(claim->address);
    if (!unbroken(&claim->at, &analysis->now) || fw_phy_id(owner) == access->requester->phy)
        return false;
    /* A host that shut itself out has its finding already. */
    if (claim->claimer != access->requester->identity) {
        const FwRegister *reg = access->transaction.meaning.access.reg;
        report(
            analysis, RULE_IRIS_FOREIGN_WRITE, access->requester->identity,
            "node %04x writes %s while node %04x owns the camera, by its claim in record %" G_GUINT64_FORMAT,
            access->transaction.requester.id, reg ? reg->name : "a register", owner, claim->at.record);
    }
    return true;
}

/* How long after a reset the trace proves that this host must wait. */
static int64_t wait_ns(const Analysis *analysis, const Iris *iris, const Node *host)
{
    bool never_mixed_up = !analysis->first_claim || host->sure_since <= analysis->first_claim;
    if (analysis->born && unbroken(&analysis->first, &analysis->now) && !host->has_claimed && never_mixed_up)
        return FIRST_CLAIM_WAIT_NS;
    bool was_anothers = unbroken(&iris->former.at, &analysis->now) &&
                        iris->former.claimer != host->identity && host->sure_since <= iris->former.at.record;
    return was_anothers ? RESET_WAIT_NS : 0;
}

static bool names_its_writer(const Claim *claim, const Node *writer)
{
    return fw_phy_id(fw_address_node(claim->address)) == writer->phy;
}

/* An owner that comes back to another camera than we thought was its own shows that the two may have swapped.
 */
static void suspect_swap(Analysis *analysis, Node *claimed, const Node *host)
{
    if (claimed->iris.last.claimer == host->identity)
        return;
    for (size_t i = 0; i < NODE_COUNT; i++) {
        Node *owned = &analysis->nodes.pool[i];
        if (owned->iris.renewable && owned->iris.last.claimer == host->identity) {
            camera_doubt(analysis, owned);
            camera_doubt(analysis, claimed);
        }
    }
}

static void take_claim(Analysis *analysis, const Access *access)
{
    suspect_swap(analysis, access->responder, access->requester);
    Iris *iris = &access->responder->iris;
    Node *host = access->requester;
    const Transaction *transaction = &access->transaction;
    const Moment *reset = &analysis->nodes.reset;
    int64_t wait = wait_ns(analysis, iris, host);
    if (wait && surely_shorter(reset, &analysis->now, wait - WAIT_SLACK_NS))
        report(analysis, RULE_IRIS_TOO_EARLY, host->identity,
               "node %04x claims the camera %.0f ms after the bus reset; %s waits %.0f ms",
               transaction->requester.id, milliseconds(analysis->now.time_ns - reset->time_ns),
               wait == RESET_WAIT_NS ? "a host that was not the owner" : "a first claim", milliseconds(wait));
    host->has_claimed = true;
    if (!analysis->first_claim)
        analysis->first_claim = analysis->now.record;
    iris->renewable = iris->answered = false;

    iris->asked = (Claim){.claimer = host->identity};
    if (transaction->sent.captured < FW_IRIS_SIZE)
        return;
    iris->asked.address = fw_get64(transaction->sent.head);
    iris->asked.at = analysis->now;
    if (!names_its_writer(&iris->asked, host))
        report(analysis, RULE_IRIS_WRONG_NODE, host->identity,
               "node %04x writes a status address that names node %04x", transaction->requester.id,
               fw_address_node(iris->asked.address));
}

void iris_request(Analysis *analysis, Access *access)
{
    const Transaction *transaction = &access->transaction;
    if (iris_is_claim(transaction))
        take_claim(analysis, access);
    else if (fw_tcode_is_read(transaction->tcode))
        report(analysis, RULE_IRIS_READ, access->requester->identity,
               "node %04x reads the iris address register, which is write-only", transaction->requester.id);
    else
        report(analysis, RULE_IRIS_BAD_WRITE, access->requester->identity,
               "node %04x sends a %s of %u bytes to iris+%u; the register takes one block write of 8 bytes",
               transaction->requester.id, fw_name(fw_tcode_names, transaction->tcode), transaction->length,
               transaction->meaning.access.unit_offset);
}

void iris_outcome(Analysis *analysis G_GNUC_UNUSED, const Access *access, Effect effect)
{
    Iris *iris = &access->responder->iris;
    if (effect == EFFECT_REFUSED || fw_tcode_is_read(access->transaction.tcode))
        return;
    bool stored = effect == EFFECT_TAKEN && iris->asked.at.record == access->start.record;
    iris->stored = iris->last = stored ? iris->asked : (Claim){0};
    iris->awaited = stored && !iris->answered && names_its_writer(&iris->asked, access->requester) &&
                    access->responder->is_camera;
}

bool iris_status(Analysis *analysis, Access *access)
{
    Node *node = access->requester;
    Iris *iris = &node->iris;
    Transaction *transaction = &access->transaction;
    if (transaction->tcode != FW_TCODE_WRITE_QUADLET || !access->has_value)
        return false;
    uint64_t offset = transaction->meaning.access.offset;
    uint64_t address = fw_address(transaction->responder.id, offset);
    bool as_asked =
        iris->asked.at.record && (address == iris->asked.address || address == iris->stored.address);
    bool plausible = node->is_camera && access->value <= FW_IRIS_OPEN && offset < FW_CSR_BASE &&
                     !unbroken(&iris->stored.at, &analysis->now);
    if (!as_asked && !plausible)
        return false;

    transaction->meaning.role = ROLE_IRIS_STATUS;
    camera_recognise(analysis, node);
    iris->answered = true;
    iris->awaited = false;
    fact_learn(&iris->state, access->value, &analysis->now);
    if (access->value == FW_IRIS_CLOSED)
        camera_halt(analysis, node);
    return true;
}

void iris_reset(Analysis *analysis)
{
    for (size_t i = 0; i < NODE_COUNT; i++) {
        Iris *iris = &analysis->nodes.pool[i].iris;
        iris->renewable |= iris->stored.at.record != 0;
        iris->former = iris->last;
        iris->awaited = false;
        iris->asked = iris->stored = (Claim){0};
        fact_doubt(&iris->state);
    }
}

static void poll_camera(Analysis *analysis, Node *camera)
{
    Iris *iris = &camera->iris;
    const Moment *now = &analysis->now;
    const Moment *reset = &analysis->nodes.reset;
    if (iris->awaited && surely_longer(&iris->stored.at, now, STATUS_WAIT_NS)) {
        iris->awaited = false;
        if (analysis->last_garbled < iris->stored.at.record)
            report_at(analysis, RULE_IRIS_NO_STATUS, PARTY_CAMERA, camera->identity, &iris->stored.at,
                      "the camera took the claim of node %04x and sent no status within 100 ms",
                      fw_address_node(iris->stored.address));
    }
    if (iris->renewable && surely_longer(reset, now, RESET_WAIT_NS)) {
        iris->renewable = false;
        /* The self-IDs must show that both are still there. */
        const Node *owner = node_by_identity(analysis, iris->last.claimer);
        if (owner && (owner->self_id & FW_SELF_ID_LINK_ACTIVE) && unbroken(&iris->last.at, now) &&
            unbroken(&analysis->nodes.numbered, now) && analysis->last_garbled < reset->record)
            report_at(analysis, RULE_IRIS_NOT_REWRITTEN, PARTY_HOST, owner->identity, reset,
                      "the host that claimed the camera in record %" G_GUINT64_FORMAT
                      " has not claimed it again 1 s after this bus reset",
                      iris->last.at.record);
    }
}

void iris_poll(Analysis *analysis)
{
    for (size_t i = 0; i < NODE_COUNT; i++)
        if (analysis->nodes.pool[i].is_camera)
            poll_camera(analysis, &analysis->nodes.pool[i]);
}
