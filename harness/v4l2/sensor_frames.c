#include "harness/v4l2/sensor_frames.h"

#include "replay/analysis/frames.h"
#include "sim/camera/camera.h"

#include <string.h>

/* The camera sends a burst of packets, one a cycle, at the start of every 1/120 s. */
enum { BURSTS_PER_SECOND = 120, BURSTS_AT_30_FPS = BURSTS_PER_SECOND / 30 };

struct SensorFrames {
    SimBus *bus;
    const SensorListener *listener;
    SimTimer deadline;
    const FwMode *mode; /* NULL while paused */
    uint32_t due, payload, burst_packets;
    int64_t frame_bursts;
    uint32_t next_sequence;

    /* The frame under way if it has packets, and otherwise the last one. */
    bool has_begun;
    int64_t start_cycle;
    FwTicks time;
    bool flawed;
    bool regular; /* nothing in the timing of its packets suggests a loss */
    uint32_t count;
    int64_t cycles[FW_MAX_FRAME_PACKETS];
    uint8_t received[FW_MAX_FRAME_BYTES], placed[FW_MAX_FRAME_BYTES];
};

/* The cycle in which the frame's burst number `burst` starts. Bursts are 66 or 67 cycles apart, in a pattern
 * that follows the bus's clock. */
static int64_t burst_cycle(const SensorFrames *frames, int64_t burst)
{
    int64_t first = ((frames->start_cycle + 1) * BURSTS_PER_SECOND - 1) / FW_CYCLES_PER_SECOND;
    return frames->start_cycle + (first + burst) * FW_CYCLES_PER_SECOND / BURSTS_PER_SECOND -
           first * FW_CYCLES_PER_SECOND / BURSTS_PER_SECOND;
}

/* The burst of a packet in `cycle`, which may be two cycles early. */
static int64_t burst_at(const SensorFrames *frames, int64_t cycle)
{
    return (cycle - frames->start_cycle + 3) * BURSTS_PER_SECOND / FW_CYCLES_PER_SECOND;
}

static const uint8_t *place_packets(SensorFrames *frames)
{
    memset(frames->placed, VIDEO_FILL, fw_mode_frame_bytes(frames->mode));
    int64_t place = -1;
    for (uint32_t i = 0; i < frames->count; i++) {
        int64_t burst = burst_at(frames, frames->cycles[i]);
        int64_t by_time = burst * frames->burst_packets + frames->cycles[i] - burst_cycle(frames, burst);
        int64_t latest = frames->due - (frames->count - i);
        place = CLAMP(by_time, place + 1, latest);
        memcpy(frames->placed + place * frames->payload, frames->received + (size_t)i * frames->payload,
               frames->payload);
    }
    return frames->placed;
}

static void deliver(void *context)
{
    SensorFrames *frames = context;
    sim_timer_stop(&frames->deadline);
    if (frames->count == 0)
        return;
    bool complete = frames->count == frames->due;
    SensorFrame frame = {
        .picture = {sim_picture_format(frames->mode), complete ? frames->received : place_packets(frames)},
        .sequence = frames->next_sequence++,
        .time = frames->time,
        .damaged = !complete || frames->flawed || !frames->regular};
    frames->count = 0;
    if (frames->listener->frame)
        frames->listener->frame(frames->listener->context, &frame);
}

/* Whether a packet in `cycle` follows the last one with none between, even if the camera's clock is off. */
static bool follows(const SensorFrames *frames, int64_t cycle)
{
    if (frames->count % frames->burst_packets)
        return cycle == frames->cycles[frames->count - 1] + 1;
    int64_t apart = cycle - frames->cycles[frames->count - frames->burst_packets];
    return 2 * apart * BURSTS_PER_SECOND < 3 * FW_CYCLES_PER_SECOND;
}

