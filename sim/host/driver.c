#include "sim/host/driver_state.h"

#include "protocol/chunk.h"
#include "protocol/resources.h"

const FwName sim_iris_state_names[] = {{SIM_IRIS_PENDING, "pending"},
                                       {SIM_IRIS_OPEN, "open"},
                                       {SIM_IRIS_CLOSED, "closed"},
                                       {SIM_IRIS_LOGIN_FAILED, "login-failed"},
                                       {0, NULL}};
const FwName sim_stream_names[] = {{SIM_VIDEO, "video"}, {SIM_AUDIO, "audio"}, {0, NULL}};

void driver_wake(SimDriver *driver)
{
    sim_timer_start(&driver->timer, sim_bus_now(driver->bus));
}

static void goal_stated(SimDriver *driver)
{
    driver->has_news = true;
    driver_wake(driver);
}

void driver_give_up(SimDriver *driver, SimOutcome outcome, const char *format, ...)
{
    if (driver->has_news && driver->outcome == SIM_COMPLETE)
        driver->outcome = outcome;
    if (!driver->client.trouble)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *action = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *message = g_strdup_printf("cannot %s: %s", action, fw_name(sim_outcome_names, outcome));
    driver->client.trouble(driver->client.context, message);
}

/* The camera sends one packet a cycle at most, so the larger stream's bandwidth covers both. */
Resources driver_needs(const SimDriver *driver)
{
    Resources needs = {0};
    for (const StreamState *stream = driver->streams; stream < driver->streams + SIM_STREAM_COUNT; stream++) {
        if (!stream->wants_resources)
            continue;
        if (stream->setup.channel != SIM_ANY)
            needs.channels |= UINT64_C(1) << stream->setup.channel;
        needs.units = MAX(needs.units, (uint32_t)stream->setup.units);
    }
    return needs;
}

static void camera_left(SimDriver *driver)
{
    bool in_use = driver->is_owner;
    for (StreamState *stream = driver->streams; stream < driver->streams + SIM_STREAM_COUNT; stream++) {
        in_use |= stream->wants_resources || stream->may_be_enabled || stream->must_enable;
        *stream = (StreamState){.setup = SIM_STREAM_SETUP_DEFAULT};
    }
    if (in_use)
        driver_give_up(driver, SIM_NO_CAMERA, "go on");
    if (driver->is_owner)
        driver->must_claim = driver->is_owner = false;
    driver->guid_quadlets_to_check = 0;
}

static void bus_was_reset(void *context)
{
    SimDriver *driver = context;
    driver->held = (Resources){0};
    if (driver->is_owner)
        driver->iris = SIM_IRIS_PENDING;
    if (!(driver->habits & SIM_RENEWS_CLAIM))
        driver->is_owner = false;
    /* A first claim that the reset cut short has to wait like any other. */
    driver->must_claim |= driver->is_owner;
    driver->claim_waits = !driver->is_owner;
    if (!(driver->habits & SIM_RENEWS_RESOURCES))
        for (size_t i = 0; i < SIM_STREAM_COUNT; i++)
            driver->streams[i].wants_resources &= driver->streams[i].must_enable;

    const SimNode *camera = sim_bus_find(driver->bus, driver->camera_guid);
    if (!camera) {
        camera_left(driver);
    } else if (sim_node_id(camera) != driver->camera_id) {
        driver->camera_id = sim_node_id(camera);
        driver->guid_quadlets_to_check = driver->has_probed ? 2 : 0;
    }
    driver_wake(driver);
}

static void written(void *context, uint16_t source, uint32_t value)
{
    SimDriver *driver = context;
    if (source != driver->camera_id)
        return;
    driver->iris = value == FW_IRIS_CLOSED ? SIM_IRIS_CLOSED : SIM_IRIS_OPEN;
    /* A report proves a claim whose response is lost. */
    driver->is_owner |= driver->must_claim;
}

