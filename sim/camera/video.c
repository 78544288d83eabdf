/* The video unit's registers: IIDC 1.30 format 0, and Apple's CIF modes, defaults and edge enhancement. */
#include "sim/camera/units.h"

void video_power_up(SimCamera *camera)
{
    const SimProfile *profile = camera->profile;
    video_stream_stop(camera);
    camera->video.selected = (VideoSettings){.mode = fw_mode_by_number(profile->video.mode),
                                             .rate = (uint8_t)profile->video.rate,
                                             .speed = FW_S400};
    for (size_t i = 0; i < SIM_FEATURE_COUNT; i++)
        camera->video.features[i] = profile->features[i].initial;
}

static uint32_t rates_of(const SimCamera *camera, const FwMode *mode)
{
    return camera->profile->video.rates[mode - fw_modes];
}

static uint32_t modes_offered(const SimCamera *camera, bool cif)
{
    uint32_t bits = 0;
    for (const FwMode *mode = fw_modes; mode < fw_modes + FW_MODE_COUNT; mode++)
        if (fw_mode_is_cif(mode) == cif && rates_of(camera, mode))
            bits |= fw_mode_inquiry_bit(mode);
    return bits;
}

static uint32_t features_present(const SimCamera *camera)
{
    uint32_t bits = 0;
    for (unsigned i = 0; i < FW_FEATURE_COUNT; i++)
        if (camera->profile->features[i].inquiry & FW_FEATURE_PRESENT)
            bits |= fw_bit(i);
    return bits;
}

static bool in_feature_block(uint32_t offset, uint32_t block)
{
    return offset >= block && offset < block + FW_VIDEO_FEATURE_BLOCK_SIZE;
}

static bool read_feature(const SimCamera *camera, uint32_t offset, uint32_t *value)
{
    uint32_t index = offset % FW_VIDEO_FEATURE_BLOCK_SIZE / 4;
    bool known = index < FW_FEATURE_COUNT;
    if (in_feature_block(offset, FW_VIDEO_FEATURE_INQ))
        *value = known ? camera->profile->features[index].inquiry : 0;
    else if (in_feature_block(offset, FW_VIDEO_FEATURE))
        *value = known ? camera->video.features[index] : 0;
    else if (in_feature_block(offset, FW_VIDEO_FEATURE_DEFAULT))
        *value = known ? camera->profile->features[index].initial : 0;
    else
        return false;
    return true;
}

bool video_read(const SimCamera *camera, uint32_t offset, uint32_t *value)
{
    const VideoSettings *selected = &camera->video.selected;
    bool cif = fw_mode_is_cif(selected->mode);
    const SimRegisterValue registers[] = {
        {FW_VIDEO_INITIALIZE, 0},
        {FW_VIDEO_FORMAT_INQ, fw_bit(0)},
        {FW_VIDEO_MODE_INQ, modes_offered(camera, false)},
        {FW_VIDEO_BASIC_FUNC_INQ, camera->profile->video.basic_functions},
        {FW_VIDEO_FEATURE_HI_INQ, features_present(camera)},
        {FW_VIDEO_RATE, fw_field(FW_VIDEO_SELECTION, selected->rate)},
        {FW_VIDEO_MODE, cif ? FW_VIDEO_SELECTION : fw_mode_value(selected->mode)},
        {FW_VIDEO_FORMAT, 0},
        {FW_VIDEO_ISO_CHANNEL,
         fw_field(FW_VIDEO_CHANNEL, selected->channel) | fw_field(FW_VIDEO_SPEED, selected->speed)},
        {FW_VIDEO_POWER, FW_ENABLE},
        {FW_VIDEO_ISO_EN, camera->video.enabled ? FW_ENABLE : 0},
        {FW_VIDEO_EDGE_DEFAULT, camera->profile->features[SIM_EDGE_ENHANCEMENT].initial},
        {FW_VIDEO_CIF_MODE_INQ, modes_offered(camera, true)},
        {FW_VIDEO_CIF_MODE, cif ? fw_mode_value(selected->mode) : 0},
        {FW_VIDEO_EDGE_INQ, camera->profile->features[SIM_EDGE_ENHANCEMENT].inquiry},
        {FW_VIDEO_EDGE, camera->video.features[SIM_EDGE_ENHANCEMENT]},
    };
    *value = 0;
    if (sim_register_lookup(registers, G_N_ELEMENTS(registers), offset, value))
        return true;
    for (const FwMode *mode = fw_modes; mode < fw_modes + FW_MODE_COUNT; mode++) {
        if (fw_mode_rate_inquiry(mode) == offset) {
            *value = rates_of(camera, mode);
            return true;
        }
    }
    /* In IIDC's inquiry registers, zero means "absent". */
    return read_feature(camera, offset, value) || (offset >= FW_VIDEO_FORMAT_INQ && offset < FW_VIDEO_RATE);
}

