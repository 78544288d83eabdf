/* Drives libdc1394 from the command line. The words run in order, on the first camera:
 *   list             prints its identity, modes, rates and features
 *   brightness N     sets that feature and prints what it then reads
 *   manual-focus N   likewise, after switching from automatic
 *   start            starts mode 1 at 30 fps
 *   frames N         appends so many frames to frames.yuv
 *   stop, die        cleans up; or is killed with no chance to */
#include <dc1394/dc1394.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MUST(call) must(call, #call)

/* libdc1394 2.2.6 leaks a few bytes of its own in every run. */
__attribute__((visibility("default"))) const char *__lsan_default_suppressions(void)
{
    return "leak:libdc1394.so";
}

static void must(dc1394error_t error, const char *call)
{
    if (error == DC1394_SUCCESS)
        return;
    fprintf(stderr, "%s: %s\n", call, dc1394_error_get_string(error));
    _Exit(3);
}

static void list_mode(dc1394camera_t *camera, dc1394video_mode_t mode)
{
    uint32_t width, height, bits;
    dc1394color_coding_t coding;
    dc1394framerates_t rates;
    MUST(dc1394_get_image_size_from_video_mode(camera, mode, &width, &height));
    MUST(dc1394_get_color_coding_from_video_mode(camera, mode, &coding));
    MUST(dc1394_get_color_coding_bit_size(coding, &bits));
    MUST(dc1394_video_get_supported_framerates(camera, mode, &rates));
    printf("%ux%u %u bits:", width, height, bits);
    for (uint32_t i = 0; i < rates.num; i++) {
        float fps;
        MUST(dc1394_framerate_as_float(rates.framerates[i], &fps));
        printf(" %g", fps);
    }
    putchar('\n');
}

static void list(dc1394camera_t *camera)
{
    dc1394video_modes_t modes;
    dc1394featureset_t features;
    printf("%016" PRIx64 " %s / %s\n", camera->guid, camera->vendor, camera->model);
    MUST(dc1394_video_get_supported_modes(camera, &modes));
    for (uint32_t i = 0; i < modes.num; i++)
        list_mode(camera, modes.modes[i]);
    MUST(dc1394_feature_get_all(camera, &features));
    for (int i = 0; i < DC1394_FEATURE_NUM; i++) {
        const dc1394feature_info_t *feature = &features.feature[i];
        if (feature->available)
            printf("%s %u-%u %s\n", dc1394_feature_get_string(feature->id), feature->min, feature->max,
                   feature->current_mode == DC1394_FEATURE_MODE_AUTO ? "auto" : "manual");
    }
}

static void set_feature(dc1394camera_t *camera, dc1394feature_t feature, uint32_t value)
{
    uint32_t before, after;
    dc1394feature_mode_t mode;
    MUST(dc1394_feature_get_value(camera, feature, &before));
    MUST(dc1394_feature_set_mode(camera, feature, DC1394_FEATURE_MODE_MANUAL));
    MUST(dc1394_feature_set_value(camera, feature, value));
    MUST(dc1394_feature_get_value(camera, feature, &after));
    MUST(dc1394_feature_get_mode(camera, feature, &mode));
    printf("%s %u -> %u %s\n", dc1394_feature_get_string(feature), before, after,
           mode == DC1394_FEATURE_MODE_AUTO ? "auto" : "manual");
}

static void start(dc1394camera_t *camera)
{
    MUST(dc1394_video_set_iso_speed(camera, DC1394_ISO_SPEED_400));
    MUST(dc1394_video_set_mode(camera, DC1394_VIDEO_MODE_320x240_YUV422));
    MUST(dc1394_video_set_framerate(camera, DC1394_FRAMERATE_30));
    MUST(dc1394_capture_setup(camera, 4, DC1394_CAPTURE_FLAGS_DEFAULT));
    MUST(dc1394_video_set_transmission(camera, DC1394_ON));
}

static void save_frames(dc1394camera_t *camera, uint32_t count)
{
    FILE *file = fopen("frames.yuv", "ab");
    MUST(file ? DC1394_SUCCESS : DC1394_FAILURE);
    while (count-- > 0) {
        dc1394video_frame_t *frame;
        MUST(dc1394_capture_dequeue(camera, DC1394_CAPTURE_POLICY_WAIT, &frame));
        fwrite(frame->image, 1, frame->image_bytes, file);
        fflush(file);
        MUST(dc1394_capture_enqueue(camera, frame));
    }
    fclose(file);
}

static void stop(dc1394camera_t *camera)
{
    MUST(dc1394_video_set_transmission(camera, DC1394_OFF));
    MUST(dc1394_capture_stop(camera));
}

/* Returns how many words it used. */
static int obey(dc1394camera_t *camera, char **words)
{
    uint32_t number = words[1] ? (uint32_t)strtoul(words[1], NULL, 10) : 0;
    if (strcmp(words[0], "list") == 0)
        list(camera);
    else if (strcmp(words[0], "brightness") == 0)
        set_feature(camera, DC1394_FEATURE_BRIGHTNESS, number);
    else if (strcmp(words[0], "manual-focus") == 0)
        set_feature(camera, DC1394_FEATURE_FOCUS, number);
    else if (strcmp(words[0], "start") == 0)
        start(camera);
    else if (strcmp(words[0], "frames") == 0)
        save_frames(camera, number);
    else if (strcmp(words[0], "stop") == 0)
        stop(camera);
    else if (strcmp(words[0], "die") == 0)
        raise(SIGKILL);
    else
        must(DC1394_INVALID_ARGUMENT_VALUE, words[0]);
    return number ? 2 : 1;
}

int main(int argc, char **argv)
{
    dc1394_t *library = dc1394_new();
    dc1394camera_list_t *cameras = NULL;
    setvbuf(stdout, NULL, _IOLBF, 0);
    MUST(library ? dc1394_camera_enumerate(library, &cameras) : DC1394_FAILURE);
    MUST(cameras->num == 1 ? DC1394_SUCCESS : DC1394_NOT_A_CAMERA);
    dc1394camera_t *camera = dc1394_camera_new(library, cameras->ids[0].guid);
    MUST(camera ? DC1394_SUCCESS : DC1394_CAMERA_NOT_INITIALIZED);
    for (int i = 1; i < argc;)
        i += obey(camera, argv + i);
    dc1394_camera_free(camera);
    dc1394_camera_free_list(cameras);
    dc1394_free(library);
    return 0;
}
