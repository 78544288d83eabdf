/* Calls and events only note what is wanted or what has happened. step() then does what is next. */
#include "harness/v4l2/sensor_camera.h"

#include "harness/v4l2/sensor_frames.h"
#include "sim/camera/camera.h"
#include "sim/host/allocator.h"
#include "sim/host/keeper.h"

#include <errno.h>

#define HOST_GUID UINT64_C(0x0200000000000200)

enum { RATE_COUNT = FW_RATE_30 - FW_RATE_3_75 + 1 };

/* The 4:2:2 modes, sizes rising. */
static const uint8_t mode_numbers[] = {0x9, 0xb, 0x1, 0xd, 0x3};

/* A feature's registers, in the order that they are read. */
enum { INQUIRY, INITIAL, CONTROL, REGISTER_COUNT };
static const uint32_t register_blocks[REGISTER_COUNT] = {FW_VIDEO_FEATURE_INQ, FW_VIDEO_FEATURE_DEFAULT,
                                                         FW_VIDEO_FEATURE};

typedef struct {
    uint32_t registers[REGISTER_COUNT];
    unsigned known; /* how many of them have been read */
    bool must_write;
} Feature;

typedef enum {
    STREAM_OFF,
    STREAM_ON,
    STREAM_PARKED, /* disabled, with its channel and bandwidth kept */
} StreamPhase;

typedef struct {
    Sensor sensor;
    SimBus *bus;
    SimObserver observer;
    SimHost *host;
    SimDriver *driver;
    SimKeeper *keeper;
    SensorFrames *frames;
    SimTimer next_step, verdict;
    bool step_is_due, driver_is_busy;
    bool ready; /* the camera is found, and the claim is over */

    SensorFormat format;
    bool wants_frames;
    StreamPhase stream;
    SimOutcome outcome; /* of the driver's last goal */

    Feature features[FW_FEATURE_COUNT];
    Feature *asking; /* whose transaction is under way */
    unsigned failures;
} Camera;

static void wake(Camera *camera)
{
    camera->step_is_due = true;
    sim_timer_start(&camera->next_step, sim_bus_now(camera->bus));
}

static void tell_of_trouble(void *context, const char *message)
{
    Camera *camera = context;
    sim_observer_say(&camera->observer, SIM_REMARK, "%s", message);
    wake(camera);
}

/* False if the transaction is to be tried again. */
static bool is_settled(Camera *camera, SimOutcome outcome)
{
    camera->asking = NULL;
    wake(camera);
    if (outcome == SIM_RESET || (sim_outcome_is_transient(outcome) && ++camera->failures < SIM_HOST_TRIES))
        return false;
    camera->failures = 0;
    if (outcome != SIM_COMPLETE)
        sim_observer_say(&camera->observer, SIM_REMARK, "cannot read or write a feature: %s",
                         fw_name(sim_outcome_names, outcome));
    return true;
}

static void feature_was_read(void *context, const SimResult *result)
{
    Camera *camera = context;
    Feature *feature = camera->asking;
    if (!is_settled(camera, result->outcome))
        return;
    if (result->outcome != SIM_COMPLETE)
        feature->registers[INQUIRY] = 0;
    else if (feature->known != CONTROL || !feature->must_write)
        feature->registers[feature->known] = result->quadlet;
    feature->known = feature->registers[INQUIRY] & FW_FEATURE_PRESENT ? feature->known + 1 : REGISTER_COUNT;
}

static void feature_was_written(void *context, const SimResult *result)
{
    Camera *camera = context;
    Feature *feature = camera->asking;
    if (!is_settled(camera, result->outcome))
        feature->must_write = true;
    else if (result->outcome != SIM_COMPLETE)
        feature->known = CONTROL;
}

static void serve_features(Camera *camera)
{
    SimNode *node = sim_host_node(camera->host);
    for (uint32_t i = 0; i < FW_FEATURE_COUNT && !camera->asking; i++) {
        Feature *feature = &camera->features[i];
        bool reads = feature->known < REGISTER_COUNT;
        if (!reads && !feature->must_write)
            continue;
        uint64_t address =
            sim_driver_video_address(camera->driver, register_blocks[MIN(feature->known, CONTROL)] + 4 * i);
        SimRequest request = reads ? sim_request(node, FW_TCODE_READ_QUADLET, address)
                                   : sim_request_write(node, address, feature->registers[CONTROL]);
        feature->must_write &= reads;
        camera->asking = feature;
        sim_node_request(node, &request, reads ? feature_was_read : feature_was_written, camera);
    }
}

