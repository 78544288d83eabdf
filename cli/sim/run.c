#include "cli/sim/commands.h"

#include "cli/sim/session.h"
#include "harness/cdev/card.h"
#include "harness/run/server.h"
#include "harness/run/tree.h"

/* The computer that the command runs on. */
typedef struct {
    SimBus *bus;
    Server *server;
    Card *card;
    Tree *tree;
    Pace *pace;
    FwTicks origin; /* of the command's clocks */
} Machine;

static PaceDemand demand(void *context)
{
    const Machine *machine = context;
    CardDemand card = card_demand(machine->card);
    ServerWaits waits = server_waits(machine->server);
    /* Rounded up: a wait may end late, and never early. */
    FwTicks deadline = SIM_NEVER;
    if (waits.deadline_ns != INT64_MAX) {
        FwTicks ticks = fw_ns_to_ticks(waits.deadline_ns);
        deadline = machine->origin + ticks + (fw_ticks_to_ns(ticks) < waits.deadline_ns);
    }
    return (PaceDemand){.requests = card.requests,
                        .receiving = card.receiving,
                        .starved = card.starved,
                        .listening = waits.for_device,
                        .deadline = deadline};
}

static bool is_idle(void *context)
{
    const Machine *machine = context;
    if (!tree_is_idle(machine->tree))
        return false;
    devices_release_closed(server_devices(machine->server));
    return true;
}

static int64_t cpu_ns(void *context)
{
    return tree_cpu_ns(((Machine *)context)->tree);
}

static void show_time(void *context)
{
    const Machine *machine = context;
    server_set_time(machine->server, fw_ticks_to_ns(sim_bus_now(machine->bus) - machine->origin));
}

static void catch_up(void *context)
{
    pace_catch_up(((Machine *)context)->pace);
}

static bool is_settled(void *context)
{
    return card_is_settled(((Machine *)context)->card);
}

static bool is_quiet(void *context)
{
    return !card_demand(((Machine *)context)->card).requests;
}

static void run_on(Machine *machine, Session *session, char **command, bool virtual_time)
{
    session_hurry(session, is_settled, machine);
    machine->origin = sim_bus_now(machine->bus);
    machine->tree = tree_new();
    machine->pace = pace_new(machine->bus, virtual_time,
                             (PaceDriver){demand, is_idle, cpu_ns, show_time, session_say, machine});
    server_vet_program(machine->server, command[0]);
    g_auto(GStrv) environment = server_environment(machine->server);
    bool ran = session_run(session, card_node(machine->card),
                           (CommandOptions){.argv = command, .environment = environment}, machine->pace);
    pace_free(machine->pace);
    tree_free(machine->tree);

    /* The kernel gives back what the command's files held. */
    Devices *devices = server_devices(machine->server);
    devices_release_all(devices);
    session_hurry(session, is_quiet, machine);
    card_sum_up(machine->card);
    SimObserver observer = session_observer(session);
    if (ran && !devices_were_opened(devices))
        sim_observer_say(&observer, SIM_FAILURE, "%s opened no /dev/fw* device", command[0]);
}

static int run(int argc, char **argv)
{
    g_auto(SessionOptions) options = {0};
    char **command = session_parse(&run_command, &options, NULL, argc, argv);
    g_autoptr(Session) session = command ? session_new(&options) : NULL;
    if (!session)
        return CLI_FAILED;
    Machine machine = {.bus = session_bus(session)};
    g_autoptr(GError) error = NULL;
    g_autoptr(Server) server =
        server_new((ServerOptions){options.virtual_time, catch_up, session_say, &machine}, &error);
    if (!server)
        return cli_fail(error);
    g_autoptr(Card) card = card_new(machine.bus, server_devices(server), session_observer(session));
    machine.server = server;
    machine.card = card;
    run_on(&machine, session, command, options.virtual_time);
    return session_close(session);
}

const CliCommand run_command = {
    .name = "run",
    .arguments = "-- COMMAND...",
    .summary = "Run an unmodified program that finds the camera at /dev/fw*\n"
               "It needs no hardware and no root. The command's exit status passes through.",
    .examples = "  isight-sim run -o run.pcap -- gst-launch-1.0 dc1394src num-buffers=30 ! fakesink\n"
                "  isight-sim run --virtual-time --check --timeout 1min -- ./driver\n"
                "  isight-sim run --scenario unplug.scenario --video-in clip.y4m -- ./driver\n",
    .run = run,
};
