/* One mishap at each step of the well-behaved host in turn. A step is an asynchronous packet on the wire. */
#include "protocol/resources.h"
#include "tests/system/run.h"

typedef struct {
    Run *run;
    void (*mishap)(Run *run);
    bool struck;
    SimTimer timer;
} Trap;

static void act(void *context)
{
    Trap *trap = context;
    trap->mishap(trap->run);
}

static void spring(void *context)
{
    Trap *trap = context;
    trap->struck = true;
    if (trap->mishap)
        sim_timer_start(&trap->timer, 0);
}

static void check_step(bool holds, const char *what, unsigned step, const char *detail)
{
    g_autofree char *text = g_strdup_printf("step %u: expected that %s. %s", step, what, detail);
    test_true(holds, text, false, __FILE__, __LINE__);
}

static void check_all_is_given_back(const Run *run, unsigned step)
{
    const SimBus *bus = run->world->bus;
    check_step(run->finished, "the host finishes", step, run->failures->str);
    check_step(!sim_camera_is_streaming(run->world->cameras[0]), "the camera is stopped", step, "");
    check_step(sim_bus_irm_register(bus, FW_CSR_BANDWIDTH) == 4915 &&
                   sim_bus_irm_register(bus, FW_CSR_CHANNELS_HI) == 0xfffffffe,
               "all resources are free", step, run->failures->str);
}

typedef void (*Judge)(const Run *run, const Verdict *verdict, unsigned step);

/* Moves the fault on until the run ends without meeting it. Returns the steps swept. */
static unsigned sweep(SimFault fault, void (*mishap)(Run *run), Judge judge)
{
    /* 100 ms make three frames and 4,800 samples. */
    SimRecordingPlan plan = {fw_mode_by_name("8"), FW_RATE_30, 100 * FW_TICKS_PER_MS, true, true};
    for (unsigned step = 0;; step++) {
        /* A second host is resource manager, so that the locks are on the wire and can be hit. */
        g_autoptr(Run) run = run_new(plan, 2);
        Trap trap = {.run = run, .mishap = mishap};
        sim_timer_init(&trap.timer, run->world->bus, act, &trap);
        fault.skip = step * MAX(fault.every, 1);
        fault.times = 1;
        fault.struck = spring;
        fault.context = &trap;
        sim_faults_add(run->world->faults, &fault);
        run_to_the_end(run);
        if (!trap.struck)
            return step;
        check_all_is_given_back(run, step);
        Verdict verdict = run_verdict(run, 0, run->records->len, 0);
        judge(run, &verdict, step);
    }
}

static void check_recovered(const Run *run, const Verdict *verdict, unsigned step)
{
    check_step(run->failures->len == 0, "the host recovers", step, run->failures->str);
    check_step(verdict->frames >= 3 && verdict->samples >= 4800, "both streams are delivered", step, "");
}

static void reset_the_bus(Run *run)
{
    sim_node_reset_bus(sim_host_node(run->world->hosts[1]));
}

static void judge_blameless(const Run *run, const Verdict *verdict, unsigned step)
{
    check_recovered(run, verdict, step);
    check_step(verdict->finding_count == 0, "nobody is blamed", step, verdict->findings);
}

TEST(the_host_recovers_from_a_reset_at_any_step_and_nobody_is_blamed)
{
    CHECK(sweep((SimFault){.packets = SIM_ASYNC_PACKETS}, reset_the_bus, judge_blameless) > 140);
    CHECK(sweep((SimFault){.packets = SIM_ISO_PACKETS, .every = 12}, reset_the_bus, judge_blameless) >= 50);
}

static void close_the_iris(Run *run)
{
    sim_camera_set_iris(run->world->cameras[0], false);
}

static void judge_iris(const Run *run, const Verdict *verdict, unsigned step)
{
    if (run->failures->len == 0)
        check_recovered(run, verdict, step);
    check_step(verdict->finding_count == 0, "a closed iris is nobody's fault", step, verdict->findings);
}

TEST(the_host_finishes_or_reports_when_the_iris_closes_at_any_step_and_nobody_is_blamed)
{
    CHECK(sweep((SimFault){.packets = SIM_ASYNC_PACKETS}, close_the_iris, judge_iris) > 140);
    CHECK(sweep((SimFault){.packets = SIM_ISO_PACKETS, .every = 12}, close_the_iris, judge_iris) >= 50);
}

static void judge_lost_response(const Run *run, const Verdict *verdict, unsigned step)
{
    check_recovered(run, verdict, step);
    check_step(verdict->finding_count == 1 && g_str_has_prefix(verdict->findings, "bus.no-response "),
               "the lost response is the only finding", step, verdict->findings);
}

TEST(the_host_recovers_from_a_lost_response_at_any_step_and_that_is_the_only_finding)
{
    CHECK(sweep((SimFault){.packets = SIM_RESPONSES, .effect = SIM_FAULT_DROP}, NULL, judge_lost_response) >
          70);
}

TEST(the_host_recovers_from_a_lost_or_busy_ack_at_any_step_and_nobody_is_blamed)
{
    SimFault fault = {.packets = SIM_ASYNC_PACKETS, .effect = SIM_FAULT_LOSE_ACK};
    CHECK(sweep(fault, NULL, judge_blameless) > 140);
    fault.effect = SIM_FAULT_ACK;
    fault.value = FW_ACK_BUSY_X;
    CHECK(sweep(fault, NULL, judge_blameless) > 140);
}

static void judge_corruption(const Run *run G_GNUC_UNUSED, const Verdict *verdict, unsigned step)
{
    check_step(verdict->finding_count == 1 && strstr(verdict->findings, "-crc bus: "),
               "the wrong CRC is the only finding", step, verdict->findings);
}

TEST(a_corrupt_packet_at_any_step_is_the_only_finding)
{
    for (SimFaultEffect effect = SIM_FAULT_CORRUPT_HEADER; effect <= SIM_FAULT_CORRUPT_DATA; effect++) {
        CHECK(sweep((SimFault){.packets = SIM_ASYNC_PACKETS, .effect = effect}, NULL, judge_corruption) >
              140);
        CHECK(sweep((SimFault){.packets = SIM_ISO_PACKETS, .every = 10, .effect = effect}, NULL,
                    judge_corruption) >= 60);
    }
}

static void judge_stream_fault(const Run *run G_GNUC_UNUSED, const Verdict *verdict, unsigned step)
{
    /* A packet at either end of a stream can go unmissed. */
    check_step(verdict->finding_count <= 1 && !strstr(verdict->findings, " host: "),
               "there is one finding at most, and not against the host", step, verdict->findings);
}

TEST(a_lost_repeated_or_resized_isochronous_packet_is_one_finding_at_most)
{
    static const SimFaultEffect effects[] = {SIM_FAULT_DROP, SIM_FAULT_DUPLICATE, SIM_FAULT_LENGTH,
                                             SIM_FAULT_SY};
    static const unsigned kinds[][2] = {{SIM_FRAME_STARTS, 1}, {SIM_FRAME_BODIES, 19}, {SIM_CHUNKS, 1}};
    for (size_t i = 0; i < G_N_ELEMENTS(effects); i++) {
        for (size_t j = 0; j < G_N_ELEMENTS(kinds); j++) {
            SimFault fault = {.packets = kinds[j][0],
                              .every = kinds[j][1],
                              .effect = effects[i],
                              .value = effects[i] == SIM_FAULT_SY ? j > 0 : 48};
            CHECK(sweep(fault, NULL, judge_stream_fault) >= 3);
        }
    }
}
