#include "replay/analysis/audio.h"

#include "protocol/chunk.h"
#include "replay/analysis/state.h"
#include "replay/analysis/video.h"

#include <stdlib.h>

/* Samples that were on their way when the mute was set, and the level of a converter's own noise. */
#define MUTING_NS (20 * FW_NS_PER_MS)
enum { AUDIBLE = 128 };
/* How much more may be lost than the clock has time for; all that may be, where there is no clock. */
enum { LOSS_SLACK_SAMPLES = FW_SAMPLE_RATE, UNTIMED_LOSS_SAMPLES = 10 * FW_SAMPLE_RATE };

static uint32_t room_for_samples(const FwPacket *packet)
{
    return (uint32_t)MAX(packet->data_length - FW_CHUNK_HEADER_SIZE, 0) / FW_SAMPLE_SIZE;
}

static bool count_fits(const FwChunkHeader *header, const FwPacket *packet)
{
    return FW_CHUNK_HEADER_SIZE + (uint64_t)header->count * FW_SAMPLE_SIZE == packet->data_length;
}

/* Whether the camera that sends audio here is known to send no video here. */
static bool is_audio_only(const Analysis *analysis, const Channel *channel, const Camera *camera)
{
    const Talker *video = &camera->talkers[STREAM_VIDEO];
    return fact_is(&video->on, 0, &analysis->now) ||
           (fact_holds(&video->config, &analysis->now) &&
            camera_channel(camera, STREAM_VIDEO) != channel->number) ||
           (channel->audio && !channel->video);
}

bool audio_claims(const Analysis *analysis, const Channel *channel, const FwPacket *packet)
{
    const AudioTrack *track = channel->audio;
    const Node *node = channel->cameras[STREAM_AUDIO];
    bool has_signature = fw_chunk_has_signature(packet->data, packet->data_captured);
    if (!has_signature && !track && !node)
        return false;

    FwChunkHeader header;
    bool has_header = fw_chunk_decode_header(packet->data, packet->data_captured, &header);
    bool counted = has_header && count_fits(&header, packet);
    bool in_sequence = has_header && track && track->in_step && header.total == track->next;
    bool enabled = node && node->camera.talkers[STREAM_AUDIO].on.value &&
                   camera_channel(&node->camera, STREAM_AUDIO) == channel->number;
    /* Pixels can spell anything, so a packet of the video's size needs its whole header right. */
    if (video_expects(channel, packet->data_length))
        return has_signature && counted && (track ? in_sequence || header.total == 0 : enabled);
    if (has_signature)
        return counted || enabled || track || !has_header;
    if (counted && in_sequence)
        return true;
    const Node *video = channel->cameras[STREAM_VIDEO];
    if (!enabled || camera_live_channel(&node->camera, STREAM_AUDIO, &analysis->now) < 0 ||
        (video && video->camera.talkers[STREAM_VIDEO].on.value))
        return enabled && (counted || (!has_header && packet->sy == 0));
    return !video_is_payload(packet->data_length) || counted ||
           is_audio_only(analysis, channel, &node->camera);
}

static void deliver(Analysis *analysis, AudioTrack *track, const uint8_t *bytes, uint32_t count)
{
    if (count == 0 || (!bytes && !streams_may_fill(analysis, (int64_t)count * FW_SAMPLE_SIZE)))
        return;
    *(bytes ? &track->stream.samples : &track->stream.lost_samples) += count;
    Samples samples = {&track->stream, analysis->now.record, analysis->now.time_ns, count, bytes};
    if (analysis->sink.samples)
        analysis->sink.samples(&samples, analysis->sink.context);
}

static int64_t most_that_can_be_lost(const Analysis *analysis, const AudioTrack *track)
{
    if (!comparable(&track->last, &analysis->now))
        return UNTIMED_LOSS_SAMPLES;
    return (analysis->now.time_ns - track->last.time_ns) / FW_NS_PER_MS * (FW_SAMPLE_RATE / 1000) +
           LOSS_SLACK_SAMPLES;
}

