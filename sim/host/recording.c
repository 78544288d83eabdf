#include "sim/host/recording.h"

#include "protocol/chunk.h"

enum {
    STATUS_POLL_TICKS = FW_TICKS_PER_CYCLE,
    STATUS_PATIENCE_TICKS = 200 * FW_TICKS_PER_MS,
    /* How long past its time a stream may take to deliver. */
    STREAM_PATIENCE_TICKS = 250 * FW_TICKS_PER_MS,
};

typedef enum { PROBING, CLAIMING, AWAITING_STATUS, STARTING, STREAMING, STOPPING, FINISHED } Phase;

struct SimRecording {
    SimDriver *driver;
    SimBus *bus;
    SimRecordingPlan plan;
    SimObserver observer;
    Phase phase;
    SimTimer timer;
    FwTicks deadline;
    int64_t left[SIM_STREAM_COUNT]; /* video packets and audio samples still to come */
};

static void stop(SimRecording *recording)
{
    if (recording->phase >= STOPPING)
        return;
    recording->phase = STOPPING;
    sim_timer_stop(&recording->timer);
    for (SimStream i = 0; i < SIM_STREAM_COUNT; i++)
        sim_driver_stop(recording->driver, i, SIM_RELEASE);
}

static void fail(SimRecording *recording, const char *why)
{
    sim_observer_say(&recording->observer, SIM_FAILURE, "%s", why);
    stop(recording);
}

static int64_t count_in(FwTicks duration, int64_t per_second)
{
    return (duration * per_second + FW_TICKS_PER_SECOND - 1) / FW_TICKS_PER_SECOND;
}

static void start_streams(SimRecording *recording)
{
    const SimRecordingPlan *plan = &recording->plan;
    SimStreamSetup setup = SIM_STREAM_SETUP_DEFAULT;
    setup.mode = plan->mode;
    setup.rate = plan->rate;
    recording->left[SIM_VIDEO] =
        plan->video ? count_in(plan->duration_ticks, 30 * plan->mode->packets_at_30_fps) : 0;
    recording->left[SIM_AUDIO] = plan->audio ? count_in(plan->duration_ticks, FW_SAMPLE_RATE) : 0;
    recording->phase = STARTING;
    for (SimStream i = 0; i < SIM_STREAM_COUNT; i++)
        if (recording->left[i] > 0)
            sim_driver_start(recording->driver, i, setup);
    if (recording->left[SIM_VIDEO] == 0 && recording->left[SIM_AUDIO] == 0)
        stop(recording);
}

static void look_around(void *context)
{
    SimRecording *recording = context;
    FwTicks now = sim_bus_now(recording->bus);
    SimIrisState iris = sim_driver_iris(recording->driver);
    if (iris == SIM_IRIS_CLOSED)
        fail(recording, "the iris is closed");
    else if (recording->phase == STARTING)
        return;
    else if (recording->phase == STREAMING && now >= recording->deadline)
        fail(recording, "the camera sent less than it should have");
    else if (recording->phase == STREAMING)
        sim_timer_start(&recording->timer, recording->deadline);
    else if (iris == SIM_IRIS_PENDING && now < recording->deadline)
        sim_timer_start(&recording->timer, now + STATUS_POLL_TICKS);
    else /* without a report too: if the iris is closed, the enable fails */
        start_streams(recording);
}

static void await(SimRecording *recording, Phase phase, FwTicks patience)
{
    recording->phase = phase;
    recording->deadline = sim_bus_now(recording->bus) + patience;
    look_around(recording);
}

static void driver_idle(void *context, SimOutcome outcome G_GNUC_UNUSED)
{
    SimRecording *recording = context;
    if (recording->phase == PROBING) {
        recording->phase = CLAIMING;
        sim_driver_claim(recording->driver, true);
    } else if (recording->phase == CLAIMING) {
        await(recording, AWAITING_STATUS, STATUS_PATIENCE_TICKS);
    } else if (recording->phase == STARTING) {
        await(recording, STREAMING, recording->plan.duration_ticks + STREAM_PATIENCE_TICKS);
    } else if (recording->phase == STOPPING) {
        recording->phase = FINISHED;
        recording->observer.finished(recording->observer.context);
    }
}

static void driver_trouble(void *context, const char *message)
{
    fail(context, message);
}

static void written(void *context, uint16_t source G_GNUC_UNUSED, uint32_t value G_GNUC_UNUSED)
{
    SimRecording *recording = context;
    if (recording->phase == STARTING || recording->phase == STREAMING)
        sim_timer_start(&recording->timer, sim_bus_now(recording->bus));
}

/* Counting what arrives gives the exact duration whatever the camera's cadence. */
static void receive_iso(void *context, const SimArrival *arrival)
{
    SimRecording *recording = context;
    const FwPacket *packet = &arrival->packet;
    SimStream stream =
        packet->channel == sim_driver_channel(recording->driver, SIM_VIDEO) ? SIM_VIDEO : SIM_AUDIO;
    if (recording->left[stream] <= 0 || packet->channel != sim_driver_channel(recording->driver, stream))
        return;
    recording->left[stream] -=
        stream == SIM_VIDEO ? 1 : MAX(packet->data_length - FW_CHUNK_HEADER_SIZE, 0) / FW_SAMPLE_SIZE;
    if (recording->left[SIM_VIDEO] <= 0 && recording->left[SIM_AUDIO] <= 0)
        stop(recording);
    else if (recording->left[stream] <= 0 && recording->phase < STOPPING)
        sim_driver_stop(recording->driver, stream, SIM_KEEP);
}

SimRecording *sim_recording_new(SimDriver *driver, SimRecordingPlan plan, SimObserver observer)
{
    static const SimHostListener listener = {.written = written, .receive_iso = receive_iso};
    SimNode *node = sim_host_node(sim_driver_host(driver));
    SimRecording *recording = g_new(SimRecording, 1);
    *recording =
        (SimRecording){.driver = driver, .bus = sim_node_bus(node), .plan = plan, .observer = observer};
    sim_timer_init(&recording->timer, recording->bus, look_around, recording);
    sim_host_add_listener(sim_driver_host(driver), &listener, recording);
    sim_driver_set_client(driver, (SimDriverClient){driver_idle, driver_trouble, recording});
    sim_node_reset_bus(node);
    sim_driver_probe(driver);
    return recording;
}

void sim_recording_free(SimRecording *recording)
{
    if (!recording)
        return;
    sim_timer_stop(&recording->timer);
    sim_host_remove_listener(sim_driver_host(recording->driver), recording);
    sim_driver_set_client(recording->driver, (SimDriverClient){0});
    g_free(recording);
}

void sim_recording_cut_short(SimRecording *recording)
{
    stop(recording);
}
