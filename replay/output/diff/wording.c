#include "replay/output/diff/wording.h"

#include "protocol/phy.h"
#include "protocol/resources.h"
#include "replay/analysis/describe.h"
#include "replay/output/diff/names.h"
#include "replay/output/diff/steps.h"

#include <inttypes.h>

/* Both halves of it. */
#define CHANNEL_MAP "CHANNELS_AVAILABLE"

typedef struct {
    Names *names;
    /* For each kind of stream, the cameras whose channel register holds a channel that a host chose. */
    GHashTable *channel_chosen[STREAM_AUDIO + 1];
    GString *text, *remark;
} Teller;

static void say_bytes(Teller *teller, const Payload *payload)
{
    g_string_append_printf(teller->text, " %u bytes", payload->length);
    if (payload->captured < payload->length)
        g_string_append_printf(teller->text, " cut to %u", payload->captured);
    if (payload->captured > PAYLOAD_HEAD_SIZE) {
        g_string_append_printf(teller->text, " crc 0x%08x", payload->crc);
        return;
    }
    for (uint32_t i = 0; i < payload->captured; i++)
        g_string_append_printf(teller->text, "%s%02x", i % 4 ? "" : " 0x", payload->head[i]);
}

static void say_channel(Teller *teller, unsigned channel)
{
    names_append_channel(teller->names, channel, g_string_append_c(teller->text, ' '));
}

static void say_channel_register(Teller *teller, const Step *step, uint32_t value)
{
    const Transaction *transaction = &step->transaction;
    StreamKind kind;
    uint32_t mask = meaning_channel_mask(&transaction->meaning, &kind);
    uint32_t speed = kind == STREAM_AUDIO ? FW_AUDIO_SPEED : FW_VIDEO_SPEED;
    void *camera = GUINT_TO_POINTER(transaction->responder.identity);
    bool named = g_hash_table_contains(teller->channel_chosen[kind], camera);
    if (fw_tcode_is_write(transaction->tcode)) {
        named = !step->channel_is_moot;
        if (named)
            g_hash_table_add(teller->channel_chosen[kind], camera);
        else if (!transaction_refused(transaction))
            g_hash_table_remove(teller->channel_chosen[kind], camera);
    }
    if (named)
        say_channel(teller, fw_field_get(value, mask));
    else
        g_string_append(teller->text, " any-channel");
    g_string_append_printf(teller->text, " %s", fw_name(fw_speed_names, fw_field_get(value, speed)));
    if (value & ~(mask | speed))
        g_string_append_printf(teller->text, " other bits 0x%08x", value & ~(mask | speed));
}

/* Whether the register holds only times, node numbers or channel numbers. */
static bool value_is_incidental(const Meaning *meaning)
{
    uint32_t offset = meaning->access.unit_offset;
    return meaning->access.unit == FW_UNIT_CSR &&
           (offset == FW_CSR_NODE_IDS || offset == FW_CSR_CYCLE_TIME || offset == FW_CSR_BUS_TIME ||
            offset >= FW_CSR_TOPOLOGY_MAP || meaning_is_channel_map(meaning));
}

static void say_data(Teller *teller, const Step *step, const Payload *payload)
{
    const Transaction *transaction = &step->transaction;
    const Meaning *meaning = &transaction->meaning;
    uint32_t value;
    StreamKind kind;
    if (meaning_is_at(meaning, FW_UNIT_IRIS, 0) && payload->length == FW_IRIS_SIZE &&
        payload->captured == FW_IRIS_SIZE) {
        uint64_t address = fw_get64(payload->head);
        bool own = fw_address_node(address) == transaction->requester.id;
        bool local = fw_node_is_local(fw_address_node(address));
        g_string_append_printf(teller->text, " %s 0x%012" PRIx64,
                               own     ? "own-node"
                               : local ? "other-node"
                                       : "other-bus",
                               fw_address_offset(address));
    } else if (value_is_incidental(meaning)) {
        g_string_append(teller->text, " any-value");
    } else if (!payload_quadlet(payload, &value)) {
        say_bytes(teller, payload);
    } else if (meaning->role == ROLE_IRIS_STATUS && value <= FW_IRIS_OPEN) {
        g_string_append_printf(teller->text, " %s", fw_name(fw_iris_names, value));
    } else if (meaning_channel_mask(meaning, &kind)) {
        say_channel_register(teller, step, value);
    } else if (meaning_is_at(meaning, FW_UNIT_CSR, FW_CSR_BUS_MANAGER_ID) && value <= FW_NO_BUS_MANAGER) {
        g_string_append(teller->text, value == FW_NO_BUS_MANAGER                      ? " nobody"
                                      : value == fw_phy_id(transaction->requester.id) ? " own-node"
                                                                                      : " other-node");
    } else {
        g_string_append_printf(teller->text, " 0x%08x", value);
        uint8_t role = meaning->access.rom_role;
        if (meaning->access.unit == FW_UNIT_ROM && role != FW_ROM_UNPLACED && role != FW_ROM_LEAF_DATA)
            fw_rom_explain(role, meaning->access.unit_offset / 4, value, teller->remark);
        else if (meaning->access.reg && meaning->access.reg->layout)
            fw_register_explain(meaning->access.reg, value, teller->remark);
    }
}

