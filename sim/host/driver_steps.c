/* The driver's next step, chosen afresh each time from what it wants and what it has. So a bus reset or a
 * failure needs no path of its own: it only changes those two. */
#include "sim/host/driver_state.h"

enum { ROM_GUID_END = 5, MAX_SETUP_WRITES = 3 };

/* The video unit's register has four bits for a channel; audio stays below the broadcast channel. */
static const uint64_t usable_channels[SIM_STREAM_COUNT] = {0xffff, 0x7fffffff};

typedef struct {
    uint32_t offset, value;
} Write;

/* Returns how many writes configure the stream. */
static unsigned setup_writes(SimStream stream, const SimStreamSetup *setup, Write writes[MAX_SETUP_WRITES])
{
    uint32_t channel = (uint32_t)setup->channel;
    uint32_t speed = (uint32_t)setup->speed;
    if (stream == SIM_AUDIO) {
        writes[0] = (Write){FW_AUDIO_ISO_CONFIG,
                            fw_field(FW_AUDIO_CHANNEL, channel) | fw_field(FW_AUDIO_SPEED, speed)};
        return 1;
    }
    writes[0] = (Write){fw_mode_register(setup->mode), fw_mode_value(setup->mode)};
    writes[1] = (Write){FW_VIDEO_RATE, fw_field(FW_VIDEO_SELECTION, setup->rate)};
    writes[2] =
        (Write){FW_VIDEO_ISO_CHANNEL, fw_field(FW_VIDEO_CHANNEL, channel) | fw_field(FW_VIDEO_SPEED, speed)};
    return MAX_SETUP_WRITES;
}

static void abandon_stream(StreamState *stream)
{
    stream->must_enable = stream->wants_resources = false;
    stream->must_disable = stream->may_be_enabled;
}

static void step_succeeded(SimDriver *driver, uint32_t quadlet)
{
    StreamState *stream = &driver->streams[driver->stream];
    switch (driver->step) {
    case STEP_PROBE:
        driver->rom.quadlets[driver->rom_index] = quadlet;
        driver->rom.known[driver->rom_index] = true;
        break;
    case STEP_IDENTIFY:
        driver->guid_quadlets_to_check--;
        if (quadlet != driver->rom.quadlets[driver->rom_index])
            driver_give_up(driver, SIM_NO_CAMERA, "confirm the camera's GUID");
        break;
    case STEP_CLAIM:
        driver->must_claim = false;
        driver->is_owner = true;
        break;
    case STEP_DISABLE:
        stream->must_disable = stream->may_be_enabled = false;
        break;
    case STEP_CONFIGURE:
        stream->writes_done++;
        break;
    case STEP_ENABLE:
        stream->must_enable = false;
        break;
    }
}

static void step_failed(SimDriver *driver, SimOutcome outcome)
{
    StreamState *stream = &driver->streams[driver->stream];
    const char *name = fw_name(sim_stream_names, driver->stream);
    switch (driver->step) {
    case STEP_PROBE:
    case STEP_IDENTIFY:
        driver->must_probe = false;
        driver->guid_quadlets_to_check = 0;
        driver_give_up(driver, outcome, "read the ROM");
        break;
    case STEP_CLAIM:
        driver->must_claim = driver->is_owner = false;
        driver->iris = SIM_IRIS_LOGIN_FAILED;
        driver_give_up(driver, outcome, "claim the camera");
        break;
    case STEP_DISABLE:
        stream->must_disable = stream->may_be_enabled = false;
        driver_give_up(driver, outcome, "disable %s", name);
        break;
    case STEP_CONFIGURE:
    case STEP_ENABLE:
        /* An enable that was refused did nothing; one that was not answered may have. */
        stream->may_be_enabled &= sim_outcome_is_transient(outcome);
        abandon_stream(stream);
        driver_give_up(driver, outcome, "%s %s", driver->step == STEP_ENABLE ? "enable" : "configure", name);
        break;
    }
}

static void step_ended(void *context, const SimResult *result)
{
    SimDriver *driver = context;
    driver->busy = false;
    if (sim_outcome_is_transient(result->outcome) && (driver->habits & SIM_RETRIES) &&
        ++driver->failures < SIM_HOST_TRIES) {
        sim_timer_start(&driver->timer, sim_bus_now(driver->bus) + SIM_HOST_RETRY_TICKS);
        return;
    }
    driver->failures = 0;
    if (result->outcome == SIM_COMPLETE)
        step_succeeded(driver, result->quadlet);
    else if (result->outcome != SIM_RESET)
        step_failed(driver, result->outcome);
    driver_wake(driver);
}

