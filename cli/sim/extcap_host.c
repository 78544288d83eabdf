#include "cli/sim/extcap_host.h"

/* Time for the camera's first report on its iris. */
enum { REPORT_PATIENCE_TICKS = 200 * FW_TICKS_PER_MS };

typedef enum { PROBING, CLAIMING, WAITING, STREAMING, LEAVING, GONE } Phase;

struct LiveHost {
    SimDriver *driver;
    SimBus *bus;
    SimStreamSetup setup;
    FwTicks duration_ticks;
    SimObserver observer;
    Phase phase;
    SimTimer look, end;
};

static void stop_streams(LiveHost *host, Phase next)
{
    host->phase = next;
    for (SimStream stream = 0; stream < SIM_STREAM_COUNT; stream++)
        sim_driver_stop(host->driver, stream, next == LEAVING ? SIM_RELEASE : SIM_KEEP);
}

void live_host_leave(LiveHost *host)
{
    if (host->phase < LEAVING)
        stop_streams(host, LEAVING);
}

static void time_is_up(void *host)
{
    live_host_leave(host);
}

static void follow_iris(void *context)
{
    LiveHost *host = context;
    bool closed = sim_driver_iris(host->driver) == SIM_IRIS_CLOSED;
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

static void take_next_step(void *context, SimOutcome outcome G_GNUC_UNUSED)
{
    LiveHost *host = context;
    FwTicks now = sim_bus_now(host->bus);
    if (host->phase == PROBING) {
        host->phase = CLAIMING;
        sim_observer_say(&host->observer, SIM_REMARK, "the host claims the camera 2 s after the bus reset");
        sim_driver_claim(host->driver, true);
    } else if (host->phase == CLAIMING) {
        bool reported = sim_driver_iris(host->driver) != SIM_IRIS_PENDING;
        host->phase = WAITING;
        sim_timer_start(&host->look, reported ? now : now + REPORT_PATIENCE_TICKS);
        sim_timer_start(&host->end, now + host->duration_ticks);
    } else if (host->phase == LEAVING) {
        host->phase = GONE;
        host->observer.finished(host->observer.context);
    }
}

/* A press of a button at the wrong moment makes trouble, and that is what the user came to see. */
static void tell_of_trouble(void *context, const char *message)
{
    sim_observer_say(&((LiveHost *)context)->observer, SIM_REMARK, "%s", message);
}

static void hear_report(void *context, uint16_t source G_GNUC_UNUSED, uint32_t value G_GNUC_UNUSED)
{
    LiveHost *host = context;
    sim_timer_start(&host->look, sim_bus_now(host->bus));
}

LiveHost *live_host_new(SimDriver *driver, SimStreamSetup setup, FwTicks duration_ticks, SimObserver observer)
{
    static const SimHostListener listener = {.written = hear_report};
    SimHost *machine = sim_driver_host(driver);
    LiveHost *host = g_new(LiveHost, 1);
    *host = (LiveHost){.driver = driver,
                       .bus = sim_node_bus(sim_host_node(machine)),
                       .setup = setup,
                       .duration_ticks = duration_ticks,
                       .observer = observer};
    sim_timer_init(&host->look, host->bus, follow_iris, host);
    sim_timer_init(&host->end, host->bus, time_is_up, host);
    sim_host_add_listener(machine, &listener, host);
    sim_driver_set_client(driver, (SimDriverClient){take_next_step, tell_of_trouble, host});
    sim_node_reset_bus(sim_host_node(machine));
    sim_driver_probe(driver);
    return host;
}

void live_host_free(LiveHost *host)
{
    if (!host)
        return;
    sim_timer_stop(&host->look);
    sim_timer_stop(&host->end);
    sim_host_remove_listener(sim_driver_host(host->driver), host);
    sim_driver_set_client(host->driver, (SimDriverClient){0});
    g_free(host);
}