static void say_channel_swap(Teller *teller, const Transaction *transaction)
{
    uint32_t from = transaction->meaning.access.lock_argument;
    uint32_t to = transaction->meaning.access.lock_value;
    bool failed = transaction_refused(transaction) || transaction_missed(transaction);
    /* Allocations first, so that the order does not depend on the numbers. */
    for (int releasing = 0; releasing <= 1; releasing++) {
        for (unsigned channel = 0; channel < FW_CHANNELS; channel++) {
            if (fw_channel_register(channel) != transaction->meaning.access.unit_offset ||
                !((releasing ? to & ~from : from & ~to) & fw_channel_bit(channel)))
                continue;
            g_string_append(teller->text, releasing ? " release" : " allocate");
            if (failed) {
                g_string_append(teller->text, " any-channel");
                continue;
            }
            (releasing ? names_channel_released : names_channel_allocated)(teller->names, channel);
            say_channel(teller, channel);
        }
    }
}

static void say_quadlet(Teller *teller, const Step *step, uint32_t value)
{
    Payload payload = {.length = 4, .captured = 4};
    fw_put32(payload.head, value);
    say_data(teller, step, &payload);
    g_string_truncate(teller->remark, 0);
}

/* Returns whether the line has said all that the old value could. */
static bool say_lock(Teller *teller, const Step *step)
{
    const Transaction *transaction = &step->transaction;
    const Meaning *meaning = &transaction->meaning;
    if (!transaction_is_swap(transaction)) {
        if (!(transaction->flags & FW_FLAG_EXTENDED_TCODE_UNKNOWN))
            g_string_append_printf(teller->text, " operation %u", transaction->extended_tcode);
        say_bytes(teller, &transaction->sent);
        return false;
    }
    uint32_t from = meaning->access.lock_argument;
    uint32_t to = meaning->access.lock_value;
    bool bandwidth = meaning_is_at(meaning, FW_UNIT_CSR, FW_CSR_BANDWIDTH);
    if (!bandwidth && !meaning_is_channel_map(meaning)) {
        say_quadlet(teller, step, from);
        g_string_append(teller->text, " to");
        say_quadlet(teller, step, to);
        return false;
    }
    if (from == to)
        g_string_append(teller->text, " no change");
    else if (bandwidth)
        g_string_append_printf(teller->text, " %s %u units", to < from ? "allocate" : "release",
                               to < from ? from - to : to - from);
    else
        say_channel_swap(teller, transaction);
    return true;
}

static const char *outcome_word(const Transaction *transaction)
{
    static const char *const words[] = {
        [OUTCOME_NO_RCODE] = "answered",        [OUTCOME_BUSY] = "busy",    [OUTCOME_NO_ACK] = "no_ack",
        [OUTCOME_NO_RESPONSE] = "timeout",      [OUTCOME_RESET] = "voided", [OUTCOME_BROADCAST] = "sent",
        [OUTCOME_NOT_CAPTURED] = "not_captured"};
    if (transaction_missed(transaction))
        return "missed";
    return transaction->outcome == OUTCOME_ANSWERED ? fw_name(fw_rcode_names, transaction->rcode)
                                                    : words[transaction->outcome];
}

/* Which node is resource manager goes with the numbering. */
static void say_responder(Teller *teller, const Transaction *transaction)
{
    const Meaning *meaning = &transaction->meaning;
    if (fw_phy_id(transaction->responder.id) == FW_PHY_BROADCAST)
        g_string_append(teller->text, "all");
    else if (!transaction->responder.is_camera && meaning->access.unit == FW_UNIT_CSR &&
             meaning->access.unit_offset >= FW_CSR_BUS_MANAGER_ID &&
             meaning->access.unit_offset <= FW_CSR_CHANNELS_LO)
        g_string_append(teller->text, "irm");
    else
        names_append_node(teller->names, transaction->responder.identity, teller->text);
}

