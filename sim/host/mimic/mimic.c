#include "sim/host/mimic/mimic.h"

#include "protocol/phy.h"
#include "protocol/rom.h"
#include "sim/host/mimic/cast.h"

enum { PHY_IDS = FW_PHY_BROADCAST + 1, ABSENT_PHY_ID = FW_PHY_BROADCAST - 1, MAX_OPEN = 256 };

/* The model's open transactions for one of the trace's nodes and labels. */
typedef struct {
    SimMimic *mimic;
    unsigned open;
} Label;

struct SimMimic {
    char *name;
    Cues cues;
    unsigned cameras, hosts;
    uint64_t iris_offset;
    SimWorld *world;
    SimObserver observer;
    SimTimer timer;

    /* By the trace's physical ID. */
    SimNode *nodes[PHY_IDS];
    SimCamera *camera_at[PHY_IDS];
    Label labels[PHY_IDS][FW_TLABELS];

    const Label *awaited;
    FwTicks settled_at; /* when a report that the model may owe has been sent */
    unsigned open, cut, strangers;
};

static unsigned count_of(uint64_t nodes)
{
    return (unsigned)__builtin_popcountll(nodes);
}

/* Adds the lowest of `more` to `nodes` until there are `most`. */
static uint64_t top_up(uint64_t nodes, uint64_t more, unsigned most)
{
    for (more &= ~nodes; more && count_of(nodes) < most; more &= more - 1)
        nodes |= more & -more;
    return nodes;
}

static uint64_t cameras_of(const SimMimic *mimic, const Cast *cast)
{
    uint64_t sure = top_up(0, cast->cameras, mimic->cameras);
    return top_up(top_up(sure, cast->lookalikes, mimic->cameras), cast->asleep, mimic->cameras);
}

/* Any other node is played by a host that says nothing, so that the numbering stays the trace's. */
static uint64_t hosts_of(const SimMimic *mimic, const Cast *cast, unsigned most)
{
    return top_up(top_up(0, cast->hosts, most), cast->listed & ~cameras_of(mimic, cast), most);
}

SimMimic *sim_mimic_new(const char *name, SimPullFunc pull, void *context, GError **error)
{
    g_autoptr(SimMimic) mimic = g_new0(SimMimic, 1);
    mimic->name = g_strdup(name);
    mimic->cues = (Cues){.pull = pull, .context = context};
    mimic->iris_offset = fw_isight_bases().iris;
    mimic->cameras = mimic->hosts = 1;
    cues_fill(&mimic->cues);
    bool has_requests = false;
    for (Cast cast = {.next = mimic->cues.queue.head}; cast.next;) {
        cast = cast_survey(cast.next);
        has_requests |= cast.has_requests;
        mimic->cameras = CLAMP(count_of(cast.cameras), mimic->cameras, SIM_MAX_CAMERAS);
    }
    for (Cast cast = {.next = mimic->cues.queue.head}; cast.next;) {
        cast = cast_survey(cast.next);
        mimic->hosts = MAX(mimic->hosts, count_of(hosts_of(mimic, &cast, SIM_MAX_HOSTS)));
    }
    if (has_requests || !mimic->cues.exhausted)
        return g_steal_pointer(&mimic);
    fw_fail(error, "%s: no host sends a request in this trace, so there is nothing to replay", name);
    return NULL;
}

void sim_mimic_free(SimMimic *mimic)
{
    if (!mimic)
        return;
    sim_timer_stop(&mimic->timer);
    for (size_t i = 0; i < PHY_IDS; i++)
        for (size_t j = 0; j < FW_TLABELS; j++)
            for (unsigned host = 0; mimic->labels[i][j].open && host < mimic->hosts; host++)
                sim_node_forget(sim_host_node(mimic->world->hosts[host]), &mimic->labels[i][j]);
    cues_clear(&mimic->cues);
    g_free(mimic->name);
    g_free(mimic);
}

unsigned sim_mimic_cameras(const SimMimic *mimic)
{
    return mimic->cameras;
}

unsigned sim_mimic_hosts(const SimMimic *mimic)
{
    return mimic->hosts;
}

/* Only self-IDs prove that a node has left. */
static void plug_as_listed(SimMimic *mimic, const Cast *cast, unsigned cameras, unsigned hosts)
{
    for (unsigned i = 0; i < mimic->cameras; i++) {
        SimCamera *camera = mimic->world->cameras[i];
        if (i < cameras)
            sim_node_set_plugged(sim_camera_node(camera), true);
        else if (cast->listed)
            sim_camera_unplug(camera);
    }
    for (unsigned i = 0; i < mimic->hosts; i++)
        if (i < hosts || cast->listed)
            sim_node_set_plugged(sim_host_node(mimic->world->hosts[i]), i < hosts);
}

