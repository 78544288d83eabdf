#include "sim/host/scenario/runner.h"

#include "protocol/resources.h"

/* What the runner knows of one step. It is the context of that step's callbacks. */
typedef struct {
    SimRunner *runner;
    const SimStep *step;
    bool open; /* a fault that has met no packet yet, or a request with no outcome yet */
} Progress;

typedef struct {
    SimRunner *runner;
    unsigned host, camera;
} DriverLink;

struct SimRunner {
    const SimScenario *scenario;
    SimWorld *world;
    SimNode *machine; /* of a real driver, or NULL */
    SimObserver observer;
    FwTicks origin;
    SimTimer start, ended, patience;
    Progress *progress;
    guint index; /* of the step that is due or under way */
    const SimDriver *awaited;
    bool met_end;
    DriverLink links[SIM_MAX_HOSTS][SIM_MAX_CAMERAS];
};

static void mismatch(const SimRunner *runner, const SimStep *step, const char *expected, const char *actual)
{
    sim_observer_say(&runner->observer, SIM_FAILURE, "%s:%u: expected %s, actual %s", runner->scenario->name,
                     step->line, expected, actual);
}

static void expect_name(const SimRunner *runner, const SimStep *step, const FwName *names, uint32_t expected,
                        uint32_t actual)
{
    if (actual != expected)
        mismatch(runner, step, fw_name(names, expected), fw_name(names, actual));
}

static void expect_result(const SimRunner *runner, const SimStep *step, SimOutcome outcome, uint32_t value)
{
    if (step->expects == SIM_EXPECT_OUTCOME)
        expect_name(runner, step, sim_outcome_names, step->expected, outcome);
    if (step->expects != SIM_EXPECT_VALUE || (outcome == SIM_COMPLETE && value == step->expected))
        return;
    g_autofree char *expected = g_strdup_printf("0x%08x", step->expected);
    g_autofree char *actual = g_strdup_printf("0x%08x", value);
    mismatch(runner, step, expected, outcome == SIM_COMPLETE ? actual : fw_name(sim_outcome_names, outcome));
}

static SimNode *node_of(const SimRunner *runner, SimRef ref)
{
    if (ref.kind == SIM_REF_DRIVER)
        return runner->machine;
    if (ref.kind == SIM_REF_CAMERA)
        return sim_camera_node(runner->world->cameras[ref.index]);
    return ref.kind == SIM_REF_HOST ? sim_host_node(runner->world->hosts[ref.index]) : NULL;
}

static uint16_t id_of(const SimRunner *runner, SimRef ref)
{
    if (ref.kind == SIM_REF_IRM)
        return fw_node_id(fw_phy_id(sim_bus_topology(runner->world->bus)->irm));
    return ref.kind == SIM_REF_ID ? (uint16_t)ref.index : sim_node_id(node_of(runner, ref));
}

static SimDriver *driver_of(const SimRunner *runner, const SimStep *step)
{
    return runner->world
        ->drivers[step->subject.index][step->target.kind == SIM_REF_CAMERA ? step->target.index : 0];
}

/* The step ends now, or with the reset that it caused. */
static void end_step(SimRunner *runner)
{
    sim_timer_start_after_reset(&runner->ended);
}

static void packet_sent(void *context, uint8_t ack G_GNUC_UNUSED)
{
    end_step(((Progress *)context)->runner);
}

static void request_ended(void *context, const SimResult *result)
{
    Progress *progress = context;
    progress->open = false;
    expect_result(progress->runner, progress->step, result->outcome, result->quadlet);
    if (!progress->step->request.no_wait)
        end_step(progress->runner);
}

static void send_request(SimRunner *runner, Progress *progress)
{
    const SimStep *step = progress->step;
    const SimRawRequest *raw = &step->request;
    SimNode *node = node_of(runner, step->subject);
    uint64_t address = fw_address(id_of(runner, step->target), raw->offset);
    SimRequest request;
    if (raw->tcode == FW_TCODE_WRITE_QUADLET)
        request = sim_request_write(node, address, fw_get32(step->bytes->data));
    else if (step->bytes)
        request = sim_request_block(node, raw->tcode, address, step->bytes->data, (uint16_t)step->bytes->len);
    else
        request = sim_request_block(node, raw->tcode, address, NULL, (uint16_t)MAX(raw->length, 0));
    if (raw->speed != SIM_ANY)
        request.speed = (uint8_t)raw->speed;
    request.own_tlabel = raw->tlabel != SIM_ANY;
    request.packet.tlabel = (uint8_t)MAX(raw->tlabel, 0);
    if (!sim_driver_has_habit(driver_of(runner, step), SIM_RETRIES))
        request.busy_retries = 0;
    if (step->action == SIM_DO_RESPOND) {
        sim_node_send(node, &(SimSend){.packet = request.packet,
                                       .speed = request.speed,
                                       .sent = packet_sent,
                                       .context = progress});
        return;
    }
    progress->open = true;
    sim_node_request(node, &request, request_ended, progress);
    if (raw->no_wait)
        end_step(runner);
}

