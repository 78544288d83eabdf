/* The camera's link: it hands each request to a unit, and answers. */
#include "sim/camera/units.h"

enum { ROM_GUID_LOW = 4 };

uint8_t camera_refuse_value(const SimCamera *camera)
{
    return camera->defects & SIM_IGNORES_BAD_VALUES ? FW_RCODE_COMPLETE
                                                    : (uint8_t)camera->profile->refusals.bad_value;
}

static bool rom_read(const SimCamera *camera, uint32_t offset, uint8_t speed, uint32_t *value)
{
    uint32_t index = offset / 4;
    if (index >= FW_ISIGHT_ROM_QUADLETS)
        return false;
    *value = camera->rom[index];
    if ((camera->defects & SIM_UNSTABLE_ROM) && index >= ROM_GUID_LOW && index % 4 == 0)
        *value ^= speed;
    return true;
}

/* False if there is no register there. */
static bool unit_read(const SimCamera *camera, FwUnit unit, uint32_t offset, uint8_t speed, uint32_t *value)
{
    switch (unit) {
    case FW_UNIT_CSR:
        return sim_core_read(&camera->core, camera->node, offset, value);
    case FW_UNIT_ROM:
        return rom_read(camera, offset, speed, value);
    case FW_UNIT_VIDEO:
        return video_read(camera, offset, value);
    case FW_UNIT_AUDIO:
        return audio_read(camera, offset, value);
    default:
        return false;
    }
}

static uint8_t unit_write(SimCamera *camera, FwUnit unit, uint32_t offset, const FwPacket *request)
{
    if (unit == FW_UNIT_CSR && sim_core_write(&camera->core, offset, request->quadlet))
        return FW_RCODE_COMPLETE;
    if (unit != FW_UNIT_VIDEO && unit != FW_UNIT_AUDIO)
        return (uint8_t)camera->profile->refusals.wrong_access;
    if (!iris_admits(camera, request->source))
        return FW_RCODE_CONFLICT_ERROR;
    uint8_t rcode = unit == FW_UNIT_VIDEO ? video_write(camera, offset, request->quadlet)
                                          : audio_write(camera, offset, request->quadlet);
    schedule_update(camera);
    return rcode;
}

static uint8_t serve(SimCamera *camera, const SimArrival *arrival, uint32_t *value, bool *claimed)
{
    const FwPacket *request = &arrival->packet;
    uint32_t offset;
    FwUnit unit = fw_unit_at(&camera->bases, request->offset, &offset);
    if (unit == FW_UNIT_FACTORY)
        return (uint8_t)camera->profile->refusals.factory;
    if (unit == FW_UNIT_IRIS && offset % 4 == 0)
        return iris_access(camera, request, offset, claimed);
    if (offset % 4 != 0 || !unit_read(camera, unit, offset, arrival->speed, value))
        return camera->defects & SIM_SILENT_ON_UNKNOWN ? SIM_SILENT
                                                       : (uint8_t)camera->profile->refusals.unknown_offset;
    if (request->tcode == FW_TCODE_READ_QUADLET)
        return FW_RCODE_COMPLETE;
    if (request->tcode == FW_TCODE_WRITE_QUADLET)
        return unit_write(camera, unit, offset, request);
    return (uint8_t)camera->profile->refusals.wrong_access;
}

static void claim_answered(void *context, uint8_t ack)
{
    if (ack != FW_ACK_STALE_GENERATION)
        iris_report_soon(context);
}

static uint8_t receive(void *context, const SimArrival *arrival)
{
    SimCamera *camera = context;
    if (!fw_tcode_is_request(arrival->packet.tcode) ||
        arrival->packet.destination != sim_node_id(camera->node))
        return FW_ACK_COMPLETE;
    uint32_t value = 0;
    bool claimed = false;
    uint8_t rcode = serve(camera, arrival, &value, &claimed);
    FwTicks latency = camera->profile->link.response_ticks;
    if (rcode == FW_RCODE_COMPLETE && fw_tcode_is_write(arrival->packet.tcode) &&
        !camera->profile->link.split_writes) {
        if (claimed)
            iris_report_soon(camera);
        return FW_ACK_COMPLETE;
    }
    if (claimed) {
        SimSend response = sim_node_response(camera->node, arrival, rcode);
        response.delay_ticks = latency;
        response.sent = claim_answered;
        response.context = camera;
        sim_node_send(camera->node, &response);
    } else if (rcode != SIM_SILENT) {
        sim_node_respond(camera->node, arrival, rcode, value, latency);
    }
    return FW_ACK_PENDING;
}

static void bus_was_reset(void *context)
{
    SimCamera *camera = context;
    iris_forget_owner(camera);
    if (!camera->profile->link.streams_survive_reset)
        camera_stop_streams(camera);
}

void camera_stop_streams(SimCamera *camera)
{
    video_stream_stop(camera);
    audio_stop(camera);
    schedule_update(camera);
}

static void power_up(SimCamera *camera)
{
    camera->core = (SimCoreRegisters){0};
    video_power_up(camera);
    audio_power_up(camera);
    iris_forget_owner(camera);
    camera->iris.video_was_on = camera->iris.audio_was_on = false;
    schedule_update(camera);
}

static void booted(void *context)
{
    sim_node_set_link_active(((SimCamera *)context)->node, true);
}

SimCamera *sim_camera_new(SimBus *bus, uint64_t guid, const SimMedia *media)
{
    static const SimNodeOps ops = {.receive = receive, .cycle = schedule_run_cycle, .reset = bus_was_reset};
    g_autofree SimCamera *camera = g_new0(SimCamera, 1);
    camera->bus = bus;
    camera->profile = sim_bus_profile(bus);
    SimNodeInfo info = {.guid = guid,
                        .speed = (uint8_t)camera->profile->link.speed,
                        .power_class = (uint8_t)camera->profile->link.power_class,
                        .leaf = true};
    camera->node = sim_node_new(bus, info, &ops, camera);
    if (!camera->node)
        return NULL;
    fw_isight_rom_with_guid(guid, camera->rom);
    camera->bases = fw_isight_bases();
    if (media)
        camera->media = *media;
    camera->pattern = sim_pattern_new();
    sim_tones_init(&camera->tones);
    sim_timer_init(&camera->boot_timer, bus, booted, camera);
    iris_init(camera);
    power_up(camera);
    return g_steal_pointer(&camera);
}

void sim_camera_free(SimCamera *camera)
{
    if (!camera)
        return;
    sim_timer_stop(&camera->boot_timer);
    iris_forget_owner(camera);
    sim_node_free(camera->node);
    sim_pattern_free(camera->pattern);
    g_free(camera);
}

SimNode *sim_camera_node(const SimCamera *camera)
{
    return camera->node;
}

bool sim_camera_is_streaming(const SimCamera *camera)
{
    return camera->video.enabled || camera->audio.enabled;
}

void sim_camera_unplug(SimCamera *camera)
{
    sim_timer_stop(&camera->boot_timer);
    power_up(camera);
    sim_node_set_plugged(camera->node, false);
}

void sim_camera_plug(SimCamera *camera, FwTicks boot_ticks)
{
    sim_camera_unplug(camera);
    sim_node_set_plugged(camera->node, true);
    sim_node_set_link_active(camera->node, boot_ticks == 0);
    if (boot_ticks > 0)
        sim_timer_start(&camera->boot_timer, sim_bus_now(camera->bus) + boot_ticks);
}

void sim_camera_set_defects(SimCamera *camera, unsigned defects, bool on)
{
    camera->defects = on ? camera->defects | defects : camera->defects & ~defects;
}
