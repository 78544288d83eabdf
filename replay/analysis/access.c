#include "replay/analysis/state.h"

static bool is_camera_unit(unsigned unit)
{
    return unit >= FW_UNIT_VIDEO;
}

static void locate(Meaning *meaning, const FwUnitBases *bases)
{
    FwUnit unit = fw_unit_at(bases, meaning->access.offset, &meaning->access.unit_offset);
    meaning->access.unit = (uint8_t)unit;
    meaning->access.reg = unit == FW_UNIT_NONE || unit == FW_UNIT_ROM
                              ? NULL
                              : fw_register_at(unit, meaning->access.unit_offset);
}

/* The ROM's bases, and a real iSight's where the trace has not shown them. */
static FwUnitBases bases_of(const Nodes *nodes, const Node *node)
{
    FwUnitBases bases = node->contents.bases;
    const FwUnitBases *usual = &nodes->isight_bases;
    bases.video = bases.video ? bases.video : usual->video;
    bases.audio = bases.audio ? bases.audio : usual->audio;
    bases.iris = bases.iris ? bases.iris : usual->iris;
    for (size_t i = 0; i < FW_FACTORY_RANGES && !node->contents.bases.factory[0]; i++)
        bases.factory[i] = usual->factory[i];
    return bases;
}

/* Whether an access to a node of unknown make is one that only an iSight gets. SBP-2 disks have their agents
 * at the start of the video and audio units' addresses. */
static bool suggests_camera(const Access *access)
{
    const Transaction *transaction = &access->transaction;
    const Meaning *meaning = &transaction->meaning;
    bool quadlet =
        transaction->tcode == FW_TCODE_READ_QUADLET || transaction->tcode == FW_TCODE_WRITE_QUADLET;
    switch (meaning->access.unit) {
    case FW_UNIT_VIDEO:
        return quadlet && meaning->access.reg && meaning->access.unit_offset >= FW_VIDEO_MODE_INQ;
    case FW_UNIT_AUDIO:
        if (meaning->access.unit_offset == FW_AUDIO_ENABLE)
            return quadlet && access->has_value && (access->value & ~FW_ENABLE) == 0;
        return quadlet && meaning->access.reg;
    default:
        return meaning->access.unit == FW_UNIT_IRIS;
    }
}

static void report_stale(Analysis *analysis, const Access *access)
{
    report_at(analysis, RULE_STALE_NODE, PARTY_HOST, access->requester->identity, &access->start,
              "node %04x sends a camera request to %04x, an ID that the camera gave up in a bus reset",
              access->transaction.requester.id, access->transaction.responder.id);
}

/* A camera request to a node not known as one. False if the register's name would mislead. */
static bool aim_at_stranger(Analysis *analysis, Access *access)
{
    const Node *node = access->responder;
    if (node->phy == FW_PHY_BROADCAST)
        analysis_lose_track(analysis);
    else if (!node_cannot_be_camera(analysis, node))
        access->followed = access->tentative = true;
    else if (analysis->nodes.had_camera[node->phy])
        report_stale(analysis, access);
    else
        return false;
    return true;
}

/* A device of another make gets the names that its ROM gives, and no iSight rule. */
static void aim_at_other(Analysis *analysis, Access *access)
{
    Meaning *meaning = &access->transaction.meaning;
    const Node *node = access->responder;
    locate(meaning, &analysis->nodes.isight_bases);
    bool meant_for_camera = is_camera_unit(meaning->access.unit) && suggests_camera(access);
    locate(meaning, &node->contents.bases);
    if (meant_for_camera && meaning->access.unit == FW_UNIT_NONE && analysis->nodes.had_camera[node->phy] &&
        unbroken(&analysis->nodes.numbered, &analysis->now))
        report_stale(analysis, access);
    if (meaning->access.unit == FW_UNIT_VIDEO && meaning->access.unit_offset == FW_VIDEO_ISO_CHANNEL &&
        access->has_value)
        analysis->channels[fw_field_get(access->value, FW_VIDEO_CHANNEL)].foreign = true;
}

static void aim(Analysis *analysis, Access *access)
{
    Meaning *meaning = &access->transaction.meaning;
    const Node *node = access->responder;
    if (node->contents.kind == FW_DEVICE_OTHER && !node->is_camera) {
        aim_at_other(analysis, access);
        return;
    }
    uint16_t given = analysis->options.camera_node;
    if (given && given == access->transaction.responder.id && !node_cannot_be_camera(analysis, node))
        camera_recognise(analysis, access->responder);
    FwUnitBases bases = bases_of(&analysis->nodes, node);
    locate(meaning, &bases);
    if (!is_camera_unit(meaning->access.unit))
        return;
    if (node->is_camera) {
        access->followed = true;
    } else if (!suggests_camera(access) || !aim_at_stranger(analysis, access)) {
        locate(meaning, NULL);
    }
}

