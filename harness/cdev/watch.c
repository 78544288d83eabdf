#include "harness/cdev/watch.h"

#include "protocol/chunk.h"
#include "protocol/modes.h"

#include <inttypes.h>

/* Longer than a frame at the lowest rate: a shorter wait for a stream or a sync proves nothing. */
#define FRAME_TICKS MILLISECONDS(300)
/* A client that is stuck is told after this long, not only at its end. */
#define STUCK_TICKS MILLISECONDS(1000)
#define IDLE_TICKS MILLISECONDS(2000)
/* Damage on the wire also makes a context skip, but not in frame after frame. */
enum { FRAMES_WITH_SKIPS = 3 };

static void G_GNUC_PRINTF(4, 5)
    say(Watch *watch, SimSeverity severity, const char *kind, const char *format, ...)
{
    g_autofree char *key = g_strdup_printf("%s %u", kind, watch->channel);
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    card_say(watch->card, severity, key, "the receive context on channel %u %s", watch->channel, text);
}

static bool is_audio(const FwPacket *packet)
{
    return fw_chunk_has_signature(packet->data, packet->data_captured);
}

static void count(const Watch *watch, Tally *tally, const FwPacket *packet)
{
    tally->last_at = sim_bus_now(watch->card->bus);
    if (tally->count++ == 0)
        tally->first_at = tally->last_at;
    tally->has_audio |= is_audio(packet);
    tally->last = *packet;
    tally->last.data = NULL;
}

static FwTicks span(const Tally *tally)
{
    return tally->last_at - tally->first_at;
}

static const char *noun(const Tally *tally)
{
    return tally->has_audio ? "audio packets" : "packets";
}

void watch_start(Watch *watch)
{
    watch_stop(watch);
    watch->is_running = true;
    watch->started_at = sim_bus_now(watch->card->bus);
    watch->skipped = watch->dry = (Tally){0};
    watch->frame.is_disturbed = true;
}

void watch_stop(Watch *watch)
{
    if (watch->is_running)
        watch->ran_ticks += sim_bus_now(watch->card->bus) - watch->started_at;
    watch->is_running = false;
}

void watch_queued(Watch *watch)
{
    watch->was_requeued |= watch->stored > 0;
}

void watch_elsewhere(Watch *watch, const FwPacket *packet)
{
    if (!watch->stored)
        count(watch, &watch->elsewhere[packet->channel], packet);
}

static void report_tag(Watch *watch)
{
    const Tally *tally = &watch->wrong_tag;
    say(watch, SIM_FAILURE, "tag",
        "matched no packet: %" PRIu64 " %s came with tag %u, which its tag mask 0x%x leaves out; "
        "add FW_CDEV_ISO_CONTEXT_MATCH_TAG%u to the tags of FW_CDEV_IOC_START_ISO",
        tally->count, noun(tally), tally->last.tag, watch->tags, tally->last.tag);
}

/* Whether the packet just counted is the one that makes the tally STUCK_TICKS long. */
static bool count_until_stuck(const Watch *watch, Tally *tally, const FwPacket *packet)
{
    bool was_stuck = span(tally) >= STUCK_TICKS;
    count(watch, tally, packet);
    return !was_stuck && span(tally) >= STUCK_TICKS;
}

void watch_wrong_tag(Watch *watch, const FwPacket *packet)
{
    if (count_until_stuck(watch, &watch->wrong_tag, packet) && !watch->stored && !watch->skipped.count)
        report_tag(watch);
}

static void report_sync(Watch *watch)
{
    const Tally *tally = &watch->skipped;
    say(watch, SIM_FAILURE, "sync",
        "waits for a packet with sy %u, and none comes: %" PRIu64 " %s went by, the last with sy %u; %s",
        watch->sync, tally->count, noun(tally), tally->last.sy,
        tally->has_audio ? "audio has no frames, so queue its buffers without FW_CDEV_ISO_SYNC"
                         : "a frame starts with sy 1, so give that as the sync of FW_CDEV_IOC_START_ISO");
}

void watch_skipped(Watch *watch, const FwPacket *packet)
{
    /* A stream that paused starts the wait anew. */
    if (watch->skipped.count && sim_bus_now(watch->card->bus) - watch->skipped.last_at > FRAME_TICKS) {
        watch->skipped = (Tally){0};
        watch->frame.is_disturbed = true;
    }
    if (count_until_stuck(watch, &watch->skipped, packet))
        report_sync(watch);
}

void watch_no_buffer(Watch *watch, const FwPacket *packet)
{
    count(watch, &watch->dry, packet);
    watch->frame.is_disturbed = true;
}

