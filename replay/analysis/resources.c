/* The books. The rules on them are in resource_rules.c. */
#include "protocol/resources.h"
#include "protocol/phy.h"
#include "replay/analysis/state.h"

void resources_reset(Analysis *analysis)
{
    Resources *resources = &analysis->resources;
    for (size_t i = 0; i < NODE_COUNT; i++) {
        Node *host = &analysis->nodes.pool[i];
        if (host->account.peak_units > 0)
            resources_judge_account(analysis, host);
        host->account.units = 0;
    }
    /* Owners have a second to come back, which further resets do not cut short. */
    bool in_quick_succession = !surely_longer(&analysis->nodes.reset, &analysis->now, FW_NS_PER_SECOND);
    for (unsigned channel = 0; channel < FW_CHANNELS; channel++) {
        Lease *lease = &resources->leases[channel];
        lease->was_held = lease->holder || (lease->was_held && in_quick_succession);
        lease->holder = 0;
    }
    resources->bandwidth = resources->channels[0] = resources->channels[1] = (Fact){0};
    resources->manager = 0;
    resources->accounts_since = analysis->now;
    resources->released = (Moment){0};
}

void resources_restart(Analysis *analysis)
{
    Resources *resources = &analysis->resources;
    const Nodes *nodes = &analysis->nodes;
    for (unsigned phy = 0; nodes->numbered.record && phy < nodes->self_id_count; phy++)
        if (fw_self_id_contends(nodes->self_ids[phy]))
            resources->manager = nodes->at[phy]->identity;
    if (!resources->manager)
        return;
    fact_learn(&resources->bandwidth, FW_BANDWIDTH_INITIAL, &nodes->reset);
    fact_learn(&resources->channels[0], ~fw_channel_bit(FW_BROADCAST_CHANNEL), &nodes->reset);
    fact_learn(&resources->channels[1], UINT32_MAX, &nodes->reset);
}

/* The book that an access to a core register is about, or NULL. */
static Fact *book_of(Resources *resources, const Access *access)
{
    if (resources->manager && resources->manager != access->responder->identity)
        return NULL;
    switch (access->transaction.meaning.access.unit_offset) {
    case FW_CSR_BANDWIDTH:
        return &resources->bandwidth;
    case FW_CSR_CHANNELS_HI:
        return &resources->channels[0];
    case FW_CSR_CHANNELS_LO:
        return &resources->channels[1];
    default:
        return NULL;
    }
}

void resources_request(Analysis *analysis, Access *access)
{
    Fact *book = book_of(&analysis->resources, access);
    if (!book || fw_tcode_is_read(access->transaction.tcode))
        return;
    access->before = *book;
    book->since = analysis->now;
    book->pending = true;
    fact_doubt(book);
}

static void enter_bandwidth(Analysis *analysis, Node *host, uint32_t old, uint32_t now)
{
    Account *account = &host->account;
    int64_t taken = (int64_t)fw_field_get(old, FW_BANDWIDTH_UNITS) - fw_field_get(now, FW_BANDWIDTH_UNITS);
    account->units += taken;
    if (taken > 0)
        account->taken = analysis->now;
    if (taken < 0)
        analysis->resources.released = analysis->now;
    if (account->units > account->peak_units) {
        account->peak_units = account->units;
        account->peak = analysis->now;
    }
    if (account->units <= 0)
        resources_judge_account(analysis, host);
    /* It gave back what it took before the trace began, or what another took. */
    if (account->units < 0) {
        account->units = 0;
        if (analysis->resources.accounts_since.record <= analysis->nodes.reset.record)
            analysis->resources.accounts_since = (Moment){0};
    }
}

static void enter_channels(Analysis *analysis, Node *host, unsigned first, uint32_t old, uint32_t now)
{
    for (unsigned channel = first; channel < first + 32; channel++) {
        Lease *lease = &analysis->resources.leases[channel];
        uint32_t bit = fw_channel_bit(channel);
        if (old & ~now & bit) {
            *lease = lease->was_held ? *lease : (Lease){0};
            lease->holder = host->identity;
            lease->taken = host->account.taken = analysis->now;
        } else if (~old & now & bit) {
            host->account.other_use |= !lease->used && host->account.units > 0;
            *lease = (Lease){0};
            analysis->resources.released = analysis->now;
        }
    }
}

static bool is_compare_swap(const Transaction *transaction)
{
    /* These registers take no other kind of lock. */
    return transaction->meaning.access.lock_known && (transaction->extended_tcode == FW_LOCK_COMPARE_SWAP ||
                                                      (transaction->flags & FW_FLAG_EXTENDED_TCODE_UNKNOWN));
}

static void end_lock(Analysis *analysis, const Access *access, Fact *book, uint32_t old)
{
    Resources *resources = &analysis->resources;
    const Meaning *meaning = &access->transaction.meaning;
    uint32_t now = old == meaning->access.lock_argument ? meaning->access.lock_value : old;
    if (!resources->accounts_since.record && !analysis->nodes.reset.record)
        resources->accounts_since = analysis->now;
    if (book == &resources->bandwidth)
        enter_bandwidth(analysis, access->requester, old, now);
    else
        enter_channels(analysis, access->requester, book == resources->channels ? 0 : 32, old, now);
    if (book->since.record == access->start.record)
        fact_learn(book, now, &analysis->now);
}

void resources_outcome(Analysis *analysis, const Access *access, Effect effect)
{
    Resources *resources = &analysis->resources;
    Fact *book = book_of(resources, access);
    if (!book)
        return;
    uint32_t value;
    bool has_result = access_result(access, &value);
    if (has_result)
        resources->manager = access->responder->identity;
    if (fw_tcode_is_read(access->transaction.tcode)) {
        if (has_result && !book->pending && book->since.record < access->start.record)
            fact_learn(book, value, &analysis->now);
        return;
    }
    bool latest = book->since.record == access->start.record;
    if (has_result && is_compare_swap(&access->transaction))
        end_lock(analysis, access, book, value);
    else if (effect != EFFECT_REFUSED)
        resources->accounts_since = (Moment){.record = analysis->now.record};
    else if (latest)
        *book = access->before;
    if (latest)
        book->pending = false;
}