static void note_requester(Analysis *analysis, Access *access)
{
    Node *node = access->requester;
    if (access->transaction.tcode == FW_TCODE_WRITE_QUADLET || node->is_host)
        return;
    /* A camera only ever writes quadlets, so a reset that we could not follow has moved it. */
    if (node->is_camera && node->sure_since > 0)
        node_replace(analysis, node);
    node->is_host = !node->is_camera;
}

static void note_lock(Meaning *meaning, const Decoded *request)
{
    const FwPacket *packet = &request->packet;
    if (packet->tcode != FW_TCODE_LOCK || packet->data_length != 8 || packet->data_captured != 8)
        return;
    meaning->access.lock_known = true;
    meaning->access.lock_argument = fw_get32(packet->data);
    meaning->access.lock_value = fw_get32(packet->data + 4);
}

static void follow(Analysis *analysis, Access *access)
{
    analysis->findings.held = access->tentative ? &access->held_findings : NULL;
    uint8_t unit = access->transaction.meaning.access.unit;
    if (unit == FW_UNIT_IRIS)
        iris_request(analysis, access);
    else if (unit == FW_UNIT_FACTORY)
        report(analysis, RULE_FACTORY_ACCESS, access->requester->identity,
               "node %04x touches the factory unit, at %012" G_GINT64_MODIFIER "x",
               access->transaction.requester.id, access->transaction.meaning.access.offset);
    else
        camera_request(analysis, access);
    analysis->findings.held = NULL;
}

void access_begin(Analysis *analysis, Access *access, const Decoded *request)
{
    const FwPacket *packet = &request->packet;
    Meaning *meaning = &access->transaction.meaning;
    *meaning = (Meaning){.role = ROLE_ACCESS};
    meaning->access.offset = packet->offset;
    bool sound = request->data_crc.status != FW_CRC_BAD && !request->wrong_length;
    access->has_value = sound && fw_tcode_is_write(packet->tcode) && access->transaction.length == 4 &&
                        decoded_quadlet(request, &access->value);
    note_requester(analysis, access);
    note_lock(meaning, request);
    if (iris_status(analysis, access))
        return;

    aim(analysis, access);
    if (meaning->access.unit == FW_UNIT_ROM)
        meaning->access.rom_role = access->responder->contents.roles[meaning->access.unit_offset / 4];
    if (meaning->access.unit == FW_UNIT_CSR)
        resources_request(analysis, access);
    if (!sound)
        access->followed = access->tentative = false;
    if (access->followed)
        follow(analysis, access);
}

bool access_result(const Access *access, uint32_t *value)
{
    const Transaction *transaction = &access->transaction;
    if (transaction->outcome != OUTCOME_ANSWERED || transaction->rcode != FW_RCODE_COMPLETE ||
        access->ambiguous || transaction->received.length != 4 || transaction->received.captured != 4)
        return false;
    *value = fw_get32(transaction->received.head);
    return true;
}

static Effect effect_of(const Access *access)
{
    const Transaction *transaction = &access->transaction;
    if (transaction->outcome == OUTCOME_BUSY)
        return EFFECT_REFUSED;
    if (transaction->outcome != OUTCOME_ANSWERED || access->ambiguous ||
        (transaction->response && transaction->rcode == FW_RCODE_DATA_ERROR))
        return EFFECT_UNKNOWN;
    return transaction->rcode == FW_RCODE_COMPLETE ? EFFECT_TAKEN : EFFECT_REFUSED;
}

static bool answers_as_camera(const Transaction *transaction)
{
    bool misuse = transaction->meaning.access.unit == FW_UNIT_IRIS && !iris_is_claim(transaction);
    if (transaction->outcome == OUTCOME_NO_RCODE)
        return !misuse;
    if (transaction->outcome != OUTCOME_ANSWERED)
        return false;
    return misuse ? transaction->rcode == FW_RCODE_TYPE_ERROR : transaction->rcode != FW_RCODE_ADDRESS_ERROR;
}

void access_end(Analysis *analysis, Access *access, RecordEvent *response)
{
    Transaction *transaction = &access->transaction;
    uint8_t unit = transaction->meaning.access.unit;
    if (access->tentative && answers_as_camera(transaction))
        camera_recognise(analysis, access->responder);
    else if (access->tentative && analysis->nodes.had_camera[access->responder->phy] &&
             transaction->outcome == OUTCOME_ANSWERED && transaction->rcode == FW_RCODE_ADDRESS_ERROR &&
             unbroken(&analysis->nodes.numbered, &analysis->now))
        report_stale(analysis, access);
    findings_release(analysis, &access->held_findings, access->responder->is_camera);

    if (unit == FW_UNIT_ROM && response)
        rom_response(analysis, access, response);
    else if (unit == FW_UNIT_CSR)
        resources_outcome(analysis, access, effect_of(access));
    else if (access->followed && unit == FW_UNIT_IRIS)
        iris_outcome(analysis, access, effect_of(access));
    else if (access->followed && unit != FW_UNIT_FACTORY)
        camera_outcome(analysis, access, effect_of(access));

    transaction->requester = node_peer(access->requester, transaction->requester.id);
    transaction->responder = node_peer(access->responder, transaction->responder.id);
}