/* A second start of the frame, or a packet straight after a whole burst. */
static bool is_copy(const SensorFrames *frames, const FwPacket *packet, int64_t cycle)
{
    if (packet->sy)
        return burst_at(frames, cycle) == 0;
    return frames->regular && frames->count % frames->burst_packets == 0 &&
           cycle == frames->cycles[frames->count - 1] + 1;
}

/* Begins the frame that a packet in `cycle` belongs to. False if it belongs to none. */
static bool begin(SensorFrames *frames, int64_t cycle, bool is_first)
{
    int64_t periods = 1;
    if (frames->has_begun)
        periods =
            (burst_at(frames, cycle) + (is_first ? frames->frame_bursts / 2 : 0)) / frames->frame_bursts;
    if (!frames->mode || (!is_first && (!frames->has_begun || periods == 0)))
        return false;
    frames->next_sequence += (uint32_t)MAX(periods - 1, 0);
    frames->start_cycle = is_first ? cycle : burst_cycle(frames, periods * frames->frame_bursts);
    frames->time = sim_bus_now(frames->bus) - MAX(cycle - frames->start_cycle, 0) * FW_TICKS_PER_CYCLE;
    frames->has_begun = true;
    frames->regular = is_first;
    frames->flawed = !is_first;
    sim_timer_start(&frames->deadline,
                    burst_cycle(frames, frames->frame_bursts * 3 / 2) * FW_TICKS_PER_CYCLE);
    return true;
}

void sensor_frames_add(SensorFrames *frames, const SimArrival *arrival)
{
    const FwPacket *packet = &arrival->packet;
    int64_t cycle = sim_bus_now(frames->bus) / FW_TICKS_PER_CYCLE;
    if (frames->count > 0) {
        if (is_copy(frames, packet, cycle)) {
            frames->flawed = true;
            return;
        }
        /* Of two packets in one cycle, the first was late. */
        if (cycle == frames->cycles[frames->count - 1] && !packet->sy && frames->count > 1) {
            frames->flawed = true;
            frames->count--;
        }
        frames->regular = frames->regular && follows(frames, cycle);
        if (packet->sy || frames->count == frames->due ||
            (!frames->regular && burst_at(frames, cycle) >= frames->frame_bursts))
            deliver(frames);
    }
    if (frames->count == 0 && !begin(frames, cycle, packet->sy))
        return;
    uint8_t *bytes = frames->received + (size_t)frames->count * frames->payload;
    size_t size = MIN(packet->data_length, frames->payload);
    if (size > 0)
        memcpy(bytes, packet->data, size);
    memset(bytes + size, VIDEO_FILL, frames->payload - size);
    frames->flawed |= arrival->damaged || packet->data_length != frames->payload;
    frames->cycles[frames->count++] = cycle;
    if (frames->count == frames->due)
        sim_timer_start(&frames->deadline, (cycle + 1) * FW_TICKS_PER_CYCLE);
}

void sensor_frames_pause(SensorFrames *frames)
{
    sim_timer_stop(&frames->deadline);
    frames->mode = NULL;
    frames->count = 0;
    frames->has_begun = false;
}

void sensor_frames_expect(SensorFrames *frames, const FwMode *mode, uint8_t rate)
{
    sensor_frames_pause(frames);
    frames->mode = mode;
    frames->due = fw_mode_packets(mode, rate);
    frames->payload = fw_mode_payload(mode, rate);
    frames->burst_packets = mode->packets_at_30_fps / BURSTS_AT_30_FPS;
    frames->frame_bursts = frames->due / frames->burst_packets;
}

void sensor_frames_renumber(SensorFrames *frames)
{
    frames->next_sequence = 0;
}

SensorFrames *sensor_frames_new(SimBus *bus, const SensorListener *listener)
{
    SensorFrames *frames = g_new0(SensorFrames, 1);
    frames->bus = bus;
    frames->listener = listener;
    sim_timer_init(&frames->deadline, bus, deliver, frames);
    return frames;
}

void sensor_frames_free(SensorFrames *frames)
{
    sim_timer_stop(&frames->deadline);
    g_free(frames);
}
