#include "replay/output/diff/steps.h"

#include "protocol/clock.h"

/* A report this soon after a claim is the answer to it. */
#define REPORT_WINDOW_NS (100 * FW_NS_PER_MS)

bool meaning_is_at(const Meaning *meaning, FwUnit unit, uint32_t offset)
{
    return meaning->role == ROLE_ACCESS && meaning->access.unit == unit &&
           meaning->access.unit_offset == offset;
}

bool meaning_is_enable(const Meaning *meaning, StreamKind *kind)
{
    bool audio = meaning_is_at(meaning, FW_UNIT_AUDIO, FW_AUDIO_ENABLE);
    *kind = audio ? STREAM_AUDIO : STREAM_VIDEO;
    return audio || meaning_is_at(meaning, FW_UNIT_VIDEO, FW_VIDEO_ISO_EN);
}

uint32_t meaning_channel_mask(const Meaning *meaning, StreamKind *kind)
{
    bool audio = meaning_is_at(meaning, FW_UNIT_AUDIO, FW_AUDIO_ISO_CONFIG);
    *kind = audio ? STREAM_AUDIO : STREAM_VIDEO;
    if (audio)
        return FW_AUDIO_CHANNEL;
    return meaning_is_at(meaning, FW_UNIT_VIDEO, FW_VIDEO_ISO_CHANNEL) ? FW_VIDEO_CHANNEL : 0;
}

bool meaning_is_channel_map(const Meaning *meaning)
{
    return meaning_is_at(meaning, FW_UNIT_CSR, FW_CSR_CHANNELS_HI) ||
           meaning_is_at(meaning, FW_UNIT_CSR, FW_CSR_CHANNELS_LO);
}

bool payload_quadlet(const Payload *payload, uint32_t *value)
{
    *value = fw_get32(payload->head);
    return payload->length == 4 && payload->captured == 4;
}

bool transaction_succeeded(const Transaction *transaction)
{
    return transaction->outcome == OUTCOME_NO_RCODE ||
           (transaction->outcome == OUTCOME_ANSWERED && transaction->rcode == FW_RCODE_COMPLETE);
}

bool transaction_refused(const Transaction *transaction)
{
    return transaction->outcome == OUTCOME_BUSY ||
           (transaction->outcome == OUTCOME_ANSWERED && transaction->rcode != FW_RCODE_COMPLETE);
}

bool transaction_is_swap(const Transaction *transaction)
{
    return transaction->tcode == FW_TCODE_LOCK && transaction->meaning.access.lock_known &&
           (transaction->extended_tcode == FW_LOCK_COMPARE_SWAP ||
            (transaction->flags & FW_FLAG_EXTENDED_TCODE_UNKNOWN));
}

bool transaction_missed(const Transaction *transaction)
{
    uint32_t old;
    return transaction_is_swap(transaction) && transaction_succeeded(transaction) &&
           payload_quadlet(&transaction->received, &old) && old != transaction->meaning.access.lock_argument;
}

bool transaction_initializes(const Transaction *transaction)
{
    return fw_tcode_is_write(transaction->tcode) &&
           meaning_is_at(&transaction->meaning, FW_UNIT_VIDEO, FW_VIDEO_INITIALIZE);
}

static int by_place(const void *left, const void *right)
{
    const Step *a = *(Step *const *)left;
    const Step *b = *(Step *const *)right;
    if (a->anchor != b->anchor)
        return a->anchor < b->anchor ? -1 : 1;
    /* Which of two streams sends first is a matter of chance. */
    if (a->kind == STEP_RUN && b->kind == STEP_RUN && a->run.kind != b->run.kind)
        return a->run.kind < b->run.kind ? -1 : 1;
    return (a->record > b->record) - (a->record < b->record);
}

/* In GLib 2.74, g_int64_hash looks only at the low half. */
static guint hash_pair(const void *key)
{
    return (guint)(*(const uint64_t *)key * UINT64_C(0x9e3779b97f4a7c15) / (UINT64_C(1) + UINT32_MAX));
}

static GHashTable *pair_table_new(void)
{
    return g_hash_table_new_full(hash_pair, g_int64_equal, g_free, NULL);
}

/* Stores `step` under two numbers, and returns the one that was there. */
static Step *exchange(GHashTable *table, uint32_t first, uint32_t second, Step *step)
{
    uint64_t key = first * (UINT64_C(1) + UINT32_MAX) + second;
    Step *before = g_hash_table_lookup(table, &key);
    g_hash_table_insert(table, g_memdup2(&key, sizeof key), step);
    return before;
}

