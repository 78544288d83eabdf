#include "replay/analysis/frames.h"

#include "replay/analysis/placement.h"
#include "replay/analysis/state.h"

#include <stdlib.h>
#include <string.h>

/* A frame start is on time within this. */
#define JITTER_NS (3 * FW_NS_PER_CYCLE)
/* No mode pauses so long inside a frame. */
#define PAUSE_NS (20 * FW_NS_PER_MS)

/* A run that is being cut into frames. */
typedef struct {
    Analysis *analysis;
    Channel *channel;
    VideoTrack *track;
    const Run *run;
    RecordEvent *next;
    bool excused;     /* packets may be missing through nobody's fault */
    bool stopped;     /* the stream may have stopped before `next` */
    bool timed;       /* up to `next` */
    int64_t periods;  /* that the run spans, if it is timed and not stopped */
    int64_t width_ns; /* of one of them */
    bool split;
    int64_t seen; /* frames that had packets */
    bool uneven;  /* one of them had too few or too many */
} Cut;

void frames_use_format(Analysis *analysis, Channel *channel, VideoFormat format, bool inferred)
{
    VideoTrack *track = channel->video;
    if (!video_format_equal(track->format, format)) {
        stream_close(analysis, &track->stream);
        stream_open(analysis, &track->stream, channel, STREAM_VIDEO);
        track->stream.mode = format.mode;
        track->stream.rate = format.rate;
        track->stream.inferred = inferred;
        track->stream.first_record = track->run.start.record;
        track->stream.first_ns = track->run.start.time_ns;
        track->format = format;
        track->proven = track->has_cadence = track->punctual = false;
        track->beat = (Moment){0};
        track->owed = 0;
    }
    if (track->loose_size == format.payload) {
        track->stream.packets += track->loose_packets;
        track->loose_packets = 0;
    }
}

/* The format that a run shows by its length, or failing that by its duration. */
static VideoFormat infer(const Cut *cut)
{
    const Run *run = cut->run;
    const Moment *now = &cut->analysis->now;
    FormatClues clues = {.payload = run->stride, .packets = run->count};
    VideoFormat by_count = video_format_find(clues, NULL);
    clues = (FormatClues){.payload = run->stride, .least_packets = run->count};
    if (!cut->next || cut->stopped) {
        /* A cut frame of a larger mode can have just as many packets. */
        bool alone = video_format_find(clues, NULL).mode;
        bool paused = run->timed && comparable(&run->start, now) && !cut->excused && !cut->stopped &&
                      now->time_ns - run->packets[run->count - 1].time_ns > PAUSE_NS;
        return alone || paused ? by_count : (VideoFormat){0};
    }
    clues.least_packets = 0;
    clues.period_ns = MAX(now->time_ns - run->start.time_ns, 1);
    VideoFormat by_time = cut->timed ? video_format_find(clues, NULL) : (VideoFormat){0};
    return by_time.mode && !by_count.mode && run->count > by_time.packets / 2 ? by_time : by_count;
}

/* Whether the run has a format. */
static bool settle_format(const Cut *cut, Run *run)
{
    VideoTrack *track = cut->track;
    bool expected = run->format.mode != NULL;
    bool given = run->chosen || (expected && run->format.mode == cut->analysis->options.mode);
    if (expected && (given || run->count == run->format.packets))
        return true;
    VideoFormat format = infer(cut);
    /* To overrule the frames before it, a run must show another format in both length and duration. */
    bool on_time =
        !cut->timed || !format.mode ||
        llabs(cut->analysis->now.time_ns - run->start.time_ns - fw_rate_period_ns(format.rate)) < JITTER_NS;
    if (expected && (format.packets != run->count || !on_time || !cut->next))
        return true;
    if (!format.mode) {
        track->loose_packets += run->count;
        track->loose_size = run->stride;
        return false;
    }
    if (expected)
        track->stream.packets -= run->count;
    run->format = format;
    run->announced = false;
    frames_use_format(cut->analysis, cut->channel, format, true);
    track->stream.packets += run->count;
    track->stream.speed = run->speed;
    track->stream.largest_payload = MAX(track->stream.largest_payload, run->stride);
    track->stream.last_record = run->packets[run->count - 1].record;
    track->stream.last_ns = run->packets[run->count - 1].time_ns;
    return true;
}

