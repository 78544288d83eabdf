#include "replay/analysis/video.h"

#include "protocol/pages.h"
#include "replay/analysis/frames.h"
#include "replay/analysis/state.h"

#include <string.h>

/* IIDC gives video 16 channels; so many at once bounds the memory. */
enum { MAX_VIDEO_TRACKS = 16 };
/* The buffer's room past RUN_MAX_BYTES, for one packet of any size. */
enum { LONGEST_PAYLOAD = 65536 };

bool video_is_payload(uint32_t size)
{
    /* Each rate's packets are half the next one's. */
    for (size_t i = 0; i < FW_MODE_COUNT; i++) {
        uint32_t largest = fw_mode_payload(&fw_modes[i], FW_RATE_30);
        if (size == largest || 2 * size == largest || 4 * size == largest || 8 * size == largest)
            return true;
    }
    return false;
}

bool video_expects(const Channel *channel, uint32_t size)
{
    const VideoTrack *track = channel->video;
    const Node *node = channel->cameras[STREAM_VIDEO];
    if (node && node->camera.talkers[STREAM_VIDEO].on.seen && !node->camera.talkers[STREAM_VIDEO].on.value)
        return false;
    if (track && size == (track->run.count ? track->run.stride : track->loose_size))
        return true;
    return node && size == camera_payload(&node->camera, &node->camera.mode.since);
}

void video_free(VideoTrack *track)
{
    if (!track)
        return;
    g_free(track->run.bytes);
    g_free(track->picture);
    g_free(track);
}

/* What a camera makes of a change under a running stream is not known, so its frames are not judged. */
static bool is_judged(const IsoPacket *iso)
{
    return iso->judged && !(iso->camera && iso->camera->camera.unsettled);
}

/* What the registers say of the format; with `proven`, only what the trace proves. */
static FormatClues clues_from_setup(const Analysis *analysis, const IsoPacket *iso, bool proven)
{
    FormatClues clues = {0};
    const Camera *camera = iso->camera ? &iso->camera->camera : NULL;
    if (!camera || (proven && (!iso->surely_on || !is_judged(iso))))
        return clues;
    if (proven ? fact_holds(&camera->mode, &analysis->now) : camera->mode.seen)
        clues.mode = fw_mode_by_number(camera->mode.value);
    if ((proven ? fact_holds(&camera->rate, &analysis->now) : camera->rate.seen) &&
        fw_rate_is_supported(camera->rate.value))
        clues.rate = camera->rate.value;
    return clues;
}

/* The format of a frame whose first packet has `size` bytes, if that can be told before its end. */
static VideoFormat expect_format(const Analysis *analysis, const VideoTrack *track, const IsoPacket *iso,
                                 uint32_t size)
{
    FormatClues clues = clues_from_setup(analysis, iso, true);
    bool proven = clues.mode != NULL;
    if (!proven)
        clues = clues_from_setup(analysis, iso, false);
    if (!clues.mode)
        clues.mode = analysis->options.mode;
    clues.payload = size;
    VideoFormat set = clues.mode || clues.rate ? video_format_find(clues, NULL) : (VideoFormat){0};
    VideoFormat last = track->format.payload == size ? track->format : (VideoFormat){0};
    if (!set.mode)
        return last;
    bool in_doubt =
        iso->camera && iso->camera->camera.unsettled && last.mode && !video_format_equal(set, last);
    return in_doubt ? (VideoFormat){0} : set;
}

static void choose_format(Analysis *analysis, Channel *channel, const IsoPacket *iso, VideoFormat format)
{
    VideoTrack *track = channel->video;
    FormatClues proven = clues_from_setup(analysis, iso, true);
    track->run.format = format;
    track->run.chosen =
        format.mode && proven.mode == format.mode && (!proven.rate || proven.rate == format.rate);
    track->run.stride = format.mode ? format.payload : track->run.first_size;
    if (!format.mode)
        return;
    FormatClues known = clues_from_setup(analysis, iso, false);
    frames_use_format(analysis, channel, format, known.mode != format.mode);
    track->proven |= track->run.chosen;
}

