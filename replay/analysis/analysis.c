#include "replay/analysis/state.h"

/* Times are held within this, so that no difference of two overflows. */
#define TIME_LIMIT_NS (INT64_MAX / 4)
#define POLL_NS FW_NS_PER_MS
/* A simulated bus starts at the Unix epoch. */
#define BIRTH_NS (10 * FW_NS_PER_MS)

Analysis *analysis_new(const AnalysisOptions *options, const AnalysisSink *sink)
{
    Analysis *analysis = g_new0(Analysis, 1);
    if (options)
        analysis->options = *options;
    if (sink)
        analysis->sink = *sink;
    analysis->now.epoch = analysis->clock = 1;
    findings_init(&analysis->findings);
    nodes_init(&analysis->nodes);
    transactions_init(&analysis->transactions);
    channels_init(analysis);
    return analysis;
}

void analysis_free(Analysis *analysis)
{
    if (!analysis)
        return;
    channels_clear(analysis);
    transactions_clear(&analysis->transactions);
    findings_clear(&analysis->findings);
    g_free(analysis);
}

const Totals *analysis_totals(const Analysis *analysis)
{
    return &analysis->totals;
}

const GPtrArray *analysis_findings(const Analysis *analysis)
{
    return analysis->findings.list;
}

void analysis_lose_track(Analysis *analysis)
{
    analysis->now.epoch++;
    analysis->last_loss = analysis->now.record;
    analysis->transactions.watched = (Moment){0};
}

void analysis_skip(Analysis *analysis)
{
    analysis->now.record = ++analysis->totals.records;
    analysis_lose_track(analysis);
}

static void start(Analysis *analysis, const FwRecord *record)
{
    analysis->first = analysis->now;
    bool at_birth = record->kind == FW_KIND_RESET ? record->time_ns >= 0 && record->time_ns < BIRTH_NS
                                                  : record->time_ns == 0;
    analysis->born = analysis->now.epoch == 1 && at_birth && (record->flags & FW_FLAG_CYCLE_TIME) &&
                     fw_ticks_to_ns(fw_cycle_time_ticks(record->cycle_time)) < BIRTH_NS;
}

static void advance(Analysis *analysis, const Decoded *decoded)
{
    const FwRecord *record = decoded->record;
    Moment *now = &analysis->now;
    Totals *totals = &analysis->totals;
    int64_t time_ns = CLAMP(record->time_ns, -TIME_LIMIT_NS, TIME_LIMIT_NS);
    bool exact = !(record->flags & FW_FLAG_TIME_APPROXIMATE);
    bool backward = exact && now->clock && time_ns < now->time_ns;
    if (backward || (record->flags & FW_FLAG_TIME_SKIPPED))
        analysis->clock++;
    now->record = ++totals->records;
    now->time_ns = time_ns;
    now->clock = exact ? analysis->clock : 0;
    totals->first_ns = analysis->has_time ? MIN(totals->first_ns, time_ns) : time_ns;
    totals->last_ns = analysis->has_time ? MAX(totals->last_ns, time_ns) : time_ns;
    analysis->has_time = true;
    if (!analysis->first.record && (record->kind != FW_KIND_NOTE || (record->flags & FW_FLAG_CYCLE_TIME)))
        start(analysis, record);
    totals->counts[decoded->type]++;
    if (backward || totals->view.lossy || decoded->type == TYPE_GAP) {
        analysis_lose_track(analysis);
        analysis->next_poll_ns = MIN(analysis->next_poll_ns, time_ns);
    }
    /* A gap's own time may be that of its start. */
    if (!analysis->transactions.watched.record && decoded->type != TYPE_GAP)
        analysis->transactions.watched = *now;
}

/* The rules that say that something did not follow in time. */
static void poll_deadlines(Analysis *analysis)
{
    transactions_expire(analysis);
    if (analysis->any_camera)
        iris_poll(analysis);
    analysis->next_poll_ns = analysis->now.time_ns + POLL_NS;
}

/* A packet that cannot be read. If somebody may have taken it, it may have changed anything. */
static void take_garbled(Analysis *analysis, const Decoded *decoded)
{
    uint8_t ack = decoded->record->ack;
    analysis->last_loss = analysis->now.record;
    if (decoded->type == TYPE_CYCLE_START || (decoded->type == TYPE_ISO && ack != FW_ACK_MISSING))
        return;
    analysis->last_garbled = analysis->now.record;
    analysis->transactions.watched = analysis->now;
    if (ack != FW_ACK_MISSING && ack != FW_ACK_NONE_DUE)
        analysis_lose_track(analysis);
}

