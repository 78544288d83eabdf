#include "harness/run/pace.h"

#include <poll.h>

enum {
    LONGEST_NAP_US = 50000,
    /* Real time. */
    STREAM_NAP_US = 1000,
    TOLERANCE_US = 2000, /* we are late if a nap takes this much longer than asked for */
    LEAD_TICKS = FW_TICKS_PER_MS,
    MAX_DEBT_TICKS = 1000 * FW_TICKS_PER_MS,
    /* Virtual time. */
    STRIDE_TICKS = 100 * FW_TICKS_PER_MS,
    FIRST_NAP_US = 20,
    BUSY_NAP_US = 2000,
    PATIENCE_US = 2000000,
};

struct Pace {
    SimBus *bus;
    bool virtual_time;
    PaceDriver driver;
    int64_t nap_us;

    /* Real time: the bus is due to be at `due`, and `debt` behind the machine's clock even then. */
    int64_t looked_us;
    FwTicks due, debt;

    /* Virtual time: since when the driver has kept a wait from being served, and its processor time then. */
    int64_t held_since_us, held_cpu_ns;
    bool gave_up;
};

/* GLib's timeouts are whole milliseconds, and its poll function takes no context. */
static int64_t poll_limit_us;

static int poll_briefly(GPollFD *fds, guint count, int timeout_ms)
{
    int64_t us = timeout_ms < 0 ? poll_limit_us : MIN(poll_limit_us, (int64_t)timeout_ms * 1000);
    return ppoll((struct pollfd *)fds, count, &(struct timespec){.tv_nsec = (long)us * 1000}, NULL);
}

/* Whether anything was dispatched. */
static bool nap(Pace *pace, int64_t us)
{
    poll_limit_us = pace->nap_us = CLAMP(us, 0, LONGEST_NAP_US);
    return g_main_context_iteration(NULL, true);
}

static FwTicks ticks_of(int64_t us)
{
    return us * FW_TICKS_PER_MS / 1000;
}

Pace *pace_new(SimBus *bus, bool virtual_time, PaceDriver driver)
{
    Pace *pace = g_new(Pace, 1);
    *pace = (Pace){.bus = bus,
                   .virtual_time = virtual_time,
                   .driver = driver,
                   .looked_us = g_get_monotonic_time(),
                   .due = sim_bus_now(bus)};
    g_main_context_set_poll_func(NULL, poll_briefly);
    return pace;
}

void pace_free(Pace *pace)
{
    g_main_context_set_poll_func(NULL, NULL);
    g_free(pace);
}

static PaceDemand demand_of(const Pace *pace)
{
    return pace->driver.demand(pace->driver.context);
}

/* Time that we overslept becomes debt while the driver receives: delivered in one burst, it would overrun a
 * driver that had no chance to queue its buffers again. */
static void follow_clock(Pace *pace)
{
    int64_t now_us = g_get_monotonic_time();
    FwTicks passed = ticks_of(now_us) - ticks_of(pace->looked_us);
    PaceDemand demand = demand_of(pace);
    FwTicks granted = demand.receiving || demand.starved ? MIN(passed, ticks_of(pace->nap_us + TOLERANCE_US))
                                                         : passed + pace->debt;
    pace->looked_us = now_us;
    pace->nap_us = 0;
    pace->due += granted;
    pace->debt = MIN(pace->debt + passed - granted, MAX_DEBT_TICKS);
    while (!demand_of(pace).holding && !sim_bus_run(pace->bus, pace->due))
        continue;
    /* Time spent standing still is not made up for, and time that the driver skipped is not spent again. */
    FwTicks now = sim_bus_now(pace->bus);
    if (now < pace->due || now > pace->due + LEAD_TICKS) {
        pace->debt = MAX(pace->debt - MAX(now - pace->due, 0), 0);
        pace->due = now;
    }
    pace->driver.moved(pace->driver.context);
}

void pace_catch_up(Pace *pace)
{
    if (!pace->virtual_time)
        follow_clock(pace);
}

