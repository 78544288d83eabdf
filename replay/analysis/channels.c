#include "protocol/resources.h"
#include "replay/analysis/audio.h"
#include "replay/analysis/state.h"
#include "replay/analysis/video.h"

/* Filling is limited to this, and to a multiple of what arrived. */
enum { FILL_BASE_BYTES = 32 << 20, FILL_FACTOR = 4 };

void channels_init(Analysis *analysis)
{
    analysis->streams.fill_bytes = FILL_BASE_BYTES;
    for (unsigned i = 0; i < FW_CHANNELS; i++)
        analysis->channels[i].number = (uint8_t)i;
}

void channels_clear(Analysis *analysis)
{
    for (size_t i = 0; i < FW_CHANNELS; i++) {
        video_free(analysis->channels[i].video);
        g_free(analysis->channels[i].audio);
    }
}

void channels_finish(Analysis *analysis)
{
    for (size_t i = 0; i < FW_CHANNELS; i++) {
        video_finish(analysis, &analysis->channels[i]);
        audio_finish(analysis, &analysis->channels[i]);
    }
}

void channels_bind(Analysis *analysis, Node *node, StreamKind kind)
{
    const Talker *talker = &node->camera.talkers[kind];
    int number = camera_channel(&node->camera, kind);
    if (number < 0 || (talker->on.seen && !talker->on.value))
        return;
    Channel *channel = &analysis->channels[number];
    const Node *old = channel->cameras[kind];
    if (!talker->on.value && old && old->camera.talkers[kind].on.value)
        return;
    channel->cameras[kind] = node;
    channel->foreign &= !talker->on.value;
}

void channels_forget(Analysis *analysis, const Node *node)
{
    for (size_t i = 0; node->is_camera && i < FW_CHANNELS; i++) {
        for (StreamKind kind = 0; kind < STREAM_KINDS; kind++) {
            analysis->streams.toggled[kind] = analysis->now.record;
            if (analysis->channels[i].cameras[kind] == node)
                analysis->channels[i].cameras[kind] = NULL;
        }
    }
}

bool channel_toggled(const Analysis *analysis, const Channel *channel, StreamKind kind, uint64_t record)
{
    const Node *node = channel->cameras[kind];
    const Talker *talker = node ? &node->camera.talkers[kind] : NULL;
    return (talker && talker->on.value && !analysis->cameras_mixed_up
                ? talker->toggled
                : analysis->streams.toggled[kind]) > record;
}

void stream_open(Analysis *analysis, Stream *stream, const Channel *channel, StreamKind kind)
{
    *stream = (Stream){.id = analysis->streams.count++,
                       .kind = kind,
                       .channel = channel->number,
                       .speed = FW_SPEED_UNKNOWN,
                       .camera = channel->cameras[kind] ? channel->cameras[kind]->identity : 0,
                       .first_record = analysis->now.record,
                       .first_ns = analysis->now.time_ns};
}

void stream_close(Analysis *analysis, Stream *stream)
{
    if (stream->first_record && analysis->sink.stream_end)
        analysis->sink.stream_end(stream, analysis->sink.context);
    *stream = (Stream){0};
}

bool stream_changes_hands(Analysis *analysis, Stream *stream, const IsoPacket *iso)
{
    if (!iso->camera || iso->camera->identity == stream->camera)
        return false;
    if (stream->camera && node_by_identity(analysis, stream->camera))
        return true;
    stream->camera = iso->camera->identity;
    return false;
}

void stream_count(const Analysis *analysis, Stream *stream, const IsoPacket *iso)
{
    stream->packets++;
    stream->speed = iso->speed;
    stream->last_record = analysis->now.record;
    stream->last_ns = analysis->now.time_ns;
    stream->largest_payload = MAX(stream->largest_payload, iso->packet->data_length);
}

bool streams_may_fill(Analysis *analysis, int64_t bytes)
{
    if (bytes > analysis->streams.fill_bytes)
        return false;
    analysis->streams.fill_bytes -= bytes;
    return true;
}

void channels_cycle_start(Analysis *analysis, uint32_t cycle_time)
{
    Streams *streams = &analysis->streams;
    int64_t cycle = fw_cycle_time_cycles(cycle_time);
    /* Nobody may send in a cycle that has no cycle start. */
    if (streams->cycle_start.record && cycle != streams->cycle && cycle != streams->cycle + 1 && cycle != 0)
        analysis->last_loss = analysis->now.record;
    streams->cycle = cycle;
    streams->cycle_start = analysis->now;
}

