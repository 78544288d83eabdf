/* The camera's state, and what its units offer each other. A read is false where there is no register; a
 * write returns an rcode or SIM_SILENT. */
#pragma once

#include "protocol/chunk.h"
#include "protocol/rom.h"
#include "sim/bus/core_registers.h"
#include "sim/camera/camera.h"
#include "sim/camera/pattern.h"
#include "sim/camera/tones.h"

enum {
    SLOTS_PER_SECOND = 120,
    SLOT_SAMPLES = FW_SAMPLE_RATE / SLOTS_PER_SECOND,
    LARGE_CHUNK_SAMPLES = 480,
    MAX_VIDEO_PAYLOAD = 2560,
};

typedef struct {
    const FwMode *mode;
    uint8_t rate, channel, speed;
} VideoSettings;

typedef struct {
    VideoSettings selected;
    uint32_t features[SIM_FEATURE_COUNT];
    bool enabled;

    /* The frame under way, which keeps the settings that it began with. */
    VideoSettings frame;
    const uint8_t *picture;
    uint32_t payload_size, slot_packets, packets, packets_sent, slots_left;
    int brightness;
    uint8_t payload[MAX_VIDEO_PAYLOAD];
} VideoUnit;

typedef struct {
    bool enabled, running;
    uint32_t config, gain, mute;
    uint32_t total;

    /* The slot under way. */
    uint8_t channel, speed;
    uint32_t first_position, chunk_samples[2];
    uint32_t backlog;
    uint8_t chunk[FW_CHUNK_HEADER_SIZE + LARGE_CHUNK_SAMPLES * FW_SAMPLE_SIZE];
} AudioUnit;

typedef struct {
    bool open, has_address;
    bool video_was_on, audio_was_on;
    uint64_t address;
    SimTimer report_timer;
    GQueue reports; /* the states to report, oldest first */
} IrisUnit;

typedef struct {
    int64_t cycle, slot; /* the last that were run */
    uint32_t position;   /* of that cycle in that slot */
    bool active;
    int32_t drift_ppm;
    int64_t drift_since, own_cycle_then;
} Schedule;

struct SimCamera {
    SimBus *bus;
    SimNode *node;
    const SimProfile *profile;
    unsigned defects;
    uint32_t rom[FW_ISIGHT_ROM_QUADLETS];
    FwUnitBases bases;
    SimCoreRegisters core;
    SimTimer boot_timer;
    VideoUnit video;
    AudioUnit audio;
    IrisUnit iris;
    Schedule schedule;

    SimMedia media;
    uint64_t frames_begun;
    SimPattern *pattern;
    SimTones tones;
};

/* The speed of a stream whose register asks for `wanted`. */
static inline uint8_t camera_speed(const SimCamera *camera, uint32_t wanted)
{
    return (uint8_t)MIN(wanted, camera->profile->link.speed);
}

uint8_t camera_refuse_value(const SimCamera *camera);
void camera_stop_streams(SimCamera *camera);

void video_power_up(SimCamera *camera);
bool video_read(const SimCamera *camera, uint32_t offset, uint32_t *value);
uint8_t video_write(SimCamera *camera, uint32_t offset, uint32_t value);

void video_stream_stop(SimCamera *camera);
bool video_stream_is_active(const SimCamera *camera);
void video_stream_begin_slot(SimCamera *camera);
/* False if the stream has nothing for this cycle of the slot. */
bool video_stream_packet(SimCamera *camera, uint32_t position, FwPacket *packet, uint8_t *speed);

void audio_power_up(SimCamera *camera);
bool audio_read(const SimCamera *camera, uint32_t offset, uint32_t *value);
uint8_t audio_write(SimCamera *camera, uint32_t offset, uint32_t value);
void audio_stop(SimCamera *camera);
void audio_begin_slot(SimCamera *camera);
bool audio_packet(SimCamera *camera, uint32_t position, FwPacket *packet, uint8_t *speed);

void iris_init(SimCamera *camera);
uint8_t iris_access(SimCamera *camera, const FwPacket *request, uint32_t offset, bool *claimed);
void iris_report_soon(SimCamera *camera);
void iris_forget_owner(SimCamera *camera);
bool iris_admits(const SimCamera *camera, uint16_t writer);
bool iris_blocks_streams(const SimCamera *camera);

/* Call after a stream may have been enabled or stopped. */
void schedule_update(SimCamera *camera);
void schedule_run_cycle(void *context, int64_t cycle);
