#include "sim/inputs.h"

#include "media/audio_source.h"
#include "media/video_source.h"

struct SimInputs {
    SimMedia media;
    VideoSource *video;
    AudioSource *audio;
    uint8_t frame[FW_MAX_FRAME_BYTES];
};

static const uint8_t *read_picture(void *context, uint64_t index, PictureFormat format)
{
    SimInputs *inputs = context;
    video_source_frame(inputs->video, index, format, inputs->frame);
    return inputs->frame;
}

static void read_sound(void *context, int16_t *pairs, size_t count)
{
    audio_source_read(((SimInputs *)context)->audio, pairs, count);
}

SimInputs *sim_inputs_open(const char *video_path, const char *audio_path, GError **error)
{
    g_autoptr(SimInputs) inputs = g_new0(SimInputs, 1);
    inputs->video = video_path ? video_source_open(video_path, error) : NULL;
    if (video_path && !inputs->video)
        return NULL;
    inputs->audio = audio_path ? audio_source_open(audio_path, error) : NULL;
    if (audio_path && !inputs->audio)
        return NULL;
    inputs->media = (SimMedia){.picture = video_path ? read_picture : NULL,
                               .sound = audio_path ? read_sound : NULL,
                               .context = inputs};
    return g_steal_pointer(&inputs);
}

void sim_inputs_free(SimInputs *inputs)
{
    if (!inputs)
        return;
    g_clear_pointer(&inputs->video, video_source_free);
    g_clear_pointer(&inputs->audio, audio_source_free);
    g_free(inputs);
}

const SimMedia *sim_inputs_media(const SimInputs *inputs)
{
    return &inputs->media;
}

bool sim_inputs_check(const SimInputs *inputs, GError **error)
{
    return (!inputs->video || video_source_check(inputs->video, error)) &&
           (!inputs->audio || audio_source_check(inputs->audio, error));
}