static void say_transaction(Teller *teller, const Step *step)
{
    const Transaction *transaction = &step->transaction;
    GString *text = teller->text;
    uint8_t tcode = transaction->tcode;
    names_append_node(teller->names, transaction->requester.identity, text);
    g_string_append(text, " > ");
    say_responder(teller, transaction);
    g_string_append(text, fw_tcode_is_read(tcode) ? " read" : fw_tcode_is_write(tcode) ? " write" : " lock");
    g_string_append(text, tcode == FW_TCODE_READ_BLOCK || tcode == FW_TCODE_WRITE_BLOCK ? " block " : " ");
    if (meaning_is_channel_map(&transaction->meaning))
        g_string_append(text, CHANNEL_MAP);
    else
        describe_target(&transaction->meaning, text);

    bool said_all = fw_tcode_is_write(tcode);
    if (tcode == FW_TCODE_LOCK)
        said_all = say_lock(teller, step);
    else if (tcode == FW_TCODE_READ_BLOCK)
        g_string_append_printf(text, " %u bytes", transaction->length);
    else if (fw_tcode_is_write(tcode))
        say_data(teller, step, &transaction->sent);
    g_string_append_printf(text, " -> %s", outcome_word(transaction));
    if (!said_all && transaction_succeeded(transaction))
        say_data(teller, step, &transaction->received);
    if (transaction_initializes(transaction))
        g_hash_table_remove(teller->channel_chosen[STREAM_VIDEO],
                            GUINT_TO_POINTER(transaction->responder.identity));
}

static void say_reset(Teller *teller, const Step *step)
{
    g_string_append(teller->text, "reset");
    if (step->reset.nodes)
        g_string_append_printf(teller->text, " nodes %u", step->reset.nodes);
    if (step->reset.links_off)
        g_string_append_printf(teller->text, " links-off %u", step->reset.links_off);
    /* The camera may have lost its power. */
    g_hash_table_remove_all(teller->channel_chosen[STREAM_VIDEO]);
    g_hash_table_remove_all(teller->channel_chosen[STREAM_AUDIO]);
}

static void say_phy(GString *text, uint32_t quadlet)
{
    uint32_t kind = fw_field_get(quadlet, FW_PHY_KIND);
    if (fw_phy_is_extended(quadlet)) {
        g_string_append_printf(text, "phy extended %u", fw_field_get(quadlet, FW_PHY_EXTENDED_TYPE));
    } else if (kind != FW_PHY_CONFIG) {
        g_string_append_printf(text, "phy %s", fw_name(fw_phy_kind_names, kind));
    } else {
        g_string_append(text, quadlet & FW_PHY_CONFIG_SET_ROOT ? "phy force-root" : "phy");
        if (quadlet & FW_PHY_CONFIG_SET_GAP)
            g_string_append_printf(text, " gap-count %u", fw_field_get(quadlet, FW_PHY_CONFIG_GAP_COUNT));
    }
}

static void say_run(Teller *teller, const Run *run)
{
    GString *text = teller->text;
    bool video = run->kind == STREAM_VIDEO;
    g_string_append(text, video ? "stream video" : "stream audio");
    if (run->camera)
        names_append_node(teller->names, run->camera, g_string_append_c(text, ' '));
    say_channel(teller, run->channel);
    if (video && run->mode) {
        g_string_append_printf(text, " mode %s %s fps", run->mode->name, fw_name(fw_rate_names, run->rate));
        g_string_printf(teller->remark, "%ux%u %s", run->mode->width, run->mode->height,
                        fw_sampling_name(run->mode->sampling));
    }
    g_string_append(text, " ->");
    if (run->spoiled)
        g_string_append_printf(text, " %s %" PRIu64, video ? "damaged-frames" : "lost-samples", run->spoiled);
    if (run->damaged_chunks)
        g_string_append_printf(text, " damaged-chunks %" PRIu64, run->damaged_chunks);
    if (!run->spoiled && !run->damaged_chunks)
        g_string_append(text, run->length ? " whole" : " empty");
}

static void say_step(Teller *teller, const Step *step)
{
    switch (step->kind) {
    case STEP_TRANSACTION:
        say_transaction(teller, step);
        break;
    case STEP_RESET:
        say_reset(teller, step);
        break;
    case STEP_PHY:
        say_phy(teller->text, step->phy);
        break;
    case STEP_STRAY_RESPONSE:
        g_string_append(teller->text, "stray response");
        break;
    case STEP_GAP:
        g_string_append(teller->text, "gap in the capture");
        break;
    case STEP_RUN:
        say_run(teller, &step->run);
        break;
    }
}