static void stop_stream(Camera *camera, StreamPhase next)
{
    sensor_frames_pause(camera->frames);
    sim_timer_stop(&camera->verdict);
    sim_driver_stop(camera->driver, SIM_VIDEO, next == STREAM_PARKED ? SIM_KEEP : SIM_RELEASE);
    camera->stream = next;
    camera->driver_is_busy = true;
}

static void start_stream(Camera *camera)
{
    SimStreamSetup setup = SIM_STREAM_SETUP_DEFAULT;
    setup.rate = camera->format.rate;
    for (size_t i = 0; !setup.mode || setup.mode->width != camera->format.width; i++)
        setup.mode = fw_mode_by_number(mode_numbers[i]);
    sensor_frames_expect(camera->frames, setup.mode, setup.rate);
    sim_driver_start(camera->driver, SIM_VIDEO, setup);
    camera->stream = STREAM_ON;
    camera->driver_is_busy = true;
}

static void stop(Sensor *sensor)
{
    Camera *camera = (Camera *)sensor;
    camera->wants_frames = false;
    if (camera->stream != STREAM_OFF)
        stop_stream(camera, STREAM_OFF);
}

static void fail(Camera *camera, int cause)
{
    const SensorListener *listener = &camera->sensor.listener;
    stop(&camera->sensor);
    if (listener->failure)
        listener->failure(listener->context, cause);
}

static void give_verdict(void *context)
{
    Camera *camera = context;
    fail(camera, camera->outcome == SIM_NO_CHANNEL || camera->outcome == SIM_NO_BANDWIDTH ? ENOSPC : EIO);
}

static void serve_stream(Camera *camera)
{
    if (camera->stream == STREAM_ON) {
        /* The driver has given up. If that is because the iris has just closed, a report is on its way. */
        if (!sim_driver_has_resources(camera->driver, SIM_VIDEO) && !camera->verdict.link.data)
            sim_timer_start(&camera->verdict, sim_bus_now(camera->bus) + SIM_REPORT_PATIENCE_TICKS);
    } else if (camera->wants_frames && sim_driver_iris(camera->driver) == SIM_IRIS_LOGIN_FAILED) {
        fail(camera, EBUSY);
    } else if (camera->wants_frames && !camera->sensor.iris_closed && !camera->driver_is_busy) {
        start_stream(camera);
    }
}

static void step(void *context)
{
    Camera *camera = context;
    /* The end of a reset wakes it again. */
    if (sim_bus_is_resetting(camera->bus))
        return;
    camera->step_is_due = false;
    if (camera->ready) {
        serve_features(camera);
        serve_stream(camera);
    } else if (!camera->sensor.present && camera->wants_frames) {
        fail(camera, ENODEV);
    }
}

static void driver_is_idle(void *context, SimOutcome outcome)
{
    Camera *camera = context;
    camera->driver_is_busy = false;
    camera->outcome = outcome;
    wake(camera);
}

static void follow_iris(void *context, bool closed)
{
    Camera *camera = context;
    const SensorListener *listener = &camera->sensor.listener;
    camera->ready = camera->sensor.present;
    wake(camera);
    if (closed && camera->stream == STREAM_ON)
        stop_stream(camera, STREAM_PARKED);
    if (closed == camera->sensor.iris_closed)
        return;
    camera->sensor.iris_closed = closed;
    if (listener->iris)
        listener->iris(listener->context, closed);
}

static void bus_was_reset(void *context)
{
    Camera *camera = context;
    const SensorListener *listener = &camera->sensor.listener;
    bool present = sim_bus_find(camera->bus, SIM_CAMERA_GUID) != NULL;
    bool changed = present != camera->sensor.present;
    camera->sensor.present = present;
    wake(camera);
    if (!present) {
        camera->ready = false;
        if (camera->stream != STREAM_OFF)
            stop_stream(camera, STREAM_OFF);
    } else if (changed || (camera->ready && sim_driver_iris(camera->driver) == SIM_IRIS_LOGIN_FAILED)) {
        /* The camera is back with its power-up settings, or its owner may have gone. */
        camera->ready = camera->driver_is_busy = false;
        for (size_t i = 0; i < FW_FEATURE_COUNT; i++)
            camera->features[i].known = 0;
        sim_keeper_start_over(camera->keeper);
    }
    if (changed && listener->presence)
        listener->presence(listener->context, present);
}