static void open_run(Analysis *analysis, Channel *channel, const IsoPacket *iso)
{
    VideoTrack *track = channel->video;
    Run *run = &track->run;
    if (track->format.mode && stream_changes_hands(analysis, &track->stream, iso) && iso->judged) {
        stream_close(analysis, &track->stream);
        track->format = (VideoFormat){0};
    }
    run->start = analysis->now;
    run->judged = true;
    run->timed = true;
    run->repeated = run->announced = false;
    run->first_size = iso->packet->data_length;
    VideoFormat format = expect_format(analysis, track, iso, run->first_size);
    /* One packet of a wrong size does not make another mode. */
    if (!format.mode && !video_is_payload(run->first_size)) {
        FormatClues clues = clues_from_setup(analysis, iso, false);
        format = clues.mode && clues.rate ? video_format_find(clues, NULL) : track->format;
    }
    choose_format(analysis, channel, iso, format);
}

/* The first packet had another mode's size, and the second has the size that is due. */
static void reconsider(Analysis *analysis, Channel *channel, const IsoPacket *iso)
{
    Run *run = &channel->video->run;
    VideoFormat format = expect_format(analysis, channel->video, iso, iso->packet->data_length);
    if (!format.mode)
        return;
    choose_format(analysis, channel, iso, format);
    run->packets[0].flawed = true;
    channel->video->stream.packets++;
    if (run->bytes && run->first_size < run->stride)
        memset(run->bytes + run->first_size, VIDEO_FILL, run->stride - run->first_size);
}

static void judge_size(Analysis *analysis, const Channel *channel, IsoPacket *iso)
{
    const VideoTrack *track = channel->video;
    const Run *run = &track->run;
    uint32_t size = iso->packet->data_length;
    bool within_frame = run->count > 0 && iso->packet->sy != 1 && run->format.mode;
    if (iso->faulty || (within_frame && size == run->stride))
        return;
    FormatClues clues = clues_from_setup(analysis, iso, true);
    VideoFormat format = clues.mode ? video_format_find(clues, NULL) : (VideoFormat){0};
    unsigned fits = 1;
    clues.payload = size;
    if (clues.mode)
        (void)video_format_find(clues, &fits);
    if (fits > 0 && within_frame && track->proven && is_judged(iso) &&
        analysis->last_loss < run->start.record &&
        !channel_toggled(analysis, channel, STREAM_VIDEO, run->start.record)) {
        fits = 0;
        format = run->format;
    }
    iso->faulty = fits == 0;
    if (iso->faulty && format.mode)
        report(analysis, RULE_PACKET_SIZE, channel->number,
               "a packet on channel %u has %u bytes; mode %s at %s frames a second has %u", channel->number,
               size, format.mode->name, fw_name(fw_rate_names, format.rate), format.payload);
    else if (iso->faulty)
        report(analysis, RULE_PACKET_SIZE, channel->number,
               "a packet on channel %u has %u bytes, which mode %s has at no rate", channel->number, size,
               clues.mode->name);
}

static void append(Analysis *analysis, Run *run, const IsoPacket *iso)
{
    const FwPacket *packet = iso->packet;
    run->timed &= comparable(&run->start, &analysis->now);
    run->judged &= is_judged(iso);
    run->speed = iso->speed;
    run->packets[run->count] = (RunPacket){analysis->now.record, analysis->now.time_ns,
                                           iso->corrupt || packet->data_length != run->stride ||
                                               packet->data_captured < run->stride};
    if (run->bytes) {
        uint8_t *place = run->bytes + (size_t)run->count * run->stride;
        uint32_t size = MIN(packet->data_captured, run->stride);
        if (size > 0)
            memcpy(place, packet->data, size);
        memset(place + size, VIDEO_FILL, run->stride - size);
    }
    run->count++;
}

