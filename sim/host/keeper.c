#include "sim/host/keeper.h"

typedef enum { PROBING, CLAIMING, FOLLOWING } Phase;

struct SimKeeper {
    SimDriver *driver;
    SimKeeperClient client;
    Phase phase;
    SimTimer look;
};

static void look_at_iris(void *context)
{
    const SimKeeper *keeper = context;
    if (keeper->phase == FOLLOWING)
        keeper->client.iris(keeper->client.driver.context,
                            sim_driver_iris(keeper->driver) == SIM_IRIS_CLOSED);
}

static void hear_report(void *context, uint16_t source G_GNUC_UNUSED, uint32_t value G_GNUC_UNUSED)
{
    SimKeeper *keeper = context;
    sim_timer_start(&keeper->look, sim_bus_now(keeper->look.bus));
}

static void take_next_step(void *context, SimOutcome outcome)
{
    SimKeeper *keeper = context;
    const SimKeeperClient *client = &keeper->client;
    if (keeper->phase == PROBING) {
        keeper->phase = CLAIMING;
        if (client->probed)
            client->probed(client->driver.context);
        sim_driver_claim(keeper->driver, true);
    } else if (keeper->phase == CLAIMING) {
        bool reported = sim_driver_iris(keeper->driver) != SIM_IRIS_PENDING;
        keeper->phase = FOLLOWING;
        sim_timer_start(&keeper->look,
                        sim_bus_now(keeper->look.bus) + (reported ? 0 : SIM_REPORT_PATIENCE_TICKS));
        if (client->claimed)
            client->claimed(client->driver.context);
    } else {
        client->driver.idle(client->driver.context, outcome);
    }
}

static void pass_on_trouble(void *context, const char *message)
{
    const SimDriverClient *client = &((SimKeeper *)context)->client.driver;
    client->trouble(client->context, message);
}

void sim_keeper_start_over(SimKeeper *keeper)
{
    keeper->phase = PROBING;
    sim_driver_probe(keeper->driver);
}

void sim_keeper_give_up(SimKeeper *keeper)
{
    keeper->phase = FOLLOWING;
}

SimKeeper *sim_keeper_new(SimDriver *driver, SimKeeperClient client)
{
    static const SimHostListener listener = {.written = hear_report};
    SimHost *host = sim_driver_host(driver);
    SimKeeper *keeper = g_new(SimKeeper, 1);
    *keeper = (SimKeeper){.driver = driver, .client = client};
    sim_timer_init(&keeper->look, sim_node_bus(sim_host_node(host)), look_at_iris, keeper);
    sim_host_add_listener(host, &listener, keeper);
    sim_driver_set_client(driver, (SimDriverClient){take_next_step, pass_on_trouble, keeper});
    sim_node_reset_bus(sim_host_node(host));
    sim_keeper_start_over(keeper);
    return keeper;
}

void sim_keeper_free(SimKeeper *keeper)
{
    sim_timer_stop(&keeper->look);
    sim_host_remove_listener(sim_driver_host(keeper->driver), keeper);
    sim_driver_set_client(keeper->driver, (SimDriverClient){0});
    g_free(keeper);
}