/* A camera that was enabled with its channel never written or read shows it by sending. */
static void adopt(Analysis *analysis, Channel *channel, StreamKind kind, uint8_t sender)
{
    Node *found = NULL;
    for (size_t phy = 0; phy < NODE_COUNT; phy++) {
        Node *node = analysis->nodes.at[phy];
        const Talker *talker = &node->camera.talkers[kind];
        if (!node->is_camera || camera_channel(&node->camera, kind) >= 0)
            continue;
        bool just_enabled =
            unbroken(&talker->enabled, &analysis->now) && talker->on.value &&
            channel->last_record < talker->enabled.record &&
            surely_longer(&analysis->transactions.watched, &talker->enabled, 10 * FW_NS_PER_MS);
        if (sender == FW_PHY_UNKNOWN ? !just_enabled : sender != phy)
            continue;
        if (found)
            return;
        found = node;
    }
    if (!found)
        return;
    found->camera.talkers[kind].seen_channel = channel->number + 1;
    channel->cameras[kind] = found;
}

static Node *sender_of(Analysis *analysis, Channel *channel, StreamKind kind, const Decoded *decoded)
{
    uint8_t sender = decoded->record->sender;
    Node *node = channel->cameras[kind];
    bool fresh_start = kind == STREAM_AUDIO || decoded->packet.sy == 1;
    bool idle = !node || !node->camera.talkers[kind].on.value;
    if (idle && fresh_start && analysis->any_camera) {
        adopt(analysis, channel, kind, sender);
        node = channel->cameras[kind];
    }
    if (!node || !node->is_camera)
        return NULL;
    if (sender >= NODE_COUNT || sender == node->phy)
        return node;
    /* Two cameras have the same self-ID, so only their packets show that a reset has swapped them. */
    Node *other = analysis->nodes.at[sender];
    if (!channel->rival && other->is_camera && channel->last_record < analysis->nodes.reset.record &&
        node->camera.talkers[kind].on.value &&
        node->camera.talkers[kind].toggled < analysis->nodes.reset.record) {
        nodes_swap(&analysis->nodes, node, other);
        camera_doubt(analysis, node);
        camera_doubt(analysis, other);
    }
    return sender == node->phy || node->sure_since ? node : NULL;
}

static bool is_contested(Analysis *analysis, Channel *channel)
{
    if (!channel->rival)
        return false;
    const Node *rival = node_by_identity(analysis, channel->rival);
    bool rival_sends = false;
    bool other_sends = false;
    for (StreamKind kind = 0; rival && kind < STREAM_KINDS; kind++) {
        const Node *other = channel->cameras[kind];
        rival_sends |=
            rival->camera.talkers[kind].on.value && camera_channel(&rival->camera, kind) == channel->number;
        other_sends |= other && other != rival && other->camera.talkers[kind].on.value;
    }
    if (!rival_sends || !other_sends)
        channel->rival = 0;
    analysis->last_loss = analysis->now.record;
    return true;
}

static bool share_a_cycle(const Analysis *analysis, const CyclePlace *one, const CyclePlace *other)
{
    bool one_sender = one->sender != FW_PHY_UNKNOWN && other->sender != FW_PHY_UNKNOWN
                          ? one->sender == other->sender
                          : (one->camera && one->camera == other->camera) || one->channel == other->channel;
    if (one->cycle_start != other->cycle_start || !one_sender || !unbroken(&one->at, &other->at) ||
        analysis->last_loss > one->at.record)
        return false;
    if (one->has_cycle && other->has_cycle)
        return one->cycle == other->cycle && other->at.time_ns - one->at.time_ns < FW_NS_PER_SECOND;
    return surely_shorter(&analysis->streams.cycle_start, &other->at, FW_NS_PER_CYCLE);
}

static void judge_cycle(Analysis *analysis, const FwRecord *record, const IsoPacket *iso, StreamKind kind)
{
    Streams *streams = &analysis->streams;
    CyclePlace *place = &streams->last[kind];
    *place = (CyclePlace){.at = analysis->now,
                          .cycle_start = streams->cycle_start.record,
                          .has_cycle = record->flags & FW_FLAG_CYCLE_TIME,
                          .cycle = fw_cycle_time_cycles(record->cycle_time),
                          .channel = iso->packet->channel,
                          .sender = record->sender,
                          .camera = iso->camera ? iso->camera->identity : 0};
    const CyclePlace *other = &streams->last[kind == STREAM_VIDEO ? STREAM_AUDIO : STREAM_VIDEO];
    if (share_a_cycle(analysis, other, place))
        report(analysis, RULE_SAME_CYCLE, place->camera,
               "this packet and that of record %" G_GUINT64_FORMAT
               " are video and audio in one cycle; the camera sends one packet a cycle",
               other->at.record);
}

static void judge_iris(Analysis *analysis, const Node *node, StreamKind kind, uint8_t channel)
{
    const Talker *talker = &node->camera.talkers[kind];
    bool closed = iris_is_closed(analysis, node);
    const Moment *since = closed ? &node->iris.state.since : &talker->halted;
    if (!surely_longer(since, &analysis->now, IRIS_CROSSING_NS) ||
        camera_channel(&node->camera, kind) != channel)
        return;
    report(analysis, RULE_STREAM_WHILE_CLOSED, node->identity,
           "the camera sends on channel %u %s in record %" G_GUINT64_FORMAT, channel,
           closed ? "although it reported its iris closed" : "with no new enable since its iris closed",
           since->record);
}

