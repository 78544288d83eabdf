/* The rules on channels and bandwidth, over the books of resources.c. */
#include "protocol/chunk.h"
#include "protocol/resources.h"
#include "replay/analysis/state.h"

/* For owners to come back after a reset, and for a stream to stop after its resources are released. */
#define GRACE_NS FW_NS_PER_SECOND
#define AUDIT_NS (10 * FW_NS_PER_MS)

/* Whether this host's locks would be in the trace. */
static bool locks_show(const Analysis *analysis, const Node *host, uint64_t known_since)
{
    const Resources *resources = &analysis->resources;
    if (!resources->manager || analysis->totals.view.one_host || analysis->totals.view.no_async)
        return false;
    return resources->local_seen ||
           (host && host->identity != resources->manager && host->sure_since <= known_since);
}

static bool channel_is(const Analysis *analysis, unsigned channel, bool is_free)
{
    const Fact *book = &analysis->resources.channels[channel / 32];
    return fact_holds(book, &analysis->now) && ((book->value & fw_channel_bit(channel)) != 0) == is_free;
}

static bool grace_is_over(const Analysis *analysis, const Moment *since)
{
    return !since->record || surely_longer(since, &analysis->now, GRACE_NS);
}

void resources_judge_start(Analysis *analysis, const Access *access, StreamKind kind, uint8_t channel)
{
    Talker *talker = &access->responder->camera.talkers[kind];
    Lease *lease = &analysis->resources.leases[channel];
    lease->used = true;
    lease->stopped = (Moment){0};
    talker->unallocated = locks_show(analysis, access->requester, analysis->now.record) &&
                          channel_is(analysis, channel, true) &&
                          (!lease->was_held || grace_is_over(analysis, &analysis->nodes.reset));
    if (talker->unallocated)
        report(analysis, RULE_CHANNEL_NOT_ALLOCATED, channel,
               "node %04x starts a stream on channel %u, which the resource manager still has as free",
               access->transaction.requester.id, channel);
}

/* The units that a camera's streams were seen to need. It sends one packet a cycle. */
static uint32_t units_in_use(const Camera *camera)
{
    uint32_t units = 0;
    for (StreamKind kind = 0; kind < STREAM_KINDS; kind++)
        if (camera->talkers[kind].on.value && !camera->talkers[kind].unallocated)
            units = MAX(units, camera->talkers[kind].units);
    return units;
}

/* The most that a good driver takes for a camera. */
static uint32_t units_allowed(const Analysis *analysis, const Camera *camera)
{
    const Talker *video = &camera->talkers[STREAM_VIDEO];
    const Talker *audio = &camera->talkers[STREAM_AUDIO];
    uint8_t video_speed = video->config.seen ? config_speed(STREAM_VIDEO, video->config.value) : FW_S400;
    uint8_t audio_speed = audio->config.seen ? config_speed(STREAM_AUDIO, audio->config.value) : video_speed;
    uint32_t planned = fw_bandwidth_units(camera_payload(camera, &analysis->now), video_speed);
    uint32_t video_units = MAX(planned, video->units);
    uint32_t audio_units = fw_bandwidth_units(FW_CHUNK_MAX_SIZE, audio_speed);
    return MAX(video_units, audio_units) + FW_BANDWIDTH_MAX_OVERHEAD;
}

static bool is_enabled_by(const Camera *camera, const Node *host)
{
    for (StreamKind kind = 0; kind < STREAM_KINDS; kind++)
        if (camera->talkers[kind].enabler == host->identity)
            return true;
    return false;
}

static void note_need(Analysis *analysis, Node *host)
{
    uint32_t need = 0;
    for (size_t i = 0; host && i < NODE_COUNT; i++) {
        const Node *node = &analysis->nodes.pool[i];
        if (node->is_camera && is_enabled_by(&node->camera, host))
            need += units_allowed(analysis, &node->camera);
    }
    if (host)
        host->account.need = MAX(host->account.need, need);
}

/* Counts the cameras that are sending, and no other: an iris may have closed with nobody told. */
static uint32_t units_on_the_bus(const Analysis *analysis)
{
    uint32_t units = 0;
    for (size_t i = 0; i < NODE_COUNT; i++) {
        const Node *node = &analysis->nodes.pool[i];
        bool sending = false;
        for (StreamKind kind = 0; node->is_camera && kind < STREAM_KINDS; kind++) {
            int channel = camera_live_channel(&node->camera, kind, &analysis->now);
            sending |= channel >= 0 && analysis->now.time_ns - analysis->channels[channel].last_ns < AUDIT_NS;
        }
        units += sending ? units_in_use(&node->camera) : 0;
    }
    return units;
}

static void audit(Analysis *analysis, Node *node, Talker *talker, uint8_t channel)
{
    const Resources *resources = &analysis->resources;
    const Moment *reset = &analysis->nodes.reset;
    bool across_reset = talker->enabled.record < reset->record;
    if (((across_reset || resources->leases[channel].was_held) && !grace_is_over(analysis, reset)) ||
        (resources->released.record > talker->enabled.record &&
         !grace_is_over(analysis, &resources->released)))
        return;
    bool lapsed = across_reset && !resources->released.record;
    uint32_t available = fw_field_get(resources->bandwidth.value, FW_BANDWIDTH_UNITS);
    uint32_t allocated = FW_BANDWIDTH_INITIAL - MIN(available, FW_BANDWIDTH_INITIAL);
    uint32_t needed = units_on_the_bus(analysis);
    bool no_channel = channel_is(analysis, channel, true);
    if (!no_channel && !(fact_holds(&resources->bandwidth, &analysis->now) && allocated < needed))
        return;

    if (lapsed && (no_channel || allocated == 0))
        report(analysis, RULE_NOT_REALLOCATED, node->identity,
               "channel %u still carries a stream 1 s after the bus reset of record %" G_GUINT64_FORMAT
               ", and its %s not been allocated again",
               channel, reset->record, no_channel ? "channel has" : "bandwidth has");
    else if (no_channel)
        report(analysis, RULE_CHANNEL_NOT_ALLOCATED, channel,
               "a stream runs on channel %u, which the resource manager has as free", channel);
    else
        report(analysis, RULE_BANDWIDTH_SHORT, node->identity,
               "the packets seen need %u bandwidth units, and %u are allocated", needed, allocated);
    talker->unallocated = true;
}

