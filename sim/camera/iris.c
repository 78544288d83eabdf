/* The iris unit: the status address, the ownership that it gives, and the reports. */
#include "sim/camera/units.h"

#include "sim/bus/transaction.h"

static void schedule_report(SimCamera *camera)
{
    FwTicks now = sim_bus_now(camera->bus);
    FwTicks next_cycle = (now / FW_TICKS_PER_CYCLE + 1) * FW_TICKS_PER_CYCLE;
    sim_timer_start(&camera->iris.report_timer, MAX(now + camera->profile->iris.report_ticks, next_cycle));
}

static void send_report(void *context)
{
    SimCamera *camera = context;
    uint32_t state = GPOINTER_TO_UINT(g_queue_pop_head(&camera->iris.reports));
    SimRequest request = sim_request_write(camera->node, camera->iris.address, state);
    sim_node_request(camera->node, &request, NULL, NULL);
    if (camera->iris.reports.head)
        schedule_report(camera);
}

void iris_init(SimCamera *camera)
{
    camera->iris.open = camera->profile->iris.open;
    sim_timer_init(&camera->iris.report_timer, camera->bus, send_report, camera);
}

void iris_report_soon(SimCamera *camera)
{
    IrisUnit *iris = &camera->iris;
    if (!iris->has_address || (camera->defects & SIM_OMITS_STATUS))
        return;
    if (!iris->reports.head)
        schedule_report(camera);
    g_queue_push_tail(&iris->reports, GUINT_TO_POINTER(iris->open ? FW_IRIS_OPEN : FW_IRIS_CLOSED));
}

void iris_forget_owner(SimCamera *camera)
{
    camera->iris.has_address = false;
    g_queue_clear(&camera->iris.reports);
    sim_timer_stop(&camera->iris.report_timer);
}

bool iris_admits(const SimCamera *camera, uint16_t writer)
{
    return !camera->iris.has_address || fw_address_node(camera->iris.address) == writer;
}

bool iris_blocks_streams(const SimCamera *camera)
{
    return !camera->iris.open && !(camera->defects & SIM_IGNORES_IRIS);
}

uint8_t iris_access(SimCamera *camera, const FwPacket *request, uint32_t offset, bool *claimed)
{
    if (request->tcode != FW_TCODE_WRITE_BLOCK || request->data_length != FW_IRIS_SIZE || offset != 0)
        return (uint8_t)camera->profile->refusals.wrong_access;
    if (!iris_admits(camera, request->source))
        return (uint8_t)camera->profile->refusals.foreign_claim;
    camera->iris.address = fw_get64(request->data);
    camera->iris.has_address = *claimed = true;
    return FW_RCODE_COMPLETE;
}

void sim_camera_set_iris(SimCamera *camera, bool open)
{
    IrisUnit *iris = &camera->iris;
    if (iris->open == open)
        return;
    iris->open = open;
    if (iris_blocks_streams(camera)) {
        iris->video_was_on = camera->video.enabled;
        iris->audio_was_on = camera->audio.enabled;
        camera_stop_streams(camera);
    } else if (open && (camera->defects & SIM_RESUMES)) {
        camera->video.enabled |= iris->video_was_on;
        camera->audio.enabled |= iris->audio_was_on;
        schedule_update(camera);
    }
    iris_report_soon(camera);
}
