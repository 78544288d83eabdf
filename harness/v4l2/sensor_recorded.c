#include "harness/v4l2/sensor_recorded.h"

typedef struct {
    Sensor sensor;
    Playback *playback;
    SensorFormat format;
    SimTimer frame_end;
    bool started;
    FwTicks frame_start;
    uint32_t sequence;
} Recorded;

static void await_frame(Recorded *recorded)
{
    recorded->frame_start = sim_bus_now(recorded->frame_end.bus);
    sim_timer_start(&recorded->frame_end,
                    recorded->frame_start + fw_ns_to_ticks(fw_rate_period_ns(recorded->format.rate)));
}

static void deliver(void *context)
{
    Recorded *recorded = context;
    const SensorListener *listener = &recorded->sensor.listener;
    SensorFrame frame = {.picture.format = {recorded->format.width, recorded->format.height, SAMPLING_422},
                         .sequence = recorded->sequence++,
                         .time = recorded->frame_start};
    frame.picture.packed = playback_next_frame(recorded->playback, frame.picture.format, &frame.damaged);
    await_frame(recorded);
    if (frame.picture.packed && listener->frame)
        listener->frame(listener->context, &frame);
}

static SensorFormat get_format(Sensor *sensor)
{
    return ((Recorded *)sensor)->format;
}

static bool list_format(Sensor *sensor, unsigned index, SensorFormat *format)
{
    *format = get_format(sensor);
    return index == 0;
}

static SensorFormat set_format(Sensor *sensor, SensorFormat format G_GNUC_UNUSED)
{
    return get_format(sensor);
}

static void start(Sensor *sensor)
{
    Recorded *recorded = (Recorded *)sensor;
    if (recorded->started)
        return;
    recorded->started = true;
    recorded->sequence = 0;
    await_frame(recorded);
}

static void stop(Sensor *sensor)
{
    Recorded *recorded = (Recorded *)sensor;
    recorded->started = false;
    sim_timer_stop(&recorded->frame_end);
}

static SensorFeature get_feature(Sensor *sensor G_GNUC_UNUSED, FwFeature feature G_GNUC_UNUSED)
{
    return (SensorFeature){.present = false};
}

static void set_feature(Sensor *sensor G_GNUC_UNUSED, FwFeature feature G_GNUC_UNUSED,
                        uint32_t value G_GNUC_UNUSED)
{
}

static bool is_busy(Sensor *sensor G_GNUC_UNUSED)
{
    return false;
}

static void free_sensor(Sensor *sensor)
{
    stop(sensor);
    g_free(sensor);
}

Sensor *sensor_recorded_new(SimBus *bus, Playback *playback)
{
    static const SensorOps ops = {list_format, get_format,  set_format, start,      stop,
                                  get_feature, set_feature, is_busy,    free_sensor};
    uint8_t rate;
    const FwMode *mode = playback_mode(playback, &rate);
    if (!mode)
        return NULL;
    Recorded *recorded = g_new(Recorded, 1);
    *recorded = (Recorded){.sensor = {.ops = &ops, .present = true},
                           .playback = playback,
                           .format = {mode->width, mode->height, rate}};
    sim_timer_init(&recorded->frame_end, bus, deliver, recorded);
    return &recorded->sensor;
}
