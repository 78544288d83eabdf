#include "cli/sim/extcap_host.h"

#include "sim/host/keeper.h"

typedef enum { WAITING, STREAMING, LEAVING, GONE } Phase;

struct LiveHost {
    SimDriver *driver;
    SimKeeper *keeper;
    SimBus *bus;
    SimStreamSetup setup;
    FwTicks duration_ticks;
    SimObserver observer;
    Phase phase;
    SimTimer end;
};

static void stop_streams(LiveHost *host, Phase next)
{
    host->phase = next;
    for (SimStream stream = 0; stream < SIM_STREAM_COUNT; stream++)
        sim_driver_stop(host->driver, stream, next == LEAVING ? SIM_RELEASE : SIM_KEEP);
}

void live_host_leave(LiveHost *host)
{
    sim_keeper_give_up(host->keeper);
    if (host->phase < LEAVING)
        stop_streams(host, LEAVING);
}

static void time_is_up(void *host)
{
    live_host_leave(host);
}

static void follow_iris(void *context, bool closed)
{
    LiveHost *host = context;
    if (host->phase == STREAMING && closed) {
        sim_observer_say(&host->observer, SIM_REMARK, "the iris is closed; the host waits");
        stop_streams(host, WAITING);
    } else if (host->phase == WAITING && !closed) {
        sim_observer_say(&host->observer, SIM_REMARK, "the host starts video and audio");
        host->phase = STREAMING;
        for (SimStream stream = 0; stream < SIM_STREAM_COUNT; stream++)
            sim_driver_start(host->driver, stream, host->setup);
    }
}

static void announce_claim(void *context)
{
    sim_observer_say(&((LiveHost *)context)->observer, SIM_REMARK,
                     "the host claims the camera 2 s after the bus reset");
}

static void start_clock(void *context)
{
    LiveHost *host = context;
    sim_timer_start(&host->end, sim_bus_now(host->bus) + host->duration_ticks);
}

static void finish_if_leaving(void *context, SimOutcome outcome G_GNUC_UNUSED)
{
    LiveHost *host = context;
    if (host->phase == LEAVING) {
        host->phase = GONE;
        host->observer.finished(host->observer.context);
    }
}

/* A press of a button at the wrong moment makes trouble, and that is what the user came to see. */
static void tell_of_trouble(void *context, const char *message)
{
    sim_observer_say(&((LiveHost *)context)->observer, SIM_REMARK, "%s", message);
}

LiveHost *live_host_new(SimDriver *driver, SimStreamSetup setup, FwTicks duration_ticks, SimObserver observer)
{
    SimHost *machine = sim_driver_host(driver);
    LiveHost *host = g_new(LiveHost, 1);
    *host = (LiveHost){.driver = driver,
                       .bus = sim_node_bus(sim_host_node(machine)),
                       .setup = setup,
                       .duration_ticks = duration_ticks,
                       .observer = observer};
    sim_timer_init(&host->end, host->bus, time_is_up, host);
    host->keeper =
        sim_keeper_new(driver, (SimKeeperClient){.driver = {finish_if_leaving, tell_of_trouble, host},
                                                 .probed = announce_claim,
                                                 .claimed = start_clock,
                                                 .iris = follow_iris});
    return host;
}

void live_host_free(LiveHost *host)
{
    if (!host)
        return;
    sim_timer_stop(&host->end);
    sim_keeper_free(host->keeper);
    g_free(host);
}
