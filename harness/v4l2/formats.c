/* Pixel formats, sizes and frame intervals. */
#include "harness/v4l2/internal.h"

enum { LARGEST_WIDTH = 640, LARGEST_HEIGHT = 480 };
/* IIDC's rate code 0 is 15 frames in 8 seconds, and each further one doubles that. */
enum { SLOWEST_FRAMES = 15, SLOWEST_SECONDS = 8, FASTEST_RATE = 7, DEFAULT_RATE = 4 };

/* The descriptions are the kernel's. A device's first format is its default. */
static const struct {
    VideoPath path;
    uint32_t fourcc;
    const char *description;
} formats[PIXELS_COUNT] = {
    [PIXELS_YUYV] = {PATH_CAPTURE, V4L2_PIX_FMT_YUYV, "YUYV 4:2:2"},
    [PIXELS_UYVY] = {PATH_CAPTURE, V4L2_PIX_FMT_UYVY, "UYVY 4:2:2"},
    [PIXELS_VYUY] = {PATH_CAPTURE, V4L2_PIX_FMT_VYUY, "VYUY 4:2:2"},
    [PIXELS_YVYU] = {PATH_CAPTURE, V4L2_PIX_FMT_YVYU, "YVYU 4:2:2"},
    [PIXELS_RGB555X] = {PATH_STREAMING, V4L2_PIX_FMT_RGB555X, "16-bit A/XRGB 1-5-5-5 BE"},
    [PIXELS_GREY] = {PATH_STREAMING, V4L2_PIX_FMT_GREY, "8-bit Greyscale"},
    [PIXELS_GREY12] = {PATH_STREAMING, V4L2_PIX_FMT_Y16, "16-bit Greyscale"},
};

/* These two give PIXELS_COUNT if the device has no such format. */
static PixelFormat pixels_at(const VideoNode *node, uint32_t index)
{
    PixelFormat pixels = 0;
    while (pixels < PIXELS_COUNT && (formats[pixels].path != node->path || index-- > 0))
        pixels++;
    return pixels;
}

static PixelFormat pixels_of(const VideoNode *node, uint32_t fourcc)
{
    PixelFormat pixels = 0;
    while (pixels < PIXELS_COUNT && (formats[pixels].path != node->path || formats[pixels].fourcc != fourcc))
        pixels++;
    return pixels;
}

static SensorFormat source_of(const VideoNode *node, SensorFormat format)
{
    if (node->path == PATH_STREAMING)
        format = (SensorFormat){LARGEST_WIDTH, LARGEST_HEIGHT, format.rate};
    return sensor_closest_format(node->video->sensor, format);
}

static SensorFormat closest(const VideoNode *node, unsigned width, unsigned height, uint8_t rate)
{
    SensorFormat wanted = {CLAMP(width, 1, LARGEST_WIDTH), CLAMP(height, 1, LARGEST_HEIGHT), rate};
    SensorFormat source = source_of(node, wanted);
    return node->path == PATH_CAPTURE ? source : (SensorFormat){wanted.width, wanted.height, source.rate};
}

void formats_reset(VideoNode *node)
{
    node->pixels = pixels_at(node, 0);
    node->format = source_of(node, (SensorFormat){LARGEST_WIDTH, LARGEST_HEIGHT, DEFAULT_RATE});
}

SensorFormat formats_for_sensor(const VideoNode *node)
{
    return source_of(node, node->format);
}

uint32_t formats_image_size(const VideoNode *node)
{
    return node->format.width * node->format.height * pixel_format_bytes(node->pixels);
}

static int list_formats(VideoFile *file, Argument *argument)
{
    struct v4l2_fmtdesc *entry = &argument->description;
    PixelFormat pixels = pixels_at(file->node, entry->index);
    if (entry->type != V4L2_BUF_TYPE_VIDEO_CAPTURE || pixels == PIXELS_COUNT)
        return -EINVAL;
    *entry = (struct v4l2_fmtdesc){
        .index = entry->index, .type = entry->type, .pixelformat = formats[pixels].fourcc};
    g_strlcpy((char *)entry->description, formats[pixels].description, sizeof entry->description);
    return 0;
}

static int describe(struct v4l2_format *answer, PixelFormat pixels, SensorFormat format)
{
    if (answer->type != V4L2_BUF_TYPE_VIDEO_CAPTURE)
        return -EINVAL;
    uint32_t row_size = format.width * pixel_format_bytes(pixels);
    memset(&answer->fmt, 0, sizeof answer->fmt);
    answer->fmt.pix = (struct v4l2_pix_format){.width = format.width,
                                               .height = format.height,
                                               .pixelformat = formats[pixels].fourcc,
                                               .field = V4L2_FIELD_NONE,
                                               .bytesperline = row_size,
                                               .sizeimage = row_size * format.height,
                                               .colorspace = V4L2_COLORSPACE_SRGB,
                                               .priv = V4L2_PIX_FMT_PRIV_MAGIC,
                                               .quantization = V4L2_QUANTIZATION_FULL_RANGE};
    return 0;
}

static int get_format(VideoFile *file, Argument *argument)
{
    return describe(&argument->format, file->node->pixels, file->node->format);
}

static int try_format(VideoFile *file, Argument *argument)
{
    const VideoNode *node = file->node;
    const struct v4l2_pix_format *wanted = &argument->format.fmt.pix;
    PixelFormat pixels = pixels_of(node, wanted->pixelformat);
    return describe(&argument->format, pixels == PIXELS_COUNT ? pixels_at(node, 0) : pixels,
                    closest(node, wanted->width, wanted->height, node->format.rate));
}

