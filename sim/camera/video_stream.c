/* The video unit's packets: each frame cut into equal payloads, sent at the start of each of its slots. */
#include "sim/camera/units.h"

enum { SLOTS_AT_30_FPS = SLOTS_PER_SECOND / 30 };

void video_stream_stop(SimCamera *camera)
{
    VideoUnit *video = &camera->video;
    video->enabled = false;
    video->packets = video->packets_sent = video->slots_left = 0;
}

bool video_stream_is_active(const SimCamera *camera)
{
    return camera->video.enabled || camera->video.packets_sent < camera->video.packets;
}

static void begin_frame(SimCamera *camera)
{
    VideoUnit *video = &camera->video;
    const FwMode *mode = video->selected.mode;
    bool skipped = (camera->defects & SIM_SKIPS_FRAMES) && video->packets > 0;
    video->frame = video->selected;
    video->payload_size = fw_mode_payload(mode, video->frame.rate);
    video->slot_packets = mode->packets_at_30_fps / SLOTS_AT_30_FPS;
    video->packets = fw_mode_packets(mode, video->frame.rate);
    video->slots_left = video->packets / video->slot_packets;
    video->packets_sent = 0;
    video->brightness = (int)fw_field_get(video->features[FW_BRIGHTNESS], FW_FEATURE_VALUE) -
                        (int)fw_field_get(camera->profile->features[FW_BRIGHTNESS].initial, FW_FEATURE_VALUE);

    PictureFormat format = sim_picture_format(mode);
    uint64_t index = camera->frames_begun++;
    if (skipped)
        video->packets = 0;
    else if (camera->media.picture)
        video->picture = camera->media.picture(camera->media.context, index, format);
    else
        video->picture = sim_pattern_draw(camera->pattern, index, format);
}

void video_stream_begin_slot(SimCamera *camera)
{
    VideoUnit *video = &camera->video;
    if (video->slots_left > 0)
        video->slots_left--;
    if (video->slots_left == 0 && video->enabled)
        begin_frame(camera);
}

/* Chroma is every second byte in 4:2:2 and every third in 4:1:1, from the first. */
static const uint8_t *brighten(VideoUnit *video, uint32_t start)
{
    uint32_t chroma_step = video->frame.mode->sampling == FW_YUV422 ? 2 : 3;
    for (uint32_t i = 0; i < video->payload_size; i++) {
        int value = video->picture[start + i] + ((start + i) % chroma_step ? video->brightness : 0);
        video->payload[i] = (uint8_t)CLAMP(value, 0, UINT8_MAX);
    }
    return video->payload;
}

bool video_stream_packet(SimCamera *camera, uint32_t position, FwPacket *packet, uint8_t *speed)
{
    VideoUnit *video = &camera->video;
    if (position >= video->slot_packets || video->packets_sent == video->packets)
        return false;
    uint32_t start = video->packets_sent++ * video->payload_size;
    *packet = (FwPacket){.tcode = FW_TCODE_ISO,
                         .channel = video->frame.channel,
                         .sy = start == 0,
                         .data_length = (uint16_t)video->payload_size,
                         .data = video->brightness ? brighten(video, start) : video->picture + start};
    *speed = camera_speed(camera, video->frame.speed);
    const SimMedia *media = &camera->media;
    return !media->loses_packet ||
           !media->loses_packet(media->context, video->packets_sent - 1, video->packets);
}