/* Follows the running total to `total`. False for a chunk whose samples are already delivered. */
static bool follow_total(Analysis *analysis, Channel *channel, const IsoPacket *iso, uint32_t total)
{
    AudioTrack *track = channel->audio;
    bool toggled = channel_toggled(analysis, channel, STREAM_AUDIO, track->last.record);
    bool excused = analysis->last_loss > track->last.record || track->forgiving;
    /* Where an enable could have gone unseen, a total of 0 is a new start. */
    bool restarted = total == 0 && (excused || !iso->surely_on);
    if (track->in_step && total == track->next)
        return true;
    /* After an enable there is no way back to the old count. */
    if (!track->in_step || toggled)
        track->detour = total;
    if (total == track->detour || restarted) {
        track->hole_size = 0;
        return true;
    }

    uint32_t ahead = total - track->next;
    bool forward = ahead < UINT32_MAX / 2;
    bool late = total - track->hole < track->hole_size;
    if (iso->judged && !excused && !late)
        report(analysis, RULE_AUDIO_GAP, channel->number,
               "the running total on channel %u is %u and should be %u: it %s %u samples", channel->number,
               total, track->next, forward ? "skips" : "goes back by", forward ? ahead : -ahead);
    if (forward && ahead <= most_that_can_be_lost(analysis, track)) {
        uint64_t lost = track->stream.lost_samples;
        deliver(analysis, track, NULL, ahead);
        track->stream.damaged_chunks += track->stream.lost_samples == lost;
        track->hole = track->next;
        track->hole_size = ahead;
        return true;
    }
    track->stream.damaged_chunks += !track->forgiving;
    if (late || total == track->last_total)
        return false;
    track->hole_size = 0;
    return true;
}

/* Whether the header is right in itself. */
static bool judge_header(Analysis *analysis, IsoPacket *iso, const FwChunkHeader *header)
{
    const FwPacket *packet = iso->packet;
    unsigned channel = packet->channel;
    bool right = header->signature == FW_CHUNK_SIGNATURE && count_fits(header, packet);
    iso->faulty = !right || header->count > FW_CHUNK_MAX_SAMPLES;
    if (!iso->judged)
        return right;
    if (header->signature != FW_CHUNK_SIGNATURE)
        report(analysis, RULE_AUDIO_SIGNATURE, channel,
               "a packet on audio channel %u has the signature 0x%08x, not 0x%08x (\"sght\")", channel,
               header->signature, FW_CHUNK_SIGNATURE);
    else if (!right)
        report(analysis, RULE_AUDIO_LENGTH, channel,
               "a chunk on channel %u counts %u samples, which take %" G_GUINT64_FORMAT " bytes, and has %u",
               channel, header->count, FW_CHUNK_HEADER_SIZE + (uint64_t)header->count * FW_SAMPLE_SIZE,
               packet->data_length);
    else if (iso->faulty)
        report(analysis, RULE_AUDIO_TOO_LARGE, channel,
               "a chunk on channel %u has %u bytes of samples; the limit is %u", channel,
               header->count * FW_SAMPLE_SIZE, FW_CHUNK_MAX_SAMPLES * FW_SAMPLE_SIZE);
    return right;
}

static void judge_mute(Analysis *analysis, const IsoPacket *iso, const uint8_t *bytes, uint32_t count)
{
    const Fact *mute = iso->surely_on ? &iso->camera->camera.mute : NULL;
    if (!mute || !mute->value || !iso->judged || !surely_longer(&mute->since, &analysis->now, MUTING_NS))
        return;
    int peak = 0;
    for (uint32_t i = 0; i < 2 * count; i++)
        peak = MAX(peak, abs((int16_t)fw_get16(bytes + (size_t)2 * i)));
    if (peak > AUDIBLE)
        report(
            analysis, RULE_NOT_MUTED, iso->camera->identity,
            "a chunk on channel %u peaks at %d, although the camera is muted since record %" G_GUINT64_FORMAT,
            iso->packet->channel, peak, mute->since.record);
}