/* Gives the roles out in the order of the trace's node IDs, and puts the model's nodes in that order. */
static void assign_roles(SimMimic *mimic, bool with_reset)
{
    Cast cast = cast_survey(mimic->cues.queue.head);
    uint64_t cameras = cameras_of(mimic, &cast);
    uint64_t hosts = hosts_of(mimic, &cast, mimic->hosts);
    SimNode *order[SIM_MAX_NODES];
    unsigned camera_count = 0;
    unsigned host_count = 0;
    SimNode *initiator = sim_host_node(mimic->world->hosts[0]);
    for (unsigned id = 0; id < PHY_IDS; id++) {
        mimic->camera_at[id] = cameras >> id & 1 ? mimic->world->cameras[camera_count++] : NULL;
        mimic->nodes[id] = mimic->camera_at[id] ? sim_camera_node(mimic->camera_at[id])
                           : hosts >> id & 1    ? sim_host_node(mimic->world->hosts[host_count++])
                                                : NULL;
        if (mimic->nodes[id])
            order[camera_count + host_count - 1] = mimic->nodes[id];
        if (mimic->camera_at[id])
            sim_node_set_link_active(mimic->nodes[id], !(cast.asleep >> id & 1));
        if (mimic->nodes[id] && id == cast.initiator)
            initiator = mimic->nodes[id];
    }
    if (with_reset)
        sim_node_reset_bus(initiator);
    plug_as_listed(mimic, &cast, camera_count, host_count);
    sim_bus_renumber(mimic->world->bus, order, camera_count + host_count);
}

/* A node that the model lacks gets an ID that nobody has. */
static uint16_t model_id(const SimMimic *mimic, uint16_t id)
{
    if (!fw_node_is_local(id) || fw_phy_id(id) == FW_PHY_BROADCAST)
        return id;
    if (mimic->nodes[fw_phy_id(id)])
        return sim_node_id(mimic->nodes[fw_phy_id(id)]);
    return fw_phy_id(id) >= sim_bus_topology(mimic->world->bus)->node_count ? id : fw_node_id(ABSENT_PHY_ID);
}

static Label *label_of(SimMimic *mimic, uint16_t requester, uint8_t tlabel)
{
    return &mimic->labels[fw_phy_id(requester)][tlabel];
}

static void allow_for_report(SimMimic *mimic)
{
    SimBus *bus = mimic->world->bus;
    mimic->settled_at = sim_bus_now(bus) + sim_bus_profile(bus)->iris.report_ticks + 2 * FW_TICKS_PER_CYCLE;
}

static void request_ended(void *context, const SimResult *result G_GNUC_UNUSED)
{
    Label *label = context;
    label->open--;
    label->mimic->open--;
    allow_for_report(label->mimic);
    sim_timer_start(&label->mimic->timer, 0);
}

/* The report that follows a claim tells how the iris stood before it. */
static void set_iris_for_claim(SimMimic *mimic, const Cue *claim)
{
    SimCamera *camera = mimic->camera_at[fw_phy_id(claim->packet.destination)];
    for (const GList *link = mimic->cues.queue.head; camera && link; link = link->next) {
        const Cue *cue = link->data;
        if (cue->kind == CUE_RESET || cue->time > claim->time + SIM_SPLIT_TIMEOUT_TICKS ||
            (cue->kind == CUE_RESPONSE && cue->packet.rcode != FW_RCODE_COMPLETE) ||
            (cue->kind == CUE_REQUEST && cue->packet.offset == mimic->iris_offset))
            return;
        if (cue_is_report(cue) && cue->packet.source == claim->packet.destination) {
            sim_camera_set_iris(camera, cue->packet.quadlet == FW_IRIS_OPEN);
            return;
        }
    }
}

static void send_request(SimMimic *mimic, SimNode *node, Cue *cue)
{
    const FwPacket *packet = &cue->packet;
    uint16_t destination = model_id(mimic, packet->destination);
    if (sim_is_irm_offset(packet->offset) && !mimic->camera_at[fw_phy_id(packet->destination)] &&
        cue->ack != FW_ACK_MISSING)
        destination = fw_node_id(fw_phy_id(sim_bus_topology(mimic->world->bus)->irm));
    if (packet->offset == mimic->iris_offset && packet->tcode == FW_TCODE_WRITE_BLOCK &&
        packet->data_length >= 2) {
        fw_put16(cue->data, model_id(mimic, fw_get16(cue->data)));
        set_iris_for_claim(mimic, cue);
    }
    SimRequest request = sim_request_block(node, packet->tcode, fw_address(destination, packet->offset),
                                           cue->data, packet->data_length);
    request.packet.quadlet = packet->quadlet;
    request.packet.tlabel = packet->tlabel;
    request.own_tlabel = true;
    /* The trace shows when it won the wire, so a report that is waiting now came after it. */
    request.waited_ticks = 2 * FW_TICKS_PER_CYCLE;
    request.speed = MIN(request.speed, cue->speed);
    if (!(cue->flags & FW_FLAG_EXTENDED_TCODE_UNKNOWN))
        request.packet.extended_tcode = packet->extended_tcode;
    Label *label = label_of(mimic, packet->source, packet->tlabel);
    *label = (Label){mimic, label->open + 1};
    mimic->open++;
    sim_node_request(node, &request, request_ended, label);
    if (cue->ack != FW_ACK_PENDING)
        mimic->awaited = label;
}