static void add_line(Teller *teller, const Step *step, int64_t start_ns, Story *story)
{
    StoryLine line = {.text = teller->text->str, .remark = teller->remark->str, .place = step->record};
    char first[24], second[24];
    if (step->kind == STEP_RUN) {
        g_snprintf(first, sizeof first, "%" PRIu64, step->run.length);
        line.details[DETAIL_LENGTHS] = first;
        line.details[DETAIL_CONTENT] = step->run.content ? g_checksum_get_string(step->run.content) : NULL;
    } else {
        g_snprintf(first, sizeof first, "%" PRId64, step->time_ns / 1000 - start_ns / 1000);
        line.details[DETAIL_TIMING] = first;
    }
    if (step->kind == STEP_TRANSACTION) {
        g_snprintf(second, sizeof second, "%u", step->tries);
        line.details[DETAIL_RETRIES] = step->tries > 1 ? second : NULL;
        line.details[DETAIL_SPEEDS] = fw_name(fw_speed_names, step->transaction.speed);
    }
    story_add(story, &line);
    g_string_truncate(teller->text, 0);
    g_string_truncate(teller->remark, 0);
}

/* Whether two lines are the same but for the name of their channel. */
static bool differ_in_channel(const char *one, const char *other)
{
    const char *name = strstr(one, " channel-");
    const char *other_name = strstr(other, " channel-");
    return name && other_name && name - one == other_name - other &&
           strncmp(one, other, (size_t)(name - one)) == 0 &&
           g_strcmp0(strchr(name + 1, ' '), strchr(other_name + 1, ' ')) == 0;
}

/* A driver that takes back or releases several channels in a row may go by their numbers, so the latest line
 * moves up to its place by name. Reads of the channel map between the locks stay where they are. */
static void sort_channel_locks(Story *story)
{
    StoryLine *lines = &g_array_index(story->lines, StoryLine, 0);
    guint moving = story->lines->len - 1;
    guint floor = moving - MIN(moving, 2 * FW_CHANNELS);
    if (!strstr(lines[moving].text, " lock " CHANNEL_MAP))
        return;
    for (guint i = moving; i-- > floor;) {
        const char *text = lines[i].text;
        if (strstr(text, " read " CHANNEL_MAP))
            continue;
        if (!differ_in_channel(text, lines[moving].text) || strcmp(text, lines[moving].text) <= 0)
            return;
        lines[i].text = lines[moving].text;
        lines[moving].text = text;
        moving = i;
    }
}

static void note_nodes(Names *names, const Step *step)
{
    if (step->kind == STEP_RUN)
        names_note(names, step->run.camera, NODE_CAMERA);
    if (step->kind != STEP_TRANSACTION)
        return;
    const Peer *from = &step->transaction.requester;
    const Peer *to = &step->transaction.responder;
    names_note(names, from->identity, from->is_camera ? NODE_CAMERA : NODE_HOST);
    names_note(names, to->identity, to->is_camera ? NODE_CAMERA : NODE_OTHER);
}

static void add_count(Story *story, const char *what, uint64_t count)
{
    g_autofree char *text = g_strdup_printf("%s %" PRIu64, what, count);
    if (count)
        story_add(story, &(StoryLine){.text = text});
}

void wording_tell(const GPtrArray *steps, const Totals *totals, uint64_t wrong_crcs, Story *story)
{
    g_autoptr(Names) names = names_new();
    g_autoptr(GHashTable) video = g_hash_table_new(NULL, NULL);
    g_autoptr(GHashTable) audio = g_hash_table_new(NULL, NULL);
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GString) remark = g_string_new(NULL);
    Teller teller = {names, {[STREAM_VIDEO] = video, [STREAM_AUDIO] = audio}, text, remark};
    for (guint i = 0; i < steps->len; i++)
        note_nodes(names, steps->pdata[i]);
    for (guint i = 0; i < steps->len; i++) {
        const Step *step = steps->pdata[i];
        if (step->retried)
            continue;
        say_step(&teller, step);
        add_line(&teller, step, totals->first_ns, story);
        sort_channel_locks(story);
    }
    unsigned others = 0;
    for (unsigned channel = 0; channel < FW_CHANNELS; channel++)
        others += totals->unplaced_packets[channel] > 0;
    add_count(story, "stream unknown channels", others);
    add_count(story, "packets with a wrong CRC", wrong_crcs);
}