/* Like every function below that returns a bool: true if the driver has taken a step or waits for one. */
static bool send_step(SimDriver *driver, StepKind step, SimRequest request)
{
    driver->step = step;
    if (!sim_bus_find(driver->bus, driver->camera_guid)) {
        step_ended(driver, &(SimResult){.outcome = SIM_NO_CAMERA});
        return true;
    }
    if (!(driver->habits & SIM_RETRIES))
        request.busy_retries = 0;
    driver->busy = true;
    sim_node_request(driver->node, &request, step_ended, driver);
    return true;
}

static bool waits_after_reset(SimDriver *driver, int seconds)
{
    FwTicks until = sim_bus_topology(driver->bus)->reset_at + seconds * FW_TICKS_PER_SECOND;
    if (sim_bus_now(driver->bus) >= until)
        return false;
    sim_timer_start(&driver->timer, until);
    return true;
}

static bool read_rom(SimDriver *driver, StepKind step, unsigned index)
{
    driver->rom_index = index;
    uint64_t address = fw_address(driver->camera_id, FW_CSR_BASE + FW_CSR_ROM + 4 * index);
    return send_step(driver, step, sim_request(driver->node, FW_TCODE_READ_QUADLET, address));
}

static bool identify(SimDriver *driver)
{
    return driver->guid_quadlets_to_check &&
           read_rom(driver, STEP_IDENTIFY, ROM_GUID_END - driver->guid_quadlets_to_check);
}

static bool probe(SimDriver *driver)
{
    if (!driver->must_probe)
        return false;
    FwRomContents contents;
    fw_rom_parse(&driver->rom, &contents);
    for (unsigned i = 0; i < FW_ROM_QUADLETS; i++)
        if (!driver->rom.known[i] && (i < ROM_GUID_END || contents.roles[i] != FW_ROM_UNPLACED))
            return read_rom(driver, STEP_PROBE, i);
    driver->must_probe = false;
    driver->has_probed = contents.kind == FW_DEVICE_ISIGHT && contents.guid == driver->camera_guid &&
                         contents.bases.video && contents.bases.audio && contents.bases.iris;
    if (driver->has_probed)
        driver->bases = contents.bases;
    else
        driver_give_up(driver, SIM_NO_CAMERA, "find the camera in its ROM");
    return false;
}

static bool claim(SimDriver *driver)
{
    if (!driver->must_claim)
        return false;
    if (!driver->is_owner && driver->claim_waits && waits_after_reset(driver, 2))
        return true;
    uint8_t address[FW_IRIS_SIZE];
    fw_put64(address, fw_address(sim_node_id(driver->node), SIM_HOST_STATUS_OFFSET));
    return send_step(driver, STEP_CLAIM,
                     sim_request_block(driver->node, FW_TCODE_WRITE_BLOCK,
                                       fw_address(driver->camera_id, driver->bases.iris), address,
                                       sizeof address));
}

static bool write_register(SimDriver *driver, StepKind step, SimStream stream, Write write)
{
    uint64_t base = stream == SIM_VIDEO ? driver->bases.video : driver->bases.audio;
    driver->stream = stream;
    return send_step(
        driver, step,
        sim_request_write(driver->node, fw_address(driver->camera_id, base + write.offset), write.value));
}

static Write switch_write(SimStream stream, bool on)
{
    return (Write){stream == SIM_VIDEO ? FW_VIDEO_ISO_EN : FW_AUDIO_ENABLE, on ? FW_ENABLE : 0};
}

static bool disable(SimDriver *driver)
{
    for (SimStream i = 0; i < SIM_STREAM_COUNT; i++)
        if (driver->streams[i].must_disable)
            return write_register(driver, STEP_DISABLE, i, switch_write(i, false));
    return false;
}

/* Both streams are configured before either is enabled, so that they start together. */
static bool enable(SimDriver *driver)
{
    for (SimStream i = 0; i < SIM_STREAM_COUNT; i++) {
        const StreamState *stream = &driver->streams[i];
        Write writes[MAX_SETUP_WRITES];
        if (stream->must_enable && stream->writes_done < setup_writes(i, &stream->setup, writes))
            return write_register(driver, STEP_CONFIGURE, i, writes[stream->writes_done]);
    }
    for (SimStream i = 0; i < SIM_STREAM_COUNT; i++) {
        if (driver->streams[i].must_enable) {
            driver->streams[i].may_be_enabled = true;
            return write_register(driver, STEP_ENABLE, i, switch_write(i, true));
        }
    }
    return false;
}