static uint8_t refuse_unsendable(const SimCamera *camera, const VideoSettings *settings)
{
    if (!(rates_of(camera, settings->mode) & fw_bit(settings->rate)))
        return (uint8_t)camera->profile->refusals.bad_value;
    return (uint8_t)camera->profile->refusals.too_large;
}

/* A host passes through pairs that cannot be sent as it writes one register after another, so a pair is
 * judged only when it is to be sent. */
static bool is_sendable(const SimCamera *camera, const VideoSettings *settings)
{
    return (rates_of(camera, settings->mode) & fw_bit(settings->rate)) &&
           (fw_mode_payload(settings->mode, settings->rate) <=
                fw_max_iso_payload(camera_speed(camera, settings->speed)) ||
            (camera->defects & SIM_IGNORES_SPEED_LIMIT));
}

static uint8_t select_settings(SimCamera *camera, VideoSettings settings)
{
    if (!settings.mode || !rates_of(camera, settings.mode) || !fw_rate_is_supported(settings.rate) ||
        settings.speed > FW_S400)
        return camera_refuse_value(camera);
    if (camera->video.enabled && !is_sendable(camera, &settings))
        return refuse_unsendable(camera, &settings);
    camera->video.selected = settings;
    return FW_RCODE_COMPLETE;
}

static uint8_t set_enabled(SimCamera *camera, bool enable)
{
    if (enable && iris_blocks_streams(camera))
        return (uint8_t)camera->profile->refusals.iris_closed;
    if (enable && !is_sendable(camera, &camera->video.selected))
        return refuse_unsendable(camera, &camera->video.selected);
    camera->video.enabled = enable;
    if (!enable && camera->profile->video.stops_mid_frame)
        video_stream_stop(camera);
    return FW_RCODE_COMPLETE;
}

static bool in_range(uint32_t inquiry, uint32_t value)
{
    return value >= fw_field_get(inquiry, FW_FEATURE_MINIMUM) &&
           value <= fw_field_get(inquiry, FW_FEATURE_MAXIMUM);
}

static uint8_t write_feature(SimCamera *camera, uint32_t index, uint32_t value)
{
    uint32_t inquiry = camera->profile->features[index].inquiry;
    if (!(inquiry & FW_FEATURE_PRESENT))
        return FW_RCODE_COMPLETE;
    bool two_values = index == FW_WHITE_BALANCE;
    if (!in_range(inquiry, fw_field_get(value, FW_FEATURE_VALUE)) ||
        (two_values && !in_range(inquiry, fw_field_get(value, FW_FEATURE_VALUE_U))))
        return camera_refuse_value(camera);
    uint32_t writable = FW_FEATURE_VALUE | (two_values ? FW_FEATURE_VALUE_U : 0) |
                        (inquiry & FW_FEATURE_HAS_ON_OFF ? FW_FEATURE_ON : 0) |
                        (inquiry & FW_FEATURE_HAS_AUTO ? FW_FEATURE_AUTO : 0);
    camera->video.features[index] = (camera->video.features[index] & ~writable) | (value & writable);
    return FW_RCODE_COMPLETE;
}

uint8_t video_write(SimCamera *camera, uint32_t offset, uint32_t value)
{
    VideoSettings settings = camera->video.selected;
    switch (offset) {
    case FW_VIDEO_INITIALIZE:
        if (value & FW_ENABLE)
            video_power_up(camera);
        return FW_RCODE_COMPLETE;
    case FW_VIDEO_RATE:
        settings.rate = (uint8_t)fw_field_get(value, FW_VIDEO_SELECTION);
        return select_settings(camera, settings);
    case FW_VIDEO_MODE:
        settings.mode = fw_mode_by_iidc_value(value);
        return select_settings(camera, settings);
    case FW_VIDEO_CIF_MODE:
        settings.mode = fw_mode_by_cif_value(value);
        return select_settings(camera, settings);
    case FW_VIDEO_ISO_CHANNEL:
        settings.channel = (uint8_t)fw_field_get(value, FW_VIDEO_CHANNEL);
        settings.speed = (uint8_t)fw_field_get(value, FW_VIDEO_SPEED);
        return select_settings(camera, settings);
    case FW_VIDEO_FORMAT:
        return value & FW_VIDEO_SELECTION ? camera_refuse_value(camera) : FW_RCODE_COMPLETE;
    case FW_VIDEO_POWER:
        return FW_RCODE_COMPLETE;
    case FW_VIDEO_ISO_EN:
        return set_enabled(camera, value & FW_ENABLE);
    case FW_VIDEO_EDGE:
        return write_feature(camera, SIM_EDGE_ENHANCEMENT, value);
    default:
        if (!in_feature_block(offset, FW_VIDEO_FEATURE))
            return (uint8_t)camera->profile->refusals.wrong_access;
        uint32_t index = (offset - FW_VIDEO_FEATURE) / 4;
        return index < FW_FEATURE_COUNT ? write_feature(camera, index, value) : FW_RCODE_COMPLETE;
    }
}