/* Up to the driver's next event, and only if it has nothing left to do. */
static void pay_debt(Pace *pace)
{
    if (!pace->driver.is_idle(pace->driver.context) || g_main_context_pending(NULL))
        return;
    sim_bus_run(pace->bus, pace->due + MIN(pace->debt, ticks_of(TOLERANCE_US)));
    FwTicks paid = CLAMP(sim_bus_now(pace->bus) - pace->due, 0, pace->debt);
    pace->due += paid;
    pace->debt -= paid;
}

static void real_turn(Pace *pace)
{
    follow_clock(pace);
    PaceDemand demand = demand_of(pace);
    if (pace->debt > 0 && demand.receiving && !demand.starved)
        pay_debt(pace);
    /* A transaction takes less time than a nap does. */
    while (demand_of(pace).requests && sim_bus_next_event(pace->bus) <= pace->due + LEAD_TICKS)
        sim_bus_run(pace->bus, sim_bus_next_event(pace->bus));
    FwTicks next = MIN(sim_bus_next_event(pace->bus) - pace->due, ticks_of(LONGEST_NAP_US));
    nap(pace, MAX(fw_ticks_to_ns(next) / 1000, STREAM_NAP_US));
}

static bool wants_time(const Pace *pace, PaceDemand demand)
{
    if (demand.deadline != SIM_NEVER)
        return true;
    return sim_bus_next_event(pace->bus) != SIM_NEVER &&
           (demand.requests || demand.listening || (demand.receiving && !demand.starved));
}

/* A thread that never sleeps must not stop the bus for the others. Only its processor time counts, which load
 * does not change. */
static bool is_out_of_patience(Pace *pace, PaceDemand demand)
{
    int64_t now_us = g_get_monotonic_time();
    if (!demand.listening && demand.deadline == SIM_NEVER)
        return false;
    if (pace->gave_up)
        return pace->held_since_us && now_us - pace->held_since_us > BUSY_NAP_US;
    if (now_us - pace->held_since_us < LONGEST_NAP_US)
        return false;
    int64_t cpu_ns = pace->driver.cpu_ns(pace->driver.context);
    if (!pace->held_cpu_ns)
        pace->held_cpu_ns = cpu_ns;
    pace->gave_up = cpu_ns - pace->held_cpu_ns > (int64_t)PATIENCE_US * 1000;
    return pace->gave_up;
}

static void virtual_turn(Pace *pace)
{
    int64_t last_nap_us = pace->nap_us;
    pace->driver.moved(pace->driver.context);
    PaceDemand demand = demand_of(pace);
    FwTicks now = sim_bus_now(pace->bus);
    /* A thread whose deadline has come has yet to act on it. */
    if (!wants_time(pace, demand) || demand.deadline <= now) {
        nap(pace, LONGEST_NAP_US);
        pace->nap_us = 0;
        return;
    }
    if (nap(pace, last_nap_us)) {
        pace->nap_us = FIRST_NAP_US;
        return;
    }
    if (!pace->held_since_us)
        pace->held_since_us = g_get_monotonic_time();
    bool idle = pace->driver.is_idle(pace->driver.context);
    if (!idle && !is_out_of_patience(pace, demand)) {
        pace->nap_us = CLAMP(last_nap_us * 3 / 2, FIRST_NAP_US, BUSY_NAP_US);
        return;
    }
    /* What it sent before it fell asleep comes first. */
    if (nap(pace, 0))
        return;
    if (!idle && pace->driver.say) {
        pace->driver.say("a thread has computed for 2 s while another waits; the bus goes on without it, so "
                         "this run may not be repeatable");
        pace->driver.say = NULL;
    }
    pace->gave_up = !idle;
    pace->held_since_us = pace->held_cpu_ns = 0;
    sim_bus_run(pace->bus, MIN(demand.deadline, MAX(now + STRIDE_TICKS, sim_bus_next_event(pace->bus))));
}

void pace_turn(Pace *pace)
{
    if (pace->virtual_time)
        virtual_turn(pace);
    else
        real_turn(pace);
}