/* Whether the packet's header can be believed. */
static bool check_framing(Analysis *analysis, const Decoded *decoded)
{
    const FwRecord *record = decoded->record;
    if (decoded->header_crc.status == FW_CRC_BAD) {
        report(analysis, RULE_HEADER_CRC, 0, "the header CRC is 0x%08x; the header gives 0x%08x",
               decoded->header_crc.stored, decoded->header_crc.computed);
        return false;
    }
    if (decoded->data_crc.status == FW_CRC_BAD)
        report(analysis, RULE_DATA_CRC, 0, "the data CRC is 0x%08x; the data gives 0x%08x",
               decoded->data_crc.stored, decoded->data_crc.computed);
    /* A length error is the analyser's word on what it caught, which need not be what was sent. */
    if (record->flags & FW_FLAG_LENGTH_ERROR)
        return decoded->readable;
    if (decoded->type == TYPE_UNKNOWN && record->captured >= 4)
        report(analysis, RULE_MALFORMED, 0, "the packet has the reserved tcode %u", decoded->packet.tcode);
    else if (decoded->wrong_length && decoded->readable)
        report(analysis, RULE_MALFORMED, 0, "the packet has %u bytes; its header calls for %u",
               record->length, fw_packet_size(&decoded->packet, record->flags & FW_FLAG_CRCS));
    else if (decoded->wrong_length)
        report(analysis, RULE_MALFORMED, 0, "the packet ends inside its header, after %u bytes",
               record->length);
    return decoded->readable && (!decoded->wrong_length || decoded->type == TYPE_ISO);
}

static void check_async_size(Analysis *analysis, const Decoded *decoded)
{
    const FwPacket *packet = &decoded->packet;
    uint8_t speed = decoded->record->speed;
    if (!fw_tcode_has_data(packet->tcode) || speed > FW_S3200 || (decoded->record->flags & FW_FLAG_LOCAL) ||
        packet->data_length <= fw_max_async_payload(speed))
        return;
    const Node *asker =
        node_at(analysis, fw_tcode_is_request(packet->tcode) ? packet->source : packet->destination);
    report_party(analysis, RULE_PAYLOAD_TOO_LARGE, node_party(asker, PARTY_HOST),
                 FW_CHANNELS + asker->identity,
                 "an asynchronous packet carries %u bytes at %s; the limit is %u", packet->data_length,
                 fw_name(fw_speed_names, speed), fw_max_async_payload(speed));
}

static void take_packet(Analysis *analysis, RecordEvent *event)
{
    const Decoded *decoded = &event->decoded;
    if (!check_framing(analysis, decoded)) {
        take_garbled(analysis, decoded);
    } else if (decoded->type == TYPE_ISO) {
        channels_packet(analysis, event);
    } else if (decoded->type == TYPE_CYCLE_START) {
        channels_cycle_start(analysis, decoded->packet.quadlet);
    } else {
        check_async_size(analysis, decoded);
        if (decoded->record->flags & FW_FLAG_LOCAL)
            analysis->resources.local_seen = true;
        if (fw_tcode_is_request(decoded->packet.tcode))
            transactions_request(analysis, event);
        else
            transactions_response(analysis, event);
    }
}

static void take_reset(Analysis *analysis)
{
    transactions_end_all(analysis, OUTCOME_RESET);
    resources_reset(analysis);
    nodes_reset(analysis);
    if (analysis->any_camera)
        iris_reset(analysis);
    analysis->last_loss = analysis->now.record;
}

static void take_record(Analysis *analysis, RecordEvent *event)
{
    const FwRecord *record = event->decoded.record;
    if (record->kind == FW_KIND_PACKET) {
        take_packet(analysis, event);
    } else if (record->kind == FW_KIND_RESET) {
        take_reset(analysis);
    } else if (event->decoded.type == TYPE_SELF_ID) {
        nodes_self_id(analysis, event->decoded.phy);
    } else if (record->kind == FW_KIND_SOURCE) {
        analysis->totals.view = fw_view_decode(record);
    } else if (record->kind == FW_KIND_GAP) {
        FwGap gap = fw_gap_decode(record);
        analysis->totals.not_shown += gap.reason == FW_GAP_FILTERED ? gap.count : 0;
    }
}

static void end_numbering(Analysis *analysis)
{
    nodes_renumber(analysis);
    resources_restart(analysis);
}

void analysis_feed(Analysis *analysis, const FwRecord *record)
{
    RecordEvent event;
    event.meaning = (Meaning){0};
    event.frame_bytes = event.rom_roles = NULL;
    decoded_init(&event.decoded, record);
    RecordType type = event.decoded.type;
    advance(analysis, &event.decoded);
    event.number = analysis->now.record;
    if (analysis->nodes.numbering && type != TYPE_SELF_ID &&
        (type != TYPE_NOTE || analysis->nodes.self_id_count > 0))
        end_numbering(analysis);
    if (analysis->now.time_ns >= analysis->next_poll_ns || (type != TYPE_ISO && type != TYPE_CYCLE_START))
        poll_deadlines(analysis);
    take_record(analysis, &event);
    if (analysis->sink.record)
        analysis->sink.record(&event, analysis->sink.context);
}

void analysis_finish(Analysis *analysis)
{
    if (analysis->nodes.numbering)
        end_numbering(analysis);
    poll_deadlines(analysis);
    transactions_end_all(analysis, OUTCOME_NOT_CAPTURED);
    channels_finish(analysis);
    resources_finish(analysis);
    findings_sort(&analysis->findings);
}