/* Delivers the first `count` samples, with silence for those that were not captured. */
static void take_samples(Analysis *analysis, AudioTrack *track, const IsoPacket *iso, uint32_t count)
{
    const FwPacket *packet = iso->packet;
    uint32_t captured = packet->data_captured < FW_CHUNK_HEADER_SIZE
                            ? 0
                            : MIN(count, (packet->data_captured - FW_CHUNK_HEADER_SIZE) / FW_SAMPLE_SIZE);
    if (captured > 0) {
        deliver(analysis, track, packet->data + FW_CHUNK_HEADER_SIZE, captured);
        if (!iso->corrupt && !iso->faulty)
            judge_mute(analysis, iso, packet->data + FW_CHUNK_HEADER_SIZE, captured);
    }
    deliver(analysis, track, NULL, count - captured);
    track->next += count;
    track->detour += count;
}

/* A chunk whose header is cut, corrupt or not a chunk's takes the place that is next. */
static void take_headless(Analysis *analysis, AudioTrack *track, IsoPacket *iso)
{
    const FwPacket *packet = iso->packet;
    if (!iso->corrupt && packet->data_length < FW_CHUNK_HEADER_SIZE) {
        iso->faulty = true;
        if (iso->judged)
            report(analysis,
                   fw_chunk_has_signature(packet->data, packet->data_captured) ? RULE_AUDIO_LENGTH
                                                                               : RULE_AUDIO_SIGNATURE,
                   packet->channel, "a packet on audio channel %u has %u bytes, too few for a chunk's header",
                   packet->channel, packet->data_length);
    }
    track->stream.damaged_chunks += iso->corrupt || iso->faulty;
    track->forgiving = true;
    take_samples(analysis, track, iso, room_for_samples(packet));
}

static void take_chunk(Analysis *analysis, Channel *channel, IsoPacket *iso, const FwChunkHeader *header)
{
    AudioTrack *track = channel->audio;
    bool right = judge_header(analysis, iso, header);
    track->stream.damaged_chunks += iso->faulty;
    /* Without the signature, only a header that is otherwise right shows that these are samples. */
    if (header->signature != FW_CHUNK_SIGNATURE && !count_fits(header, iso->packet)) {
        track->forgiving = true;
        return;
    }
    if (!follow_total(analysis, channel, iso, header->total))
        return;
    track->detour = header->total != track->detour ? track->next : header->total;
    track->next = track->last_total = header->total;
    track->in_step = true;
    track->forgiving = !right || iso->faulty;
    take_samples(analysis, track, iso, MIN(header->count, room_for_samples(iso->packet)));
}

void audio_take(Analysis *analysis, Channel *channel, IsoPacket *iso)
{
    if (channel->audio && stream_changes_hands(analysis, &channel->audio->stream, iso) && iso->judged)
        audio_finish(analysis, channel);
    if (!channel->audio) {
        channel->audio = g_new0(AudioTrack, 1);
        stream_open(analysis, &channel->audio->stream, channel, STREAM_AUDIO);
    }
    AudioTrack *track = channel->audio;
    stream_count(analysis, &track->stream, iso);
    track->stream.chunks++;

    const FwPacket *packet = iso->packet;
    FwChunkHeader header;
    if (!iso->corrupt && packet->data_length >= FW_CHUNK_HEADER_SIZE &&
        fw_chunk_decode_header(packet->data, packet->data_captured, &header)) {
        take_chunk(analysis, channel, iso, &header);
    } else {
        track->in_step &= !channel_toggled(analysis, channel, STREAM_AUDIO, track->last.record);
        take_headless(analysis, track, iso);
    }
    track->last = analysis->now;
}

void audio_finish(Analysis *analysis, Channel *channel)
{
    if (channel->audio)
        stream_close(analysis, &channel->audio->stream);
    g_clear_pointer(&channel->audio, g_free);
}
