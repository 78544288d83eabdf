/* A device's file operations, and the ioctls that say what it is. */
#include "harness/v4l2/internal.h"

#include <linux/version.h>
#include <poll.h>

static const char *const names[PATH_COUNT] = {"isight_capture", "isight_streaming"};

static int query_capabilities(VideoFile *file, Argument *argument)
{
    uint32_t own = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_READWRITE | V4L2_CAP_STREAMING | V4L2_CAP_EXT_PIX_FORMAT;
    struct v4l2_capability *answer = &argument->capability;
    *answer = (struct v4l2_capability){.driver = "isight",
                                       .bus_info = "platform:isight-sim",
                                       .version = LINUX_VERSION_CODE,
                                       .capabilities = own | V4L2_CAP_DEVICE_CAPS,
                                       .device_caps = own};
    g_strlcpy((char *)answer->card, names[file->node->path], sizeof answer->card);
    return 0;
}

static int list_inputs(VideoFile *file, Argument *argument)
{
    if (argument->input.index != 0)
        return -EINVAL;
    argument->input =
        (struct v4l2_input){.name = "Camera",
                            .type = V4L2_INPUT_TYPE_CAMERA,
                            .status = file->node->video->sensor->iris_closed ? V4L2_IN_ST_NO_SIGNAL : 0};
    return 0;
}

static int get_input(VideoFile *file G_GNUC_UNUSED, Argument *argument)
{
    argument->number = 0;
    return 0;
}

static int set_input(VideoFile *file G_GNUC_UNUSED, Argument *argument)
{
    return argument->number == 0 ? 0 : -EINVAL;
}

static uint32_t top_priority(const VideoNode *node)
{
    uint32_t top = V4L2_PRIORITY_UNSET;
    for (guint i = 0; i < node->files->len; i++)
        top = MAX(top, ((const VideoFile *)node->files->pdata[i])->priority);
    return top;
}

static int get_priority(VideoFile *file, Argument *argument)
{
    argument->number = top_priority(file->node);
    return 0;
}

static int set_priority(VideoFile *file, Argument *argument)
{
    if (argument->number < V4L2_PRIORITY_BACKGROUND || argument->number > V4L2_PRIORITY_RECORD)
        return -EINVAL;
    file->priority = argument->number;
    return 0;
}

static const Ioctl node_ioctls[] = {
    {VIDIOC_QUERYCAP, query_capabilities, 0},
    {VIDIOC_ENUMINPUT, list_inputs, 0},
    {VIDIOC_G_INPUT, get_input, 0},
    {VIDIOC_S_INPUT, set_input, IOCTL_NEEDS_PRIORITY},
    {VIDIOC_G_PRIORITY, get_priority, 0},
    {VIDIOC_S_PRIORITY, set_priority, IOCTL_NEEDS_PRIORITY},
    {0},
};

static const Ioctl *find_ioctl(uint32_t request)
{
    const Ioctl *const tables[] = {queue_ioctls, node_ioctls, format_ioctls, control_ioctls, event_ioctls};
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++)
        for (const Ioctl *entry = tables[i]; entry->serve; entry++)
            if (entry->request == request)
                return entry;
    return NULL;
}

static int64_t serve_ioctl(void *state, Caller *caller, uint32_t request, uint64_t address)
{
    VideoFile *file = state;
    const Ioctl *entry = find_ioctl(request);
    if (!entry)
        return -ENOTTY;
    Argument argument;
    memset(&argument, 0, sizeof argument);
    if ((_IOC_DIR(request) & _IOC_WRITE) && !caller_read(caller, address, &argument, _IOC_SIZE(request)))
        return -EFAULT;
    if (((entry->flags & IOCTL_NEEDS_PRIORITY) && file->priority < top_priority(file->node)) ||
        ((entry->flags & IOCTL_NEEDS_QUEUE) && queue_is_taken(file)))
        return -EBUSY;
    file->caller = caller;
    int result = entry->serve(file, &argument);
    bool answers = (_IOC_DIR(request) & _IOC_READ) && (result == 0 || (entry->flags & IOCTL_ALWAYS_ANSWERS));
    return answers && !caller_write(caller, address, &argument, _IOC_SIZE(request)) ? -EFAULT : result;
}

static int serve_open(void *context, OpenFile *open_file, int flags G_GNUC_UNUSED, void **state)
{
    VideoFile *file = g_new0(VideoFile, 1);
    file->node = g_rc_box_acquire(context);
    file->file = open_file;
    file->priority = V4L2_PRIORITY_DEFAULT;
    g_ptr_array_add(file->node->files, file);
    *state = file;
    return 0;
}

static int serve_mmap(void *state, const Mapping *mapping)
{
    return queue_mmap(((VideoFile *)state)->node, mapping);
}

static int64_t serve_read(void *state, Caller *caller, uint64_t address, uint64_t size)
{
    VideoFile *file = state;
    file->caller = caller;
    return queue_read(file, address, size);
}

static int serve_poll(void *state, int events)
{
    VideoFile *file = state;
    return (events & (POLLIN | POLLRDNORM) ? queue_poll(file) : 0) | (file->events.length ? POLLPRI : 0);
}

static void node_clear(void *node)
{
    g_ptr_array_unref(((VideoNode *)node)->files);
}

static void serve_release(void *state)
{
    VideoFile *file = state;
    VideoNode *node = file->node;
    g_ptr_array_remove(node->files, file);
    if (node->queue.owner == file)
        queue_release(node);
    g_queue_clear(&file->events);
    g_free(file);
    g_rc_box_release_full(node, node_clear);
}

VideoNode *video_node_plug(VideoHub *video, VideoPath path)
{
    static const DeviceOps ops = {serve_open, serve_ioctl, serve_mmap, serve_release, serve_read, serve_poll};
    const SysfsEntry *entry = &video->entries[path];
    VideoNode *node = g_rc_box_new0(VideoNode);
    node->video = video;
    node->path = path;
    node->files = g_ptr_array_new();
    node->queue.memory = -1;
    formats_reset(node);
    sysfs_add(video->sysfs, entry, names[path], path);
    node->device = devices_add(video->devices, entry->node, VIDEO_MAJOR, entry->minor, &ops, node);
    return node;
}

void video_node_unplug(VideoNode *node)
{
    VideoHub *video = node->video;
    queue_release(node);
    devices_remove(video->devices, g_steal_pointer(&node->device));
    sysfs_remove(video->sysfs, &video->entries[node->path]);
    g_rc_box_release_full(node, node_clear);
}

void video_node_wake(const VideoNode *node)
{
    for (guint i = 0; i < node->files->len; i++)
        open_file_wake(((VideoFile *)node->files->pdata[i])->file);
}