static bool ask_manager(SimDriver *driver, bool take, uint64_t channels, uint32_t units)
{
    driver->busy = true;
    sim_allocator_start(driver->allocator, (SimAllocation){take, channels, units});
    return true;
}

static uint64_t lowest(uint64_t channels)
{
    return channels & -channels;
}

static bool take(SimDriver *driver, Resources wanted)
{
    uint64_t channels = wanted.channels & ~driver->held.channels;
    if (channels)
        return ask_manager(driver, true, lowest(channels), 0);
    return wanted.units > driver->held.units &&
           ask_manager(driver, true, 0, wanted.units - driver->held.units);
}

static bool renew(SimDriver *driver)
{
    Resources needs = driver_needs(driver);
    driver->owned.channels &= needs.channels;
    driver->owned.units = MIN(driver->owned.units, needs.units);
    return take(driver, driver->owned);
}

static StreamState *stream_without_channel(SimDriver *driver)
{
    for (StreamState *stream = driver->streams; stream < driver->streams + SIM_STREAM_COUNT; stream++)
        if (stream->wants_resources && stream->setup.channel == SIM_ANY)
            return stream;
    return NULL;
}

static bool allocate(SimDriver *driver)
{
    Resources needs = driver_needs(driver);
    const StreamState *stream = stream_without_channel(driver);
    if (!stream && !(needs.channels & ~driver->held.channels) && needs.units <= driver->held.units)
        return false;
    if (waits_after_reset(driver, 1))
        return true;
    return stream ? ask_manager(driver, true, usable_channels[stream - driver->streams], 0)
                  : take(driver, needs);
}

static bool release(SimDriver *driver)
{
    Resources needs = driver_needs(driver);
    if (driver->held.units > needs.units)
        return ask_manager(driver, false, 0, driver->held.units - needs.units);
    uint64_t channels = driver->held.channels & ~needs.channels;
    return channels && ask_manager(driver, false, lowest(channels), 0);
}

static void allocation_failed(SimDriver *driver, SimOutcome outcome, SimAllocation allocation)
{
    for (SimStream i = 0; i < SIM_STREAM_COUNT; i++) {
        StreamState *stream = &driver->streams[i];
        int channel = stream->setup.channel;
        bool goes_short = !allocation.channels ? (uint32_t)stream->setup.units > driver->held.units
                          : channel == SIM_ANY ? allocation.channels == usable_channels[i]
                                               : allocation.channels == UINT64_C(1) << channel;
        if (stream->wants_resources && goes_short) {
            abandon_stream(stream);
            driver_give_up(driver, outcome, "allocate for %s", fw_name(sim_stream_names, i));
        }
    }
}

void driver_allocated(void *context, SimOutcome outcome, SimAllocation done)
{
    SimDriver *driver = context;
    driver->busy = false;
    driver_wake(driver);
    if (outcome == SIM_RESET)
        return;
    if (!done.take) {
        driver->held.channels &= ~done.channels;
        driver->held.units -= MIN(done.units, driver->held.units);
        if (outcome != SIM_COMPLETE)
            driver_give_up(driver, outcome, "release %s", done.channels ? "a channel" : "bandwidth");
    } else if (outcome != SIM_COMPLETE) {
        allocation_failed(driver, outcome, done);
    } else {
        StreamState *stream = stream_without_channel(driver);
        if (stream && (done.channels & ~driver_needs(driver).channels))
            stream->setup.channel = __builtin_ctzll(done.channels);
        driver->held.channels |= done.channels;
        driver->held.units += done.units;
        driver->owned.channels |= done.channels;
        driver->owned.units = MAX(driver->owned.units, driver->held.units);
    }
}

void driver_step(void *context)
{
    SimDriver *driver = context;
    if (driver->busy || sim_bus_is_resetting(driver->bus))
        return;
    /* First what a reset makes urgent, and last what may be given back only once the streams are off. */
    if (identify(driver) || (driver->is_owner && claim(driver)) || disable(driver) || renew(driver) ||
        probe(driver) || claim(driver) || allocate(driver) || enable(driver) || release(driver) ||
        !driver->has_news)
        return;
    SimOutcome outcome = driver->outcome;
    driver->has_news = false;
    driver->outcome = SIM_COMPLETE;
    if (driver->client.idle)
        driver->client.idle(driver->client.context, outcome);
}