/* Whether a lock asks the resource manager for the same as the one before, from another starting value. */
static bool asks_the_same(const Meaning *first, const Meaning *second)
{
    uint32_t from = first->access.lock_argument;
    uint32_t to = first->access.lock_value;
    uint32_t again_from = second->access.lock_argument;
    uint32_t again_to = second->access.lock_value;
    if (meaning_is_channel_map(first) && meaning_is_channel_map(second))
        return __builtin_popcount(from) - __builtin_popcount(to) ==
               __builtin_popcount(again_from) - __builtin_popcount(again_to);
    return meaning_is_at(first, FW_UNIT_CSR, FW_CSR_BANDWIDTH) &&
           meaning_is_at(second, FW_UNIT_CSR, FW_CSR_BANDWIDTH) && from - to == again_from - again_to;
}

static bool is_retry(const Transaction *first, const Transaction *second)
{
    if (transaction_missed(first))
        return transaction_is_swap(second) && asks_the_same(&first->meaning, &second->meaning);
    return first->outcome == OUTCOME_BUSY && first->tcode == second->tcode &&
           first->length == second->length && first->extended_tcode == second->extended_tcode &&
           first->meaning.access.offset == second->meaning.access.offset &&
           first->sent.crc == second->sent.crc;
}

static void fold_retries(GPtrArray *steps)
{
    g_autoptr(GHashTable) latest = pair_table_new();
    for (guint i = 0; i < steps->len; i++) {
        Step *step = steps->pdata[i];
        if (step->kind == STEP_RESET)
            g_hash_table_remove_all(latest);
        if (step->kind != STEP_TRANSACTION)
            continue;
        const Transaction *now = &step->transaction;
        Step *before = exchange(latest, now->requester.identity, now->responder.identity, step);
        if (before && is_retry(&before->transaction, now)) {
            before->retried = true;
            step->tries += before->tries;
        }
    }
}

/* The camera's answer to a claim races with the host's next request, so it is listed right after the claim.
 */
static void anchor_reports(GPtrArray *steps)
{
    g_autoptr(GHashTable) claims = pair_table_new();
    for (guint i = 0; i < steps->len; i++) {
        Step *step = steps->pdata[i];
        if (step->kind == STEP_RESET)
            g_hash_table_remove_all(claims);
        if (step->kind != STEP_TRANSACTION || step->retried)
            continue;
        const Transaction *now = &step->transaction;
        if (now->meaning.role == ROLE_IRIS_STATUS) {
            const Step *claim = exchange(claims, now->requester.identity, 0, NULL);
            if (claim && step->time_ns - claim->time_ns <= REPORT_WINDOW_NS)
                step->anchor = claim->anchor;
        } else if (meaning_is_at(&now->meaning, FW_UNIT_IRIS, 0) && fw_tcode_is_write(now->tcode) &&
                   !transaction_refused(now)) {
            exchange(claims, now->responder.identity, 0, step);
        }
    }
}

/* A driver that sets the speed by read-modify-write writes the power-up channel back before it has one of its
 * own. Whether the two happen to be the same means nothing. */
static void find_moot_channels(GPtrArray *steps)
{
    g_autoptr(GHashTable) unused = pair_table_new();
    g_autoptr(GHashTable) enabled = pair_table_new();
    for (guint i = 0; i < steps->len; i++) {
        Step *step = steps->pdata[i];
        const Transaction *now = &step->transaction;
        uint32_t value;
        StreamKind kind;
        if (step->kind != STEP_TRANSACTION || !fw_tcode_is_write(now->tcode) ||
            !payload_quadlet(&now->sent, &value))
            continue;
        uint32_t camera = now->responder.identity;
        if (transaction_refused(now)) {
            step->channel_is_moot = true;
        } else if (meaning_is_enable(&now->meaning, &kind)) {
            exchange(enabled, camera, kind, value & FW_ENABLE ? step : NULL);
            if (value & FW_ENABLE)
                exchange(unused, camera, kind, NULL);
        } else if (meaning_channel_mask(&now->meaning, &kind)) {
            Step *enable = exchange(enabled, camera, kind, NULL);
            exchange(enabled, camera, kind, enable);
            Step *before = exchange(unused, camera, kind, enable ? NULL : step);
            if (before)
                before->channel_is_moot = true;
        }
    }
}

void steps_settle(GPtrArray *steps)
{
    g_ptr_array_sort(steps, by_place);
    fold_retries(steps);
    find_moot_channels(steps);
    anchor_reports(steps);
    g_ptr_array_sort(steps, by_place);
}