static void deliver(const Cut *cut, Frame *frame)
{
    Stream *stream = &cut->track->stream;
    frame->stream = stream;
    frame->number = (uint32_t)stream->frames++;
    stream->damaged_frames += frame->damaged;
    if (cut->analysis->sink.frame)
        cut->analysis->sink.frame(frame, cut->analysis->sink.context);
}

static void deliver_lost(const Cut *cut, int64_t from, int64_t to)
{
    VideoTrack *track = cut->track;
    uint32_t size = fw_mode_frame_bytes(track->format.mode);
    if (from >= to)
        return;
    /* A part of the frames would not keep picture and sound in step either. */
    if (!streams_may_fill(cut->analysis, (to - from) * size)) {
        track->stream.left_out_frames += (uint64_t)(to - from);
        return;
    }
    /* The picture buffer may hold the frame that `next` has announced. */
    g_autofree uint8_t *grey = track->picture ? memset(g_malloc(size), VIDEO_FILL, size) : NULL;
    for (; from < to; from++) {
        Frame frame = {
            .time_ns = cut->run->start.time_ns + from * cut->width_ns, .damaged = true, .bytes = grey};
        deliver(cut, &frame);
    }
}

static void judge_length(Cut *cut, uint32_t count)
{
    VideoTrack *track = cut->track;
    const Run *run = cut->run;
    uint32_t due = run->format.packets;
    bool made_up = count > due && count - due <= track->owed;
    track->owed = count < due ? due - count : 0;
    cut->uneven |= count != due;
    if (count == due || made_up || cut->excused || !run->judged || !track->proven)
        return;
    report(cut->analysis, count < due ? RULE_SHORT_FRAME : RULE_LONG_FRAME, cut->channel->number,
           "frame %" G_GUINT64_FORMAT " on channel %u, from record %" G_GUINT64_FORMAT
           ", has %u packets; mode %s at %s frames a second has %u",
           track->stream.frames, cut->channel->number, run->start.record, count, run->format.mode->name,
           fw_name(fw_rate_names, run->format.rate), due);
}

/* Delivers the frame of period `period`, which has `count` packets from the run's `first` on. */
static void deliver_period(Cut *cut, int64_t period, uint32_t first, uint32_t count)
{
    VideoTrack *track = cut->track;
    const Run *run = cut->run;
    uint32_t due = run->format.packets;
    bool repeated = first == 0 && run->repeated;
    judge_length(cut, count + repeated);
    Frame frame = {.first_record = run->packets[first].record,
                   .last_record = run->packets[first + count - 1].record,
                   .time_ns = run->start.time_ns + period * cut->width_ns,
                   .packets = count + repeated,
                   .damaged = count != due || repeated || first > 0};
    if (count < due && !streams_may_fill(cut->analysis, (int64_t)(due - count) * run->stride)) {
        track->stream.left_out_frames++;
        return;
    }
    bool regular = !frame.damaged;
    for (uint32_t i = 0; i < count; i++)
        frame.damaged |= run->packets[first + i].flawed;
    track->proven |= regular;
    if (regular && run->timed && track->picture)
        placement_learn(track);

    bool announces = cut->next && !(run->announced && first == 0);
    if (track->picture && (count < due || announces)) {
        placement_assemble(track, first, MIN(count, due), frame.time_ns);
        frame.bytes = track->picture;
        frame.lost = count < due ? track->lost : NULL;
    } else if (track->picture) {
        frame.bytes = run->bytes + (size_t)first * run->stride;
    }
    if (announces) {
        cut->next->meaning.video.completed = run->format.mode;
        cut->next->meaning.video.frame_number = (uint32_t)track->stream.frames;
        cut->next->meaning.video.damaged = frame.damaged;
        cut->next->frame_bytes = frame.bytes;
    }
    deliver(cut, &frame);
}

/* The period that packet `index` belongs to. */
static int64_t period_of(const Cut *cut, uint32_t index)
{
    const Run *run = cut->run;
    if (!cut->split)
        return 0;
    if (!run->timed) {
        /* Each further frame has lost at least its start. */
        uint32_t due = run->format.packets;
        uint32_t last = (run->count + due / 2) / due - 1;
        return index < due ? 0 : MIN(last, 1 + (index - due) / (due - 1));
    }
    int64_t period = (run->packets[index].time_ns - run->start.time_ns) / cut->width_ns;
    return cut->periods > 0 ? MIN(period, cut->periods - 1) : period;
}