static void driver_idle(void *context, SimOutcome outcome)
{
    const DriverLink *link = context;
    SimRunner *runner = link->runner;
    if (runner->awaited != runner->world->drivers[link->host][link->camera])
        return;
    runner->awaited = NULL;
    expect_result(runner, runner->progress[runner->index].step, outcome, 0);
    end_step(runner);
}

/* What a line expects to fail needs no remark. */
static void driver_trouble(void *context, const char *message)
{
    const DriverLink *link = context;
    const SimRunner *runner = link->runner;
    const char *host = runner->scenario->hosts->pdata[link->host];
    const SimStep *step = runner->awaited == runner->world->drivers[link->host][link->camera]
                              ? runner->progress[runner->index].step
                              : NULL;
    if (!step)
        sim_observer_say(&runner->observer, SIM_REMARK, "%s: at %.3f s, %s %s", runner->scenario->name,
                         (double)sim_bus_now(runner->world->bus) / FW_TICKS_PER_SECOND, host, message);
    else if (step->expects == SIM_EXPECT_NOTHING)
        sim_observer_say(&runner->observer, SIM_REMARK, "%s:%u: %s %s", runner->scenario->name, step->line,
                         host, message);
}

static void state_goal(SimRunner *runner, const SimStep *step)
{
    SimDriver *driver = driver_of(runner, step);
    runner->awaited = driver;
    if (step->action == SIM_DO_PROBE)
        sim_driver_probe(driver);
    else if (step->action == SIM_DO_CLAIM)
        sim_driver_claim(driver, step->flag);
    else if (step->action == SIM_DO_STREAM)
        sim_driver_start(driver, (SimStream)step->number, step->stream.setup);
    for (SimStream i = 0; step->action == SIM_DO_STOP && i < SIM_STREAM_COUNT; i++) {
        if (step->stream.which & 1U << i) {
            sim_driver_assume_enabled(driver, i);
            sim_driver_stop(driver, i, (SimDisposal)step->number);
        }
    }
}

static void fault_struck(void *context)
{
    Progress *progress = context;
    progress->open = false;
    if (progress->step->action == SIM_DO_AWAIT) {
        sim_timer_stop(&progress->runner->patience);
        end_step(progress->runner);
    }
}

static void patience_ended(void *context)
{
    SimRunner *runner = context;
    Progress *progress = &runner->progress[runner->index];
    progress->open = false;
    sim_faults_remove(runner->world->faults, progress);
    mismatch(runner, progress->step, "such a packet in time", "none");
    end_step(runner);
}

static void add_fault(SimRunner *runner, Progress *progress)
{
    SimFault fault = progress->step->fault;
    fault.sender = node_of(runner, progress->step->target);
    fault.struck = fault_struck;
    fault.context = progress;
    progress->open = true;
    sim_faults_add(runner->world->faults, &fault);
}

static void clear_faults(SimRunner *runner)
{
    for (guint i = 0; i < runner->scenario->steps->len; i++)
        if (runner->progress[i].step->action == SIM_DO_FAULT)
            sim_faults_remove(runner->world->faults, &runner->progress[i]);
}

static void reset_bus(SimRunner *runner, const SimStep *step)
{
    const SimWorld *world = runner->world;
    SimNode *order[SIM_SCENARIO_MAX_NAMES];
    size_t count = 0;
    for (; step->order[count].kind != SIM_REF_NONE; count++)
        order[count] = node_of(runner, step->order[count]);
    SimRef anyone =
        world->host_count ? (SimRef){SIM_REF_HOST, world->host_count - 1} : (SimRef){SIM_REF_CAMERA, 0};
    if (runner->machine)
        anyone.kind = SIM_REF_DRIVER;
    sim_node_reset_bus(node_of(runner, step->subject.kind == SIM_REF_NONE ? anyone : step->subject));
    sim_bus_renumber(world->bus, order, count);
}

