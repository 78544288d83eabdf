/* The audio unit: its registers, and the chunks that carry each slot's samples. */
#include "sim/camera/units.h"

#include <string.h>

/* What a real camera's registers read. */
#define SAMPLE_RATES_OFFERED 0xf0000000U
enum { INITIAL_CHANNEL = 22, LEAST_GAIN_DB = -30, MOST_GAIN_DB = 12 };

#define ONE_DECIBEL 1.1220184543019633
enum { UNITY = 65536 };

void audio_power_up(SimCamera *camera)
{
    camera->audio =
        (AudioUnit){.config = fw_field(FW_AUDIO_CHANNEL, INITIAL_CHANNEL) | fw_field(FW_AUDIO_SPEED, FW_S400),
                    .gain = camera->profile->audio.default_gain};
}

void audio_stop(SimCamera *camera)
{
    camera->audio.enabled = camera->audio.running = false;
}

bool audio_read(const SimCamera *camera, uint32_t offset, uint32_t *value)
{
    const SimRegisterValue registers[] = {
        {FW_AUDIO_ENABLE, camera->audio.enabled ? FW_ENABLE : 0},
        {FW_AUDIO_DEFAULT_GAIN, camera->profile->audio.default_gain},
        {FW_AUDIO_GAIN_RAW_START, FW_AUDIO_GAIN_MIN},
        {FW_AUDIO_GAIN_RAW_END, FW_AUDIO_GAIN_MAX},
        {FW_AUDIO_GAIN_DB_START, (uint32_t)LEAST_GAIN_DB},
        {FW_AUDIO_GAIN_DB_END, MOST_GAIN_DB},
        {FW_AUDIO_SAMPLE_RATE_INQ, SAMPLE_RATES_OFFERED},
        {FW_AUDIO_ISO_CONFIG, camera->audio.config},
        {FW_AUDIO_SAMPLE_RATE, FW_AUDIO_RATE_48000},
        {FW_AUDIO_GAIN, camera->audio.gain},
        {FW_AUDIO_MUTE, camera->audio.mute},
    };
    return sim_register_lookup(registers, G_N_ELEMENTS(registers), offset, value);
}

static uint8_t set_enabled(SimCamera *camera, bool enable)
{
    if (!enable)
        audio_stop(camera);
    else if (iris_blocks_streams(camera))
        return (uint8_t)camera->profile->refusals.iris_closed;
    camera->audio.enabled = enable;
    return FW_RCODE_COMPLETE;
}

uint8_t audio_write(SimCamera *camera, uint32_t offset, uint32_t value)
{
    switch (offset) {
    case FW_AUDIO_ENABLE:
        return set_enabled(camera, value & FW_ENABLE);
    case FW_AUDIO_ISO_CONFIG:
        if (fw_field_get(value, FW_AUDIO_SPEED) > FW_S400)
            return camera_refuse_value(camera);
        camera->audio.config = value & (FW_AUDIO_CHANNEL | FW_AUDIO_SPEED);
        return FW_RCODE_COMPLETE;
    case FW_AUDIO_SAMPLE_RATE:
        return value == FW_AUDIO_RATE_48000 ? FW_RCODE_COMPLETE : camera_refuse_value(camera);
    case FW_AUDIO_GAIN:
        if (value < FW_AUDIO_GAIN_MIN || value > FW_AUDIO_GAIN_MAX)
            return camera_refuse_value(camera);
        camera->audio.gain = value;
        return FW_RCODE_COMPLETE;
    case FW_AUDIO_MUTE:
        camera->audio.mute = value;
        return FW_RCODE_COMPLETE;
    default:
        return (uint8_t)camera->profile->refusals.wrong_access;
    }
}

static bool sends_double_chunks(const SimCamera *camera)
{
    const VideoSettings *video = &camera->video.selected;
    return video->mode->number == 2 && video->rate == FW_RATE_30 &&
           FW_CHUNK_HEADER_SIZE + SLOT_SAMPLES * FW_SAMPLE_SIZE <= fw_max_iso_payload(camera->audio.speed);
}