static void measure(Cut *cut)
{
    const Run *run = cut->run;
    int64_t period_ns = cut->width_ns = fw_rate_period_ns(run->format.rate);
    int64_t span_ns = run->packets[run->count - 1].time_ns - run->start.time_ns;
    if (cut->timed && !cut->stopped) {
        int64_t elapsed_ns = cut->analysis->now.time_ns - run->start.time_ns;
        cut->periods = MAX((elapsed_ns + period_ns / 2) / period_ns, 1);
        bool on_the_beat = llabs(elapsed_ns - cut->periods * period_ns) < JITTER_NS + elapsed_ns / 1000;
        if (on_the_beat)
            cut->width_ns = elapsed_ns / cut->periods;
        /* A pause off the beat, in a trace that need not show the enables, is a stop. */
        if (!on_the_beat && (!run->chosen || !unbroken(&run->start, &cut->analysis->now)) &&
            elapsed_ns - span_ns > PAUSE_NS) {
            cut->stopped = true;
            cut->periods = 0;
        }
    }
    /* A slow camera's one frame takes over a period too. */
    bool one_slow_frame =
        !cut->track->punctual && !cut->excused &&
        (run->count == run->format.packets || (run->count < run->format.packets && cut->periods == 0));
    if (!run->timed)
        cut->split = run->count >= run->format.packets * 3 / 2;
    else
        cut->split = span_ns > period_ns + JITTER_NS && cut->periods != 1 && !one_slow_frame;
}

static void deliver_periods(Cut *cut)
{
    const Run *run = cut->run;
    bool open_ended = !cut->next || cut->stopped;
    int64_t next_period = 0;
    for (uint32_t first = 0, end = 0; first < run->count; first = end) {
        int64_t period = period_of(cut, first);
        while (end < run->count && period_of(cut, end) <= period)
            end++;
        bool cut_off =
            end - first < run->format.packets && (end == run->count || period_of(cut, end) > period + 1);
        if (open_ended && (cut_off || period > next_period))
            return;
        deliver_lost(cut, next_period, period);
        deliver_period(cut, period, first, end - first);
        next_period = period + 1;
        cut->seen++;
    }
    deliver_lost(cut, next_period, cut->periods);
}

/* Late and early starts add up, so a camera that is a little off is found, and jitter is not. */
static void judge_rate(const Cut *cut)
{
    VideoTrack *track = cut->track;
    const Run *run = cut->run;
    const Moment *now = &cut->analysis->now;
    int64_t period_ns = fw_rate_period_ns(run->format.rate);
    bool measurable = cut->timed && !cut->stopped && !cut->excused && !cut->uneven;
    track->punctual = measurable && llabs(now->time_ns - run->start.time_ns - period_ns) < JITTER_NS;
    if (!measurable || !run->chosen || !run->judged) {
        track->beat = (Moment){0};
        return;
    }
    if (!track->beat.record) {
        track->beat = run->start;
        track->frames_since_beat = 0;
    }
    track->frames_since_beat += cut->seen;
    int64_t elapsed_ns = now->time_ns - track->beat.time_ns;
    int64_t due_ns = track->frames_since_beat * period_ns;
    bool skipped = cut->periods > cut->seen;
    if (!skipped && llabs(elapsed_ns - due_ns) <= period_ns * 3 / 10 + due_ns / 200)
        return;
    double apart_ms = skipped ? milliseconds(now->time_ns - run->start.time_ns)
                              : milliseconds(elapsed_ns) / (double)track->frames_since_beat;
    report(cut->analysis, RULE_FRAME_RATE, cut->channel->number,
           "frames on channel %u start %.2f ms apart; at %s frames a second, that is %.2f ms",
           cut->channel->number, apart_ms, fw_name(fw_rate_names, run->format.rate), milliseconds(period_ns));
    track->beat = (Moment){0};
}

void frames_close_run(Analysis *analysis, Channel *channel, RecordEvent *next)
{
    Run *run = &channel->video->run;
    if (run->count == 0)
        return;
    Cut cut = {.analysis = analysis,
               .channel = channel,
               .track = channel->video,
               .run = run,
               .next = next,
               .excused = analysis->last_loss > run->start.record,
               .stopped = channel_toggled(analysis, channel, STREAM_VIDEO, run->start.record),
               .timed = next && run->timed && comparable(&run->start, &analysis->now)};
    if (settle_format(&cut, run)) {
        measure(&cut);
        deliver_periods(&cut);
        judge_rate(&cut);
    }
    if (cut.stopped)
        cut.track->owed = 0;
    run->count = 0;
}