SimDriver *sim_driver_new(SimHost *host, uint64_t camera_guid)
{
    static const SimHostListener listener = {.reset = bus_was_reset, .written = written};
    SimDriver *driver = g_new0(SimDriver, 1);
    driver->host = host;
    driver->node = sim_host_node(host);
    driver->bus = sim_node_bus(driver->node);
    driver->habits = SIM_RENEWS_CLAIM | SIM_RENEWS_RESOURCES | SIM_RETRIES;
    driver->camera_guid = camera_guid;
    const SimNode *camera = sim_bus_find(driver->bus, camera_guid);
    driver->camera_id = camera ? sim_node_id(camera) : fw_node_id(FW_PHY_BROADCAST - 1);
    driver->bases = fw_isight_bases();
    for (size_t i = 0; i < SIM_STREAM_COUNT; i++)
        driver->streams[i].setup = SIM_STREAM_SETUP_DEFAULT;
    driver->allocator = sim_allocator_new(driver->node, driver_allocated, driver);
    sim_timer_init(&driver->timer, driver->bus, driver_step, driver);
    sim_host_add_listener(host, &listener, driver);
    return driver;
}

void sim_driver_free(SimDriver *driver)
{
    if (!driver)
        return;
    sim_host_remove_listener(driver->host, driver);
    sim_node_forget(driver->node, driver);
    sim_timer_stop(&driver->timer);
    sim_allocator_free(driver->allocator);
    g_free(driver);
}

SimDriverClient sim_driver_set_client(SimDriver *driver, SimDriverClient client)
{
    SimDriverClient before = driver->client;
    driver->client = client;
    return before;
}

void sim_driver_set_habits(SimDriver *driver, unsigned habits, bool on)
{
    driver->habits = on ? driver->habits | habits : driver->habits & ~habits;
}

bool sim_driver_has_habit(const SimDriver *driver, SimHabit habit)
{
    return driver->habits & habit;
}

void sim_driver_probe(SimDriver *driver)
{
    driver->rom = (FwRom){0};
    driver->must_probe = true;
    goal_stated(driver);
}

void sim_driver_claim(SimDriver *driver, bool wait)
{
    driver->must_claim = true;
    driver->claim_waits = wait && !driver->is_owner;
    driver->iris = SIM_IRIS_PENDING;
    goal_stated(driver);
}

void sim_driver_start(SimDriver *driver, SimStream stream, SimStreamSetup setup)
{
    StreamState *state = &driver->streams[stream];
    if (setup.speed == SIM_ANY)
        setup.speed = sim_node_speed_to(driver->node, driver->camera_id);
    uint8_t speed = (uint8_t)setup.speed;
    uint32_t payload = stream == SIM_VIDEO ? fw_mode_payload(setup.mode, setup.rate)
                                           : MIN(FW_CHUNK_MAX_SIZE, fw_max_iso_payload(speed));
    if (setup.units == SIM_ANY)
        setup.units = (int)fw_bandwidth_units(payload, speed);
    if (setup.channel == SIM_ANY && state->wants_resources)
        setup.channel = state->setup.channel;
    else if (setup.channel == SIM_ANY && setup.unallocated)
        setup.channel = (int)stream;
    *state = (StreamState){.setup = setup,
                           .wants_resources = !setup.unallocated,
                           .must_disable = state->may_be_enabled,
                           .may_be_enabled = state->may_be_enabled,
                           .must_enable = true};
    goal_stated(driver);
}

void sim_driver_assume_enabled(SimDriver *driver, SimStream stream)
{
    driver->streams[stream].may_be_enabled = true;
}

void sim_driver_stop(SimDriver *driver, SimStream stream, SimDisposal disposal)
{
    StreamState *state = &driver->streams[stream];
    state->must_enable = false;
    state->must_disable = state->may_be_enabled;
    state->wants_resources &= disposal == SIM_KEEP;
    if (disposal == SIM_LEAK) {
        Resources needs = driver_needs(driver);
        driver->held.channels &= needs.channels;
        driver->held.units = MIN(driver->held.units, needs.units);
    }
    goal_stated(driver);
}

SimHost *sim_driver_host(const SimDriver *driver)
{
    return driver->host;
}

SimIrisState sim_driver_iris(const SimDriver *driver)
{
    return driver->iris;
}

uint16_t sim_driver_camera_id(const SimDriver *driver)
{
    const SimNode *camera = sim_bus_find(driver->bus, driver->camera_guid);
    return camera ? sim_node_id(camera) : driver->camera_id;
}

uint64_t sim_driver_video_address(const SimDriver *driver, uint32_t offset)
{
    return fw_address(sim_driver_camera_id(driver), driver->bases.video + offset);
}

bool sim_driver_has_resources(const SimDriver *driver, SimStream stream)
{
    return driver->streams[stream].wants_resources;
}

int sim_driver_channel(const SimDriver *driver, SimStream stream)
{
    return driver->streams[stream].setup.channel;
}