static void begin_frame(Watch *watch)
{
    const Tally *skipped = &watch->skipped;
    if (watch->frame.is_open && !watch->frame.is_disturbed)
        watch->frames_with_skips = skipped->count ? watch->frames_with_skips + 1 : 0;
    if (watch->frames_with_skips == FRAMES_WITH_SKIPS && skipped->count)
        say(watch, SIM_FAILURE, "skip",
            "skips packets in every frame: it takes %u and then waits for sy %u while %" PRIu64
            " more go by; %s",
            watch->frame.packets, watch->sync, skipped->count,
            skipped->has_audio
                ? "audio is among them, so give audio its own channel, or queue buffers for its packets too"
                : "queue as many packets as a frame has on this channel, with any audio that shares it");
    memset(&watch->frame, 0, sizeof watch->frame);
    watch->frame.is_open = true;
    watch->skipped = (Tally){0};
}

/* Buffers may well be larger than their packets. But if they add up to just one picture of a mode, the client
 * takes them for that picture. */
static void judge_frame(Watch *watch, const FwPacket *packet, const Slot *slot)
{
    for (size_t i = 0; i < FW_MODE_COUNT; i++) {
        const FwMode *mode = &fw_modes[i];
        if (watch->frame.room != fw_mode_frame_bytes(mode))
            continue;
        say(watch, SIM_FAILURE, "short",
            "is laid out for %ux%u %s, %u packets of %u bytes, but the camera's packets have %u and leave "
            "holes "
            "in the picture; set the camera to the mode and rate that the buffers are for",
            mode->width, mode->height, fw_sampling_name(mode->sampling), watch->frame.packets, slot->size,
            packet->data_length);
    }
}

void watch_stored(Watch *watch, const FwPacket *packet, const Slot *slot, const Slot *next)
{
    uint32_t room = slot->size + watch->header_payload;
    watch->stored++;
    /* Packets that go by after the last buffer are lost only if the client turns out to want more. */
    if (watch->dry.count) {
        watch->lost += watch->dry.count + watch->skipped.count;
        watch->gaps++;
        watch->dry = (Tally){0};
    }
    if (slot->waits_for_sync)
        begin_frame(watch);
    else if (packet->sy == watch->sync && packet->sy != 0)
        watch->frame.is_disturbed = true;
    /* A slot with no room at all is how a client asks for headers alone. */
    if (packet->data_length > room && slot->size > 0)
        say(watch, SIM_FAILURE, "long", "has buffers of %u bytes, and %s of %u bytes was cut to fit; %s",
            room, is_audio(packet) ? "an audio packet" : "a packet", packet->data_length,
            is_audio(packet) ? "give audio its own channel, and buffers as large as its largest packet"
                             : "size the buffers for the mode and rate that the camera is set to");
    watch->frame.packets++;
    watch->frame.room += slot->size;
    watch->frame.has_full_packet |= packet->data_length >= room;
    if (watch->frame.is_open && !watch->frame.has_full_packet && watch->frame.packets > 1 &&
        (next ? next->waits_for_sync : slot->interrupts))
        judge_frame(watch, packet, slot);
}

static void report_channel(Watch *watch)
{
    g_autoptr(GString) others = g_string_new(NULL);
    for (unsigned channel = 0; channel < FW_CHANNELS; channel++) {
        const Tally *tally = &watch->elsewhere[channel];
        if (span(tally) >= FRAME_TICKS)
            g_string_append_printf(others, "%s%" PRIu64 " %s on channel %u", others->len ? " and " : "",
                                   tally->count, noun(tally), channel);
    }
    if (others->len)
        say(watch, SIM_FAILURE, "channel",
            "matched no packet, while nothing received %s; listen on the channel that the camera was given",
            others->str);
    else if (watch->ran_ticks >= IDLE_TICKS)
        say(watch, SIM_REMARK, "silence",
            "matched no packet, since none was sent there; the camera sends once a stream is enabled, "
            "and only while its iris is open");
}

void watch_sum_up(Watch *watch)
{
    watch_stop(watch);
    if (span(&watch->skipped) >= FRAME_TICKS)
        report_sync(watch);
    else if (!watch->stored && !watch->skipped.count && watch->wrong_tag.count)
        report_tag(watch);
    else if (!watch->stored && !watch->skipped.count)
        report_channel(watch);
    if (watch->lost)
        say(watch, SIM_FAILURE, "lost",
            "lost %" PRIu64 " packets in %" PRIu64 " %s with no buffer queued; "
            "queue more buffers, or queue each again sooner",
            watch->lost, watch->gaps, watch->gaps == 1 ? "gap" : "gaps");
    else if (!watch->was_requeued && span(&watch->dry) >= IDLE_TICKS)
        say(watch, SIM_REMARK, "lost",
            "filled its buffers and got no more, so %" PRIu64 " packets went by; "
            "queue each buffer again once it is read",
            watch->dry.count);
}