void resources_judge_packet(Analysis *analysis, Node *node, StreamKind kind, uint8_t channel, uint32_t units)
{
    Resources *resources = &analysis->resources;
    Talker *talker = &node->camera.talkers[kind];
    if (units <= talker->units && analysis->now.time_ns < analysis->channels[channel].next_audit_ns)
        return;
    analysis->channels[channel].next_audit_ns = analysis->now.time_ns + AUDIT_NS;
    talker->units = MAX(talker->units, units);
    if (camera_live_channel(&node->camera, kind, &analysis->now) != channel)
        return;
    resources->leases[channel].used = true;
    resources->leases[channel].stopped = (Moment){0};
    Node *host = node_by_identity(analysis, talker->enabler);
    note_need(analysis, host);
    if (!talker->unallocated && locks_show(analysis, host, talker->enabled.record))
        audit(analysis, node, talker, channel);
}

void resources_stream_stopped(Analysis *analysis, Camera *camera, StreamKind kind)
{
    int channel = camera_channel(camera, kind);
    if (channel >= 0)
        analysis->resources.leases[channel].stopped = analysis->now;
    Node *host = node_by_identity(analysis, camera->talkers[kind].enabler);
    if (!host)
        return;
    host->account.stopped = analysis->now;
    note_need(analysis, host);
}

/* Whether the host may hold bandwidth for a device that is not a camera. */
static bool serves_others(const Analysis *analysis, const Node *host)
{
    for (unsigned channel = 0; channel < FW_CHANNELS; channel++) {
        const Lease *lease = &analysis->resources.leases[channel];
        if (lease->holder == host->identity && !lease->used)
            return true;
    }
    return host->account.other_use;
}

void resources_judge_account(Analysis *analysis, Node *host)
{
    Account *account = &host->account;
    note_need(analysis, host);
    if (account->need && account->peak_units > account->need && !serves_others(analysis, host) &&
        !analysis->cameras_mixed_up && unbroken(&analysis->resources.accounts_since, &analysis->now))
        report_at(analysis, RULE_OVER_ALLOCATED, PARTY_HOST, host->identity, &account->peak,
                  "node %04x holds %" G_GINT64_FORMAT
                  " bandwidth units; one allocation of at most %u covers both "
                  "streams",
                  fw_node_id(host->phy), account->peak_units, account->need);
    account->peak_units = 0;
    account->need = 0;
    account->other_use = false;
}

static bool any_stream_may_run(const Analysis *analysis, const Node *host, int channel)
{
    for (size_t i = 0; i < NODE_COUNT; i++) {
        const Node *node = &analysis->nodes.pool[i];
        for (StreamKind kind = 0; node->is_camera && kind < STREAM_KINDS; kind++) {
            const Talker *talker = &node->camera.talkers[kind];
            if (talker->on.value &&
                (host ? talker->enabler == host->identity : camera_channel(&node->camera, kind) == channel))
                return true;
        }
    }
    return false;
}

static bool lay_idle(const Analysis *analysis, const Moment *stopped, const Moment *taken)
{
    return surely_longer(stopped, &analysis->now, GRACE_NS) && surely_longer(taken, &analysis->now, GRACE_NS);
}

static void judge_leak(Analysis *analysis, const Node *host)
{
    const Account *account = &host->account;
    g_autoptr(GString) held = g_string_new(NULL);
    const Moment *stopped = NULL;
    for (unsigned channel = 0; channel < FW_CHANNELS; channel++) {
        const Lease *lease = &analysis->resources.leases[channel];
        if (lease->holder != host->identity || !channel_is(analysis, channel, false) ||
            !lay_idle(analysis, &lease->stopped, &lease->taken) ||
            any_stream_may_run(analysis, NULL, (int)channel))
            continue;
        g_string_append_printf(held, "%schannel %u", stopped ? ", " : "", channel);
        stopped = stopped ? stopped : &lease->stopped;
    }
    if (account->units > 0 && unbroken(&analysis->resources.accounts_since, &analysis->now) &&
        lay_idle(analysis, &account->stopped, &account->taken) && !any_stream_may_run(analysis, host, -1) &&
        !serves_others(analysis, host)) {
        g_string_append_printf(held, "%s%" G_GINT64_FORMAT " bandwidth units", stopped ? " and " : "",
                               account->units);
        stopped = stopped ? stopped : &account->stopped;
    }
    if (stopped)
        report_at(analysis, RULE_LEAK, PARTY_HOST, host->identity, stopped,
                  "the trace ends %.1f s after this stop, and node %04x still holds %s",
                  milliseconds(analysis->now.time_ns - stopped->time_ns) / 1000, fw_node_id(host->phy),
                  held->str);
}

void resources_finish(Analysis *analysis)
{
    for (size_t i = 0; analysis->any_camera && i < NODE_COUNT; i++) {
        Node *host = &analysis->nodes.pool[i];
        if (!host->account.taken.record)
            continue;
        judge_leak(analysis, host);
        resources_judge_account(analysis, host);
    }
}