static void move_cable(SimRunner *runner, const SimStep *step)
{
    FwTicks boot_ticks = sim_bus_profile(runner->world->bus)->link.boot_ms * FW_TICKS_PER_MS;
    if (step->subject.kind == SIM_REF_HOST)
        sim_node_set_plugged(node_of(runner, step->subject), step->action == SIM_DO_PLUG);
    else if (step->action == SIM_DO_UNPLUG)
        sim_camera_unplug(runner->world->cameras[step->subject.index]);
    else
        sim_camera_plug(runner->world->cameras[step->subject.index],
                        step->number == SIM_ANY ? boot_ticks : step->number);
}

static void expect_bandwidth(const SimRunner *runner, const SimStep *step)
{
    uint32_t units = sim_bus_irm_register(runner->world->bus, FW_CSR_BANDWIDTH);
    g_autofree char *expected = g_strdup_printf("%u free units", (unsigned)step->number);
    g_autofree char *actual = g_strdup_printf("%u", units);
    if (units != step->number)
        mismatch(runner, step, expected, actual);
}

static void expect_channel(const SimRunner *runner, const SimStep *step)
{
    unsigned channel = (unsigned)step->number;
    bool is_free =
        sim_bus_irm_register(runner->world->bus, fw_channel_register(channel)) & fw_channel_bit(channel);
    expect_name(runner, step, sim_channel_state_names, step->flag, is_free);
}

/* False if the step goes on, and a callback will end it. */
static bool perform(SimRunner *runner, Progress *progress)
{
    const SimStep *step = progress->step;
    SimWorld *world = runner->world;
    SimCamera *camera = world->cameras[step->subject.kind == SIM_REF_CAMERA ? step->subject.index : 0];
    switch (step->action) {
    case SIM_DO_END:
        /* An idle bus leaves no record, and rules such as irm.leak need to know how long the capture ran. */
        sim_bus_note(world->bus, "end");
        runner->met_end = true;
        break;
    case SIM_DO_NOTE:
        sim_bus_note(world->bus, (const char *)step->bytes->data);
        break;
    case SIM_DO_RESET:
        reset_bus(runner, step);
        break;
    case SIM_DO_PLUG:
    case SIM_DO_UNPLUG:
        move_cable(runner, step);
        break;
    case SIM_DO_IRIS:
        sim_camera_set_iris(camera, step->flag);
        break;
    case SIM_DO_DEFECT:
        sim_camera_set_defects(camera, (unsigned)step->number, step->flag);
        break;
    case SIM_DO_DRIFT:
        sim_camera_set_drift(camera, (int32_t)step->number);
        break;
    case SIM_DO_FAULT:
        add_fault(runner, progress);
        break;
    case SIM_DO_CLEAR_FAULTS:
        clear_faults(runner);
        break;
    case SIM_DO_EXPECT_IRIS:
        expect_name(runner, step, sim_iris_state_names, (uint32_t)step->number,
                    sim_driver_iris(driver_of(runner, step)));
        break;
    case SIM_DO_EXPECT_STREAMING:
        expect_name(runner, step, sim_streaming_names, step->flag, sim_camera_is_streaming(camera));
        break;
    case SIM_DO_EXPECT_BANDWIDTH:
        expect_bandwidth(runner, step);
        break;
    case SIM_DO_EXPECT_CHANNEL:
        expect_channel(runner, step);
        break;
    case SIM_DO_SKIP:
        for (unsigned i = 0; i < world->camera_count; i++)
            sim_driver_set_habits(world->drivers[step->subject.index][i], (unsigned)step->number,
                                  !step->flag);
        break;
    case SIM_DO_AWAIT:
        add_fault(runner, progress);
        sim_timer_start(&runner->patience, sim_bus_now(world->bus) + step->number);
        return false;
    case SIM_DO_REQUEST:
    case SIM_DO_RESPOND:
        send_request(runner, progress);
        return false;
    case SIM_DO_PHY:
        sim_node_send_phy(node_of(runner, step->subject), (uint32_t)step->number, packet_sent, progress);
        return false;
    case SIM_DO_PROBE:
    case SIM_DO_CLAIM:
    case SIM_DO_STREAM:
    case SIM_DO_STOP:
        state_goal(runner, step);
        return false;
    }
    return true;
}