static void play_request(SimMimic *mimic, Cue *cue)
{
    uint8_t source = fw_phy_id(cue->packet.source);
    uint8_t destination = fw_phy_id(cue->packet.destination);
    bool reached_stranger =
        destination != FW_PHY_BROADCAST && !mimic->nodes[destination] && cue->ack != FW_ACK_MISSING;
    if (mimic->camera_at[source]) {
        if (cue_is_report(cue))
            sim_camera_set_iris(mimic->camera_at[source], cue->packet.quadlet == FW_IRIS_OPEN);
        allow_for_report(mimic);
    } else if (cue->cut) {
        mimic->cut++;
    } else if (!mimic->nodes[source] || reached_stranger) {
        mimic->strangers++;
    } else {
        send_request(mimic, mimic->nodes[source], cue);
    }
}

static void play_phy(SimMimic *mimic, const Cue *cue)
{
    uint32_t quadlet = cue->packet.quadlet;
    if (fw_phy_is_self_id(quadlet) || fw_phy_is_extended(quadlet))
        return;
    bool from_host = cue->sender < PHY_IDS && mimic->nodes[cue->sender] && !mimic->camera_at[cue->sender];
    uint16_t named = model_id(mimic, fw_node_id(fw_field_get(quadlet, FW_PHY_NODE)));
    sim_node_send_phy(from_host ? mimic->nodes[cue->sender] : sim_host_node(mimic->world->hosts[0]),
                      fw_field_set(quadlet, FW_PHY_NODE, fw_phy_id(named)), NULL, NULL);
}

static void play(SimMimic *mimic, Cue *cue)
{
    switch (cue->kind) {
    case CUE_RESET:
        assign_roles(mimic, true);
        break;
    case CUE_PHY:
        play_phy(mimic, cue);
        break;
    case CUE_REQUEST:
        play_request(mimic, cue);
        break;
    case CUE_RESPONSE:
        /* What the host did next, it did knowing the answer. */
        mimic->awaited = label_of(mimic, cue->packet.destination, cue->packet.tlabel);
        break;
    }
}

static void finish(SimMimic *mimic)
{
    if (mimic->cues.ends_with_note)
        sim_bus_note(mimic->world->bus, "end");
    if (mimic->cut)
        sim_observer_say(&mimic->observer, SIM_REMARK,
                         "%s: skipped %u of its requests, whose data the trace lacks", mimic->name,
                         mimic->cut);
    if (mimic->strangers)
        sim_observer_say(&mimic->observer, SIM_REMARK,
                         "%s: skipped %u of its requests, from or to nodes that the model lacks", mimic->name,
                         mimic->strangers);
    if (mimic->cues.shortened)
        sim_observer_say(&mimic->observer, SIM_REMARK, "%s: pauses with no record were shortened to %d s",
                         mimic->name, CUES_MAX_PAUSE_SECONDS);
    if (mimic->cues.stalled)
        sim_observer_say(&mimic->observer, SIM_REMARK,
                         "%s: pauses in the midst of its streams were shortened to %d s", mimic->name,
                         CUES_MAX_STALL_SECONDS);
    mimic->observer.finished(mimic->observer.context);
}

static FwTicks due_time(const SimMimic *mimic, const Cue *cue)
{
    if (!cue)
        return MAX(fw_ns_to_ticks(mimic->cues.elapsed_ns) + 1, mimic->settled_at);
    return cue->time - (cue_is_report(cue) ? sim_bus_profile(mimic->world->bus)->iris.report_ticks : 0);
}

static void advance(void *context)
{
    SimMimic *mimic = context;
    const Cue *next = g_queue_peek_head(&mimic->cues.queue);
    /* The end of a transaction starts the timer again. */
    if ((mimic->awaited && mimic->awaited->open) || mimic->open >= MAX_OPEN || (!next && mimic->open))
        return;
    mimic->awaited = NULL;
    if (sim_bus_is_resetting(mimic->world->bus)) {
        sim_timer_start_after_reset(&mimic->timer);
    } else if (sim_bus_now(mimic->world->bus) < due_time(mimic, next)) {
        sim_timer_start(&mimic->timer, due_time(mimic, next));
    } else if (next) {
        g_autofree Cue *cue = g_queue_pop_head(&mimic->cues.queue);
        cues_fill(&mimic->cues);
        play(mimic, cue);
        sim_timer_start(&mimic->timer, 0);
    } else {
        finish(mimic);
    }
}

void sim_mimic_start(SimMimic *mimic, SimWorld *world, SimObserver observer)
{
    mimic->world = world;
    mimic->observer = observer;
    assign_roles(mimic, false);
    sim_timer_init(&mimic->timer, world->bus, advance, mimic);
    sim_timer_start(&mimic->timer, 0);
}