static void judge_size(Analysis *analysis, const IsoPacket *iso, StreamKind kind)
{
    uint32_t length = iso->packet->data_length;
    if (iso->faulty || iso->speed > FW_S3200 || length <= fw_max_iso_payload(iso->speed))
        return;
    const Fact *config = iso->camera ? &iso->camera->camera.talkers[kind].config : NULL;
    bool disobeys = config && fact_holds(config, &analysis->now) &&
                    config_speed(kind, config->value) > iso->speed && !iso->camera->camera.unsettled;
    report_party(analysis, RULE_PAYLOAD_TOO_LARGE, disobeys ? PARTY_CAMERA : PARTY_HOST, iso->packet->channel,
                 "channel %u carries %u bytes at %s; the limit is %u", iso->packet->channel, length,
                 fw_name(fw_speed_names, iso->speed), fw_max_iso_payload(iso->speed));
}

/* Whether a track took the packet. */
static bool hand_over(Analysis *analysis, Channel *channel, StreamKind kind, IsoPacket *iso,
                      RecordEvent *event)
{
    iso->camera = sender_of(analysis, channel, kind, &event->decoded);
    iso->judged = !channel->foreign && !is_contested(analysis, channel);
    iso->surely_on =
        iso->camera && camera_live_channel(&iso->camera->camera, kind, &analysis->now) == channel->number;
    analysis->streams.fill_bytes +=
        FILL_FACTOR * iso->packet->data_captured + MIN(iso->packet->data_length, 4096);
    if (kind == STREAM_VIDEO)
        return video_take(analysis, channel, iso, event);
    audio_take(analysis, channel, iso);
    event->meaning.role = ROLE_AUDIO;
    return true;
}

/* The packet, no longer than its body. */
static FwPacket with_length_of_body(const Decoded *decoded)
{
    FwPacket packet = decoded->packet;
    uint32_t framing =
        fw_packet_size(&packet, decoded->record->flags & FW_FLAG_CRCS) - fw_padded(packet.data_length);
    uint32_t carried = MAX(decoded->record->length, framing) - framing;
    packet.data_length = (uint16_t)MIN(carried, packet.data_length);
    packet.data_captured = MIN(packet.data_captured, packet.data_length);
    return packet;
}

void channels_packet(Analysis *analysis, RecordEvent *event)
{
    const Decoded *decoded = &event->decoded;
    const FwPacket *packet = &decoded->packet;
    bool malformed = decoded->wrong_length && !(decoded->record->flags & FW_FLAG_LENGTH_ERROR);
    Channel *channel = &analysis->channels[packet->channel];
    /* The next chunk's total makes up for what a chunk lacks, but a frame's packets all count alike. */
    FwPacket as_carried;
    if (malformed &&
        (packet->data_length > fw_max_iso_payload(FW_S400) || audio_claims(analysis, channel, packet))) {
        as_carried = with_length_of_body(decoded);
        packet = &as_carried;
    }
    IsoPacket iso = {.packet = packet,
                     .speed = decoded->record->speed,
                     .faulty = malformed,
                     .corrupt = decoded->data_crc.status == FW_CRC_BAD || decoded->wrong_length};
    /* Some talkers send an empty packet in each cycle that they have no data for. */
    if (packet->data_length == 0)
        return;
    /* A source that cannot see resets cannot show that none took a packet. */
    if (analysis->totals.view.no_async)
        analysis->last_loss = analysis->now.record;
    StreamKind kind = audio_claims(analysis, channel, packet) ? STREAM_AUDIO : STREAM_VIDEO;
    bool ours = (kind == STREAM_AUDIO || packet->tag == 0) && hand_over(analysis, channel, kind, &iso, event);
    channel->last_record = analysis->now.record;
    channel->last_ns = analysis->now.time_ns;
    judge_size(analysis, &iso, kind);
    if (!ours)
        analysis->totals.unplaced_packets[channel->number]++;
    if (event->meaning.role == ROLE_NONE || !iso.judged)
        return;
    judge_cycle(analysis, decoded->record, &iso, kind);
    if (!iso.camera)
        return;
    iso.camera->camera.talkers[kind].heard = analysis->now;
    judge_iris(analysis, iso.camera, kind, channel->number);
    if (!iso.faulty && iso.speed <= FW_S3200 && packet->data_length <= fw_max_iso_payload(iso.speed))
        resources_judge_packet(analysis, iso.camera, kind, channel->number,
                               fw_bandwidth_units(packet->data_length, iso.speed));
}
