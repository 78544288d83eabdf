/* Which stream has which cycle. Time is cut into slots of 1/120 s: video takes a slot's first cycles, and
 * audio two of those that video never reaches. */
#include "sim/camera/units.h"

enum { MILLION = 1000000, BETWEEN_SLOTS = 1000 };

/* The camera's own count of cycles, which differs from the bus's once its clock has drifted. */
static int64_t own_cycle(const Schedule *schedule, int64_t cycle)
{
    int64_t elapsed = cycle - schedule->drift_since;
    return schedule->own_cycle_then +
           (schedule->drift_ppm ? elapsed * (MILLION + schedule->drift_ppm) / MILLION : elapsed);
}

/* Slot k starts in cycle k * 8000 / 120, rounded down: 0, 66, 133, 200. */
static int64_t slot_of(const Schedule *schedule, int64_t cycle)
{
    return ((own_cycle(schedule, cycle) + 1) * SLOTS_PER_SECOND - 1) / FW_CYCLES_PER_SECOND;
}

void sim_camera_set_drift(SimCamera *camera, int32_t ppm)
{
    Schedule *schedule = &camera->schedule;
    int64_t cycle = schedule->active ? schedule->cycle : sim_bus_now(camera->bus) / FW_TICKS_PER_CYCLE;
    schedule->own_cycle_then = own_cycle(schedule, cycle);
    schedule->drift_since = cycle;
    schedule->drift_ppm = CLAMP(ppm, SIM_DRIFT_MIN_PPM, SIM_DRIFT_MAX_PPM);
}

void schedule_update(SimCamera *camera)
{
    Schedule *schedule = &camera->schedule;
    bool active = video_stream_is_active(camera) || camera->audio.enabled;
    if (active && !schedule->active) {
        schedule->cycle = sim_bus_now(camera->bus) / FW_TICKS_PER_CYCLE;
        schedule->slot = slot_of(schedule, schedule->cycle);
        schedule->position = BETWEEN_SLOTS;
    }
    schedule->active = active;
    sim_node_set_talking(camera->node, active);
}

static void advance(SimCamera *camera, bool has_cycle_start)
{
    Schedule *schedule = &camera->schedule;
    int64_t slot = slot_of(schedule, ++schedule->cycle);
    schedule->position++;
    if (slot != schedule->slot) {
        schedule->slot = slot;
        schedule->position = 0;
        video_stream_begin_slot(camera);
        audio_begin_slot(camera);
    }
    FwPacket packet;
    uint8_t speed;
    if (video_stream_packet(camera, schedule->position, &packet, &speed) && has_cycle_start)
        sim_node_send_iso(camera->node, &packet, speed);
    if (audio_packet(camera, schedule->position, &packet, &speed) && has_cycle_start)
        sim_node_send_iso(camera->node, &packet, speed);
}

/* The sensor and the microphones do not wait for the bus: what was due in a missed cycle is lost. */
void schedule_run_cycle(void *context, int64_t cycle)
{
    SimCamera *camera = context;
    while (camera->schedule.cycle < cycle)
        advance(camera, camera->schedule.cycle + 1 == cycle);
    if (!camera->video.enabled)
        schedule_update(camera);
}
