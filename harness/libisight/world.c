/* What a test does around its driver: the iris, the cable, resets and faults. */
#include "harness/libisight/internal.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_FAULTS = 4096 };

/* An action is parsed as the last line of a scenario that starts so. */
#define PREAMBLE "host driver\n"
#define TIME "0 "

typedef struct {
    bool struck;
    char action[];
} Fault;

static IsightStatus wait_for_reset(IsightBus *bus)
{
    while (sim_bus_is_resetting(bus->world->bus))
        call_run(bus, sim_bus_next_event(bus->world->bus));
    return ISIGHT_OK;
}

/* As in a scenario, nothing is done to the camera during a reset. */
static SimCamera *settled_camera(IsightBus *bus)
{
    wait_for_reset(bus);
    return bus->world->cameras[0];
}

IsightStatus isight_set_iris(IsightBus *bus, int open)
{
    CALL_ENTER(bus, CALL_PLAIN);
    sim_camera_set_iris(settled_camera(bus), open != 0);
    return ISIGHT_OK;
}

IsightStatus isight_reset(IsightBus *bus, int order)
{
    CALL_ENTER(bus, CALL_PLAIN);
    if (order < ISIGHT_SAME_ORDER || order > ISIGHT_CAMERA_FIRST)
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "%d is no order of nodes; try ISIGHT_SAME_ORDER", order);
    SimNode *camera = sim_camera_node(settled_camera(bus));
    SimNode *nodes[] = {bus->node, camera, bus->node};
    sim_node_reset_bus(bus->node);
    if (order != ISIGHT_SAME_ORDER)
        sim_bus_renumber(bus->world->bus, order == ISIGHT_HOST_FIRST ? nodes : nodes + 1, 2);
    return wait_for_reset(bus);
}

IsightStatus isight_unplug(IsightBus *bus)
{
    CALL_ENTER(bus, CALL_PLAIN);
    sim_camera_unplug(settled_camera(bus));
    return wait_for_reset(bus);
}

IsightStatus isight_plug(IsightBus *bus)
{
    CALL_ENTER(bus, CALL_PLAIN);
    sim_camera_plug(settled_camera(bus), sim_bus_profile(bus->world->bus)->link.boot_ms * FW_TICKS_PER_MS);
    return wait_for_reset(bus);
}

static bool is_text(const char *text)
{
    return text && strnlen(text, ISIGHT_MAX_LENGTH + 1) <= ISIGHT_MAX_LENGTH &&
           g_utf8_validate(text, -1, NULL);
}

IsightStatus isight_note(IsightBus *bus, const char *text)
{
    CALL_ENTER(bus, CALL_PLAIN);
    if (!is_text(text))
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "a note is UTF-8 text of at most 4096 bytes");
    sim_bus_note(bus->world->bus, text);
    return ISIGHT_OK;
}

static void fault_struck(void *context)
{
    ((Fault *)context)->struck = true;
}

static IsightStatus add_fault(IsightBus *bus, const SimStep *step, const char *action)
{
    if (bus->faults->len == MAX_FAULTS)
        return call_fail(bus, ISIGHT_ERROR_LIMIT, "more than the limit of %d faults; inject 'fault clear'",
                         MAX_FAULTS);
    size_t size = strlen(action) + 1;
    Fault *kept = g_malloc0(sizeof *kept + size);
    memcpy(kept->action, action, size);
    g_ptr_array_add(bus->faults, kept);
    SimFault fault = step->fault;
    if (step->target.kind == SIM_REF_HOST)
        fault.sender = bus->node;
    else if (step->target.kind == SIM_REF_CAMERA)
        fault.sender = sim_camera_node(bus->world->cameras[0]);
    fault.struck = fault_struck;
    fault.context = kept;
    sim_faults_add(bus->world->faults, &fault);
    return ISIGHT_OK;
}

void world_sum_up_faults(IsightBus *bus)
{
    for (guint i = 0; i < bus->faults->len; i++) {
        const Fault *fault = bus->faults->pdata[i];
        sim_faults_remove(bus->world->faults, fault);
        g_autofree char *text = g_strdup_printf("'%s' met no packet", fault->action);
        if (!fault->struck)
            verdict_remark(bus, text);
    }
    g_ptr_array_set_size(bus->faults, 0);
}

/* The parser's ":LINE:COLUMN: mistake", told in terms of the action alone. */
static IsightStatus fail_to_parse(IsightBus *bus, const char *action, const char *mistake)
{
    char *rest;
    long column = strtol(strchr(mistake + 1, ':') + 1, &rest, 10) - (long)strlen(TIME);
    return call_fail(bus, ISIGHT_ERROR_INPUT, "'%s', column %ld%s", action, MAX(column, 1), rest);
}

IsightStatus isight_inject(IsightBus *bus, const char *action)
{
    CALL_ENTER(bus, CALL_PLAIN);
    if (!is_text(action) || strchr(action, '\n'))
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "an action is one line of UTF-8, of at most 4096 bytes");
    g_autofree char *text = g_strconcat(PREAMBLE TIME, action, NULL);
    g_autoptr(GError) error = NULL;
    g_autoptr(SimScenario) scenario = sim_scenario_parse("", text, &error);
    if (!scenario)
        return fail_to_parse(bus, action, error->message);
    const SimStep *step = &g_array_index(scenario->steps, SimStep, 0);
    if (step->action == SIM_DO_FAULT)
        return add_fault(bus, step, action);
    if (step->action == SIM_DO_CLEAR_FAULTS)
        world_sum_up_faults(bus);
    else if (step->action == SIM_DO_DEFECT)
        sim_camera_set_defects(bus->world->cameras[0], (unsigned)step->number, step->flag);
    else if (step->action == SIM_DO_DRIFT)
        sim_camera_set_drift(bus->world->cameras[0], (int32_t)step->number);
    else
        return call_fail(
            bus, ISIGHT_ERROR_INPUT,
            "'%s' is no fault, defect or drift; use its own call, or the scenario in IsightOptions", action);
    return ISIGHT_OK;
}