static void start_step(void *context)
{
    SimRunner *runner = context;
    if (sim_bus_is_resetting(runner->world->bus))
        sim_timer_start_after_reset(&runner->start);
    else if (perform(runner, &runner->progress[runner->index]))
        end_step(runner);
}

static void schedule_step(SimRunner *runner)
{
    const SimStep *step = runner->progress[runner->index].step;
    sim_timer_start(&runner->start,
                    (step->relative ? sim_bus_now(runner->world->bus) : runner->origin) + step->time);
}

static void step_ended(void *context)
{
    SimRunner *runner = context;
    if (++runner->index < runner->scenario->steps->len)
        schedule_step(runner);
    else
        runner->observer.finished(runner->observer.context);
}

SimRunner *sim_runner_new(const SimScenario *scenario, SimWorld *world, SimObserver observer)
{
    SimRunner *runner = g_new(SimRunner, 1);
    *runner = (SimRunner){.scenario = scenario,
                          .world = world,
                          .observer = observer,
                          .origin = sim_bus_now(world->bus),
                          .progress = g_new(Progress, scenario->steps->len)};
    for (guint i = 0; i < scenario->steps->len; i++)
        runner->progress[i] =
            (Progress){.runner = runner, .step = &g_array_index(scenario->steps, SimStep, i)};
    for (unsigned host = 0; host < scenario->hosts->len; host++) {
        for (unsigned camera = 0; camera < world->camera_count; camera++) {
            DriverLink *link = &runner->links[host][camera];
            *link = (DriverLink){runner, host, camera};
            sim_driver_set_client(world->drivers[host][camera],
                                  (SimDriverClient){driver_idle, driver_trouble, link});
        }
    }
    sim_timer_init(&runner->start, world->bus, start_step, runner);
    sim_timer_init(&runner->ended, world->bus, step_ended, runner);
    sim_timer_init(&runner->patience, world->bus, patience_ended, runner);
    schedule_step(runner);
    return runner;
}

void sim_runner_free(SimRunner *runner)
{
    if (!runner)
        return;
    sim_timer_stop(&runner->start);
    sim_timer_stop(&runner->ended);
    sim_timer_stop(&runner->patience);
    for (guint i = 0; i < runner->scenario->steps->len; i++) {
        const Progress *progress = &runner->progress[i];
        sim_faults_remove(runner->world->faults, progress);
        if (progress->step->subject.kind == SIM_REF_HOST)
            sim_node_forget(node_of(runner, progress->step->subject), progress);
    }
    for (unsigned host = 0; host < runner->scenario->hosts->len; host++)
        for (unsigned camera = 0; camera < runner->world->camera_count; camera++)
            sim_driver_set_client(runner->world->drivers[host][camera], (SimDriverClient){0});
    g_free(runner->progress);
    g_free(runner);
}

void sim_runner_set_driver(SimRunner *runner, SimNode *machine)
{
    runner->machine = machine;
}

bool sim_runner_met_end(const SimRunner *runner)
{
    return runner->met_end;
}

void sim_runner_sum_up(const SimRunner *runner)
{
    for (guint i = 0; i < runner->scenario->steps->len; i++) {
        const SimStep *step = runner->progress[i].step;
        if (runner->progress[i].open && step->action == SIM_DO_FAULT)
            sim_observer_say(&runner->observer, SIM_REMARK, "%s:%u: this fault met no packet",
                             runner->scenario->name, step->line);
        else if (runner->progress[i].open && step->expects != SIM_EXPECT_NOTHING)
            mismatch(runner, step, "an outcome before the end", "none");
    }
}

static bool expects_something(const SimStep *step)
{
    return step->expects != SIM_EXPECT_NOTHING || step->action == SIM_DO_AWAIT ||
           (step->action >= SIM_DO_EXPECT_IRIS && step->action <= SIM_DO_EXPECT_CHANNEL);
}

void sim_runner_tell_of_rest(const SimRunner *runner)
{
    guint count = runner->scenario->steps->len, first = runner->index + (runner->ended.link.data != NULL);
    if (first >= count || runner->progress[first].step->action == SIM_DO_END)
        return;
    bool unproven = false;
    for (guint i = first; i < count; i++)
        unproven |= expects_something(runner->progress[i].step);
    sim_observer_say(&runner->observer, unproven ? SIM_FAILURE : SIM_REMARK,
                     "%s:%u: the command ended before this line was done%s", runner->scenario->name,
                     runner->progress[first].step->line,
                     unproven ? ", so not every expectation was met" : "");
}