static void receive_iso(void *context, const SimArrival *arrival)
{
    Camera *camera = context;
    if (arrival->packet.channel == sim_driver_channel(camera->driver, SIM_VIDEO))
        sensor_frames_add(camera->frames, arrival);
}

static bool list_format(Sensor *sensor G_GNUC_UNUSED, unsigned index, SensorFormat *format)
{
    if (index / RATE_COUNT >= G_N_ELEMENTS(mode_numbers))
        return false;
    const FwMode *mode = fw_mode_by_number(mode_numbers[index / RATE_COUNT]);
    *format = (SensorFormat){mode->width, mode->height, (uint8_t)(FW_RATE_30 - index % RATE_COUNT)};
    return true;
}

static SensorFormat get_format(Sensor *sensor)
{
    return ((Camera *)sensor)->format;
}

static SensorFormat set_format(Sensor *sensor, SensorFormat format)
{
    return ((Camera *)sensor)->format = sensor_closest_format(sensor, format);
}

static void start(Sensor *sensor)
{
    Camera *camera = (Camera *)sensor;
    if (!camera->wants_frames)
        sensor_frames_renumber(camera->frames);
    camera->wants_frames = true;
    wake(camera);
}

static SensorFeature get_feature(Sensor *sensor, FwFeature feature)
{
    const uint32_t *registers = ((Camera *)sensor)->features[feature].registers;
    return (SensorFeature){.present = registers[INQUIRY] & FW_FEATURE_PRESENT,
                           .has_auto = registers[INQUIRY] & FW_FEATURE_HAS_AUTO,
                           .has_manual = registers[INQUIRY] & FW_FEATURE_HAS_MANUAL,
                           .minimum = fw_field_get(registers[INQUIRY], FW_FEATURE_MINIMUM),
                           .maximum = fw_field_get(registers[INQUIRY], FW_FEATURE_MAXIMUM),
                           .initial = registers[INITIAL],
                           .current = registers[CONTROL]};
}

static void set_feature(Sensor *sensor, FwFeature feature, uint32_t value)
{
    Camera *camera = (Camera *)sensor;
    camera->features[feature].registers[CONTROL] = value;
    camera->features[feature].must_write = true;
    wake(camera);
}

static bool is_busy(Sensor *sensor)
{
    const Camera *camera = (Camera *)sensor;
    return camera->step_is_due || camera->asking || camera->verdict.link.data ||
           (sensor->present && (!camera->ready || camera->driver_is_busy));
}

static void free_sensor(Sensor *sensor)
{
    Camera *camera = (Camera *)sensor;
    sim_timer_stop(&camera->next_step);
    sim_timer_stop(&camera->verdict);
    sensor_frames_free(camera->frames);
    sim_keeper_free(camera->keeper);
    sim_driver_free(camera->driver);
    sim_host_free(camera->host);
    g_free(camera);
}

Sensor *sensor_camera_new(SimBus *bus, SimObserver observer)
{
    static const SensorOps ops = {list_format, get_format,  set_format, start,      stop,
                                  get_feature, set_feature, is_busy,    free_sensor};
    static const SimHostListener listener = {.reset = bus_was_reset, .receive_iso = receive_iso};
    SimHost *host = sim_host_new(bus, HOST_GUID, 0);
    if (!host)
        return NULL;
    Camera *camera = g_new(Camera, 1);
    *camera = (Camera){.sensor = {.ops = &ops, .present = true},
                       .bus = bus,
                       .observer = observer,
                       .host = host,
                       .driver = sim_driver_new(host, SIM_CAMERA_GUID),
                       .frames = sensor_frames_new(bus, &camera->sensor.listener)};
    set_format(&camera->sensor, (SensorFormat){UINT16_MAX, UINT16_MAX, FW_RATE_30});
    sim_timer_init(&camera->next_step, bus, step, camera);
    sim_timer_init(&camera->verdict, bus, give_verdict, camera);
    sim_host_add_listener(host, &listener, camera);
    camera->keeper =
        sim_keeper_new(camera->driver, (SimKeeperClient){.driver = {driver_is_idle, tell_of_trouble, camera},
                                                         .iris = follow_iris});
    return &camera->sensor;
}

SimNode *sensor_camera_node(Sensor *sensor)
{
    return sim_host_node(((Camera *)sensor)->host);
}