static int set_format(VideoFile *file, Argument *argument)
{
    VideoNode *node = file->node;
    int result = try_format(file, argument);
    if (result < 0 || node->queue.owner)
        return result < 0 ? result : -EBUSY;
    const struct v4l2_pix_format *granted = &argument->format.fmt.pix;
    node->pixels = pixels_of(node, granted->pixelformat);
    node->format = closest(node, granted->width, granted->height, node->format.rate);
    return 0;
}

static bool has_size(SensorFormat format, unsigned width, unsigned height)
{
    return format.width == width && format.height == height;
}

static int list_sizes(VideoFile *file, Argument *argument)
{
    struct v4l2_frmsizeenum *entry = &argument->size;
    Sensor *sensor = file->node->video->sensor;
    if (pixels_of(file->node, entry->pixel_format) == PIXELS_COUNT)
        return -EINVAL;
    *entry = (struct v4l2_frmsizeenum){.index = entry->index, .pixel_format = entry->pixel_format};
    if (file->node->path == PATH_STREAMING) {
        entry->type = V4L2_FRMSIZE_TYPE_CONTINUOUS;
        entry->stepwise = (struct v4l2_frmsize_stepwise){1, LARGEST_WIDTH, 1, 1, LARGEST_HEIGHT, 1};
        return entry->index == 0 ? 0 : -EINVAL;
    }
    SensorFormat format, last = {0};
    for (unsigned i = 0, sizes = 0; sensor->ops->list_format(sensor, i, &format); i++, last = format) {
        if (!has_size(format, last.width, last.height) && sizes++ == entry->index) {
            entry->type = V4L2_FRMSIZE_TYPE_DISCRETE;
            entry->discrete = (struct v4l2_frmsize_discrete){format.width, format.height};
            return 0;
        }
    }
    return -EINVAL;
}

static struct v4l2_fract interval_of(unsigned rate)
{
    struct v4l2_fract interval = {SLOWEST_SECONDS, SLOWEST_FRAMES};
    for (; rate > 0; rate--) {
        if (interval.numerator > 1)
            interval.numerator /= 2;
        else
            interval.denominator *= 2;
    }
    return interval;
}

static int list_intervals(VideoFile *file, Argument *argument)
{
    const VideoNode *node = file->node;
    struct v4l2_frmivalenum *entry = &argument->interval;
    Sensor *sensor = node->video->sensor;
    SensorFormat format = closest(node, entry->width, entry->height, node->format.rate);
    if (pixels_of(node, entry->pixel_format) == PIXELS_COUNT ||
        !has_size(format, entry->width, entry->height))
        return -EINVAL;
    SensorFormat source = source_of(node, format);
    for (unsigned i = 0, rates = 0; sensor->ops->list_format(sensor, i, &format); i++) {
        if (has_size(format, source.width, source.height) && rates++ == entry->index) {
            memset(&entry->stepwise, 0, sizeof entry->stepwise);
            memset(entry->reserved, 0, sizeof entry->reserved);
            entry->type = V4L2_FRMIVAL_TYPE_DISCRETE;
            entry->discrete = interval_of(format.rate);
            return 0;
        }
    }
    return -EINVAL;
}

static int get_parameters(VideoFile *file, Argument *argument)
{
    const VideoNode *node = file->node;
    const VideoHub *video = node->video;
    if (argument->parameters.type != V4L2_BUF_TYPE_VIDEO_CAPTURE)
        return -EINVAL;
    bool follows_sensor = video->running && node->path == PATH_STREAMING;
    uint8_t rate = follows_sensor ? video->sensor->ops->get_format(video->sensor).rate : node->format.rate;
    memset(&argument->parameters.parm, 0, sizeof argument->parameters.parm);
    argument->parameters.parm.capture = (struct v4l2_captureparm){
        .capability = V4L2_CAP_TIMEPERFRAME, .timeperframe = interval_of(rate), .readbuffers = READ_BUFFERS};
    return 0;
}

/* Half-way between two rates is at 1.5 times the slower. An interval with a zero asks for the default. */
static uint8_t rate_of(struct v4l2_fract wanted)
{
    if (wanted.numerator == 0 || wanted.denominator == 0)
        return DEFAULT_RATE;
    unsigned rate = 0;
    for (; rate < FASTEST_RATE; rate++) {
        struct v4l2_fract own = interval_of(rate);
        if (UINT64_C(2) * wanted.denominator * own.numerator <
            UINT64_C(3) * own.denominator * wanted.numerator)
            break;
    }
    return (uint8_t)rate;
}

static int set_parameters(VideoFile *file, Argument *argument)
{
    VideoNode *node = file->node;
    if (argument->parameters.type != V4L2_BUF_TYPE_VIDEO_CAPTURE)
        return -EINVAL;
    if (node->queue.running)
        return -EBUSY;
    uint8_t rate = rate_of(argument->parameters.parm.capture.timeperframe);
    node->format.rate = closest(node, node->format.width, node->format.height, rate).rate;
    return get_parameters(file, argument);
}

const Ioctl format_ioctls[] = {
    {VIDIOC_ENUM_FMT, list_formats, 0},
    {VIDIOC_G_FMT, get_format, 0},
    {VIDIOC_TRY_FMT, try_format, 0},
    {VIDIOC_S_FMT, set_format, IOCTL_NEEDS_PRIORITY},
    {VIDIOC_ENUM_FRAMESIZES, list_sizes, 0},
    {VIDIOC_ENUM_FRAMEINTERVALS, list_intervals, 0},
    {VIDIOC_G_PARM, get_parameters, 0},
    {VIDIOC_S_PARM, set_parameters, IOCTL_NEEDS_PRIORITY},
    {0},
};
