/* Shares the sensor between the two devices. */
#include "harness/v4l2/internal.h"

static bool is_running(const VideoNode *node)
{
    return node && node->queue.running && !node->queue.failed;
}

static void stop_sensor(VideoHub *video)
{
    if (video->running)
        video->sensor->ops->stop(video->sensor);
    video->running = false;
}

/* The capture device cannot scale, so its start overrules the format that the streaming device chose. */
void video_follow_queue(VideoNode *node)
{
    VideoHub *video = node->video;
    Sensor *sensor = video->sensor;
    if (!is_running(node)) {
        if (!is_running(video->nodes[PATH_CAPTURE]) && !is_running(video->nodes[PATH_STREAMING]))
            stop_sensor(video);
        return;
    }
    SensorFormat wanted = formats_for_sensor(node);
    SensorFormat current = sensor->ops->get_format(sensor);
    bool suits =
        wanted.width == current.width && wanted.height == current.height && wanted.rate == current.rate;
    if (video->running && (suits || node->path == PATH_STREAMING))
        return;
    stop_sensor(video);
    sensor->ops->set_format(sensor, wanted);
    video->next_sequence = 0;
    video->running = true;
    sensor->ops->start(sensor);
}

int64_t video_time_ns(const VideoHub *video, FwTicks time)
{
    return video->bus_origin_ns + fw_ticks_to_ns(time);
}

static void take_frame(void *context, const SensorFrame *frame)
{
    VideoHub *video = context;
    uint32_t lost = frame->sequence - video->next_sequence;
    video->next_sequence = frame->sequence + 1;
    for (VideoPath path = 0; path < PATH_COUNT; path++)
        if (is_running(video->nodes[path]))
            queue_take_frame(video->nodes[path], frame, lost);
    sim_bus_stop(video->bus);
}

static void take_iris(void *context, bool closed G_GNUC_UNUSED)
{
    VideoHub *video = context;
    controls_tell_of_iris(video);
    sim_bus_stop(video->bus);
}

static void show_devices(VideoHub *video, bool present)
{
    for (VideoPath path = 0; path < PATH_COUNT; path++) {
        if (!present)
            g_clear_pointer(&video->nodes[path], video_node_unplug);
        else if (!video->nodes[path])
            video->nodes[path] = video_node_plug(video, path);
    }
}

/* As with a kernel driver, the devices appear only when the sensor's controls are known. */
static void probe(void *context)
{
    VideoHub *video = context;
    if (video->sensor->ops->is_busy(video->sensor)) {
        sim_timer_start(&video->probe, sim_bus_now(video->bus) + FW_TICKS_PER_MS);
    } else {
        show_devices(video, video->sensor->present);
        sim_bus_stop(video->bus);
    }
}

static void take_presence(void *context, bool present)
{
    VideoHub *video = context;
    if (present) {
        sim_timer_start(&video->probe, sim_bus_now(video->bus));
    } else {
        show_devices(video, false);
        sim_bus_stop(video->bus);
    }
}

static void take_failure(void *context, int cause G_GNUC_UNUSED)
{
    VideoHub *video = context;
    for (VideoPath path = 0; path < PATH_COUNT; path++) {
        if (is_running(video->nodes[path])) {
            video->nodes[path]->queue.failed = true;
            video_node_wake(video->nodes[path]);
        }
    }
    stop_sensor(video);
    sim_bus_stop(video->bus);
}

VideoHub *video_hub_new(SimBus *bus, Sensor *sensor, Devices *devices, const char *folder, GError **error)
{
    g_autoptr(VideoHub) video = g_new(VideoHub, 1);
    *video = (VideoHub){.bus = bus, .sensor = sensor, .devices = devices};
    sim_timer_init(&video->probe, bus, probe, video);
    video->sysfs = sysfs_new(folder, video->entries, PATH_COUNT, error);
    if (!video->sysfs)
        return NULL;
    sensor->listener = (SensorListener){take_frame, take_iris, take_presence, take_failure, video};
    sim_timer_start(&video->probe, sim_bus_now(bus));
    return g_steal_pointer(&video);
}

void video_hub_free(VideoHub *video)
{
    if (!video)
        return;
    sim_timer_stop(&video->probe);
    show_devices(video, false);
    video->sensor->ops->free(video->sensor);
    g_clear_pointer(&video->sysfs, sysfs_free);
    g_free(video);
}

void video_hub_set_clock(VideoHub *video, int64_t monotonic_ns)
{
    video->bus_origin_ns = monotonic_ns - fw_ticks_to_ns(sim_bus_now(video->bus));
}

VideoDemand video_hub_demand(const VideoHub *video)
{
    VideoDemand demand = {.requests = video->probe.link.data || video->sensor->ops->is_busy(video->sensor)};
    for (VideoPath path = 0; path < PATH_COUNT; path++) {
        const VideoNode *node = video->nodes[path];
        demand.receiving |= is_running(node) && node->queue.queued.length > 0;
        demand.starved |= is_running(node) && node->queue.queued.length == 0;
    }
    return demand;
}