static void announce(const VideoTrack *track, Run *run, RecordEvent *event)
{
    run->announced = true;
    event->meaning.video.completed = run->format.mode;
    event->meaning.video.frame_number = (uint32_t)track->stream.frames;
    event->meaning.video.damaged = run->repeated;
    for (uint32_t i = 0; i < run->count; i++)
        event->meaning.video.damaged |= run->packets[i].flawed;
    event->frame_bytes = run->bytes;
}

static bool make_track(Analysis *analysis, Channel *channel, const IsoPacket *iso)
{
    const Talker *talker = iso->camera ? &iso->camera->camera.talkers[STREAM_VIDEO] : NULL;
    if (analysis->streams.video_tracks == MAX_VIDEO_TRACKS ||
        !((talker && talker->on.value) || video_is_payload(iso->packet->data_length)))
        return false;
    analysis->streams.video_tracks++;
    channel->video = g_new0(VideoTrack, 1);
    if (analysis->options.keep_pictures) {
        channel->video->run.bytes = fw_pages_new(RUN_MAX_BYTES + LONGEST_PAYLOAD);
        channel->video->picture = g_malloc(FW_MAX_FRAME_BYTES);
    }
    return true;
}

/* A packet of a frame whose start was not seen. */
static void take_loose(Analysis *analysis, Channel *channel, const IsoPacket *iso, RecordEvent *event)
{
    VideoTrack *track = channel->video;
    track->loose_size = iso->packet->data_length;
    if (track->format.payload == track->loose_size)
        stream_count(analysis, &track->stream, iso);
    else
        track->loose_packets++;
    if (iso->camera || track->format.mode || analysis->options.mode)
        event->meaning.role = ROLE_VIDEO;
    event->meaning.video.index = -1;
}

static bool repeats_start(const Analysis *analysis, const Run *run)
{
    return run->count == 1 && run->format.mode &&
           surely_shorter(&run->start, &analysis->now, 3 * FW_NS_PER_CYCLE);
}

bool video_take(Analysis *analysis, Channel *channel, IsoPacket *iso, RecordEvent *event)
{
    if (!channel->video && !make_track(analysis, channel, iso))
        return false;
    VideoTrack *track = channel->video;
    Run *run = &track->run;
    bool starts = iso->packet->sy == 1;
    bool repeat = starts && repeats_start(analysis, run);
    bool full = run->count == RUN_MAX_PACKETS || (size_t)run->count * run->stride >= RUN_MAX_BYTES;
    if ((starts && !repeat) || full)
        frames_close_run(analysis, channel, starts ? event : NULL);
    judge_size(analysis, channel, iso);
    if (run->count == 0 && !starts) {
        take_loose(analysis, channel, iso, event);
        return true;
    }

    if (run->count == 0)
        open_run(analysis, channel, iso);
    else if (run->count == 1 && !run->format.mode && iso->packet->data_length != run->stride)
        reconsider(analysis, channel, iso);
    run->repeated |= repeat;
    if (!repeat)
        append(analysis, run, iso);
    if (run->format.mode)
        stream_count(analysis, &track->stream, iso);
    if (run->format.mode || iso->camera || video_is_payload(run->stride))
        event->meaning.role = ROLE_VIDEO;
    event->meaning.video.index = (int32_t)run->count - 1;
    event->meaning.video.mode = run->format.mode;
    if (run->count == run->format.packets)
        announce(track, run, event);
    return true;
}

void video_finish(Analysis *analysis, Channel *channel)
{
    VideoTrack *track = channel->video;
    if (!track)
        return;
    frames_close_run(analysis, channel, NULL);
    stream_close(analysis, &track->stream);
    analysis->totals.unplaced_packets[channel->number] += track->loose_packets;
    if (video_is_payload(track->loose_size))
        analysis->totals.unplaced_video_packets += track->loose_packets;
}