void audio_begin_slot(SimCamera *camera)
{
    AudioUnit *audio = &camera->audio;
    if (!audio->enabled)
        return;
    if (!audio->running) {
        audio->running = true;
        audio->backlog = 0;
        if (camera->profile->audio.restarts_total)
            audio->total = 0;
    }
    audio->channel = (uint8_t)fw_field_get(audio->config, FW_AUDIO_CHANNEL);
    audio->speed = camera_speed(camera, fw_field_get(audio->config, FW_AUDIO_SPEED));
    audio->first_position = camera->defects & SIM_SHARES_CYCLES ? 0 : camera->profile->audio.position;
    audio->backlog += SLOT_SAMPLES;
    if (camera->defects & SIM_LARGE_CHUNKS) {
        audio->chunk_samples[0] = audio->backlog >= LARGE_CHUNK_SAMPLES ? LARGE_CHUNK_SAMPLES : 0;
        audio->chunk_samples[1] = 0;
    } else {
        audio->chunk_samples[0] =
            sends_double_chunks(camera) ? SLOT_SAMPLES : camera->profile->audio.first_chunk_samples;
        audio->chunk_samples[1] = SLOT_SAMPLES - audio->chunk_samples[0];
    }
    audio->backlog -= audio->chunk_samples[0] + audio->chunk_samples[1];
}

/* By multiplication, as the last bit of pow() differs between C libraries. */
static void amplify(int16_t *values, size_t count, int decibels)
{
    double factor = UNITY;
    for (int i = 0; i < ABS(decibels); i++)
        factor = decibels > 0 ? factor * ONE_DECIBEL : factor / ONE_DECIBEL;
    for (size_t i = 0; i < count; i++) {
        int64_t value = values[i] * (int64_t)factor / UNITY;
        values[i] = (int16_t)CLAMP(value, INT16_MIN, INT16_MAX);
    }
}

static void take_samples(SimCamera *camera, uint32_t count, uint8_t *bytes)
{
    int16_t pairs[2 * LARGE_CHUNK_SAMPLES];
    if (camera->media.sound)
        camera->media.sound(camera->media.context, pairs, count);
    else
        sim_tones_read(&camera->tones, pairs, count);
    int decibels = (int)camera->audio.gain - FW_AUDIO_GAIN_MIN + LEAST_GAIN_DB;
    if (camera->audio.mute && !(camera->defects & SIM_IGNORES_MUTE))
        memset(pairs, 0, sizeof pairs);
    else if (decibels != 0)
        amplify(pairs, 2 * (size_t)count, decibels);
    fw_samples_encode(pairs, count, bytes);
}

bool audio_packet(SimCamera *camera, uint32_t position, FwPacket *packet, uint8_t *speed)
{
    AudioUnit *audio = &camera->audio;
    uint32_t index = position - audio->first_position;
    if (!audio->running || index >= G_N_ELEMENTS(audio->chunk_samples) || audio->chunk_samples[index] == 0)
        return false;
    uint32_t count = audio->chunk_samples[index];
    FwChunkHeader header = {count, FW_CHUNK_SIGNATURE, audio->total, camera->profile->audio.reserved};
    fw_chunk_encode_header(header, audio->chunk);
    take_samples(camera, count, audio->chunk + FW_CHUNK_HEADER_SIZE);
    audio->total += count;
    *packet = (FwPacket){.tcode = FW_TCODE_ISO,
                         .channel = audio->channel,
                         .tag = (uint8_t)camera->profile->audio.tag,
                         .sy = (uint8_t)camera->profile->audio.sy,
                         .data_length = (uint16_t)(FW_CHUNK_HEADER_SIZE + count * FW_SAMPLE_SIZE),
                         .data = audio->chunk};
    *speed = audio->speed;
    return !camera->media.loses_chunk || !camera->media.loses_chunk(camera->media.context);
}
