#include "cli/sim/commands.h"

#include "cli/sim/session.h"
#include "harness/cdev/card.h"
#include "harness/run/server.h"
#include "harness/run/tree.h"
#include "harness/v4l2/sensor_camera.h"
#include "harness/v4l2/sensor_recorded.h"
#include "harness/v4l2/video.h"

/* The computer that the command runs on. */
typedef struct {
    SimBus *bus;
    Server *server;
    Card *card;      /* either this, */
    VideoHub *video; /* or this */
    SimNode *node;   /* NULL if it is not on the bus */
    Tree *tree;
    Pace *pace;
    FwTicks origin; /* of the command's clocks */
} Machine;

static CardDemand devices_demand(const Machine *machine)
{
    if (machine->card)
        return card_demand(machine->card);
    VideoDemand video = video_hub_demand(machine->video);
    return (CardDemand){.requests = video.requests, .receiving = video.receiving, .starved = video.starved};
}

static PaceDemand demand(void *context)
{
    const Machine *machine = context;
    CardDemand card = devices_demand(machine);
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

static bool is_quiet(void *context)
{
    return !devices_demand(context).requests;
}

static bool is_settled(void *context)
{
    const Machine *machine = context;
    return machine->card ? card_is_settled(machine->card) : is_quiet(context);
}

static VideoHub *attach_video(Machine *machine, Session *session, const char *from, GError **error)
{
    Sensor *sensor = from ? sensor_recorded_new(machine->bus, session_playback(session))
                          : sensor_camera_new(machine->bus, session_observer(session));
    if (!sensor) {
        g_set_error(error, G_FILE_ERROR, G_FILE_ERROR_INVAL, "%s: %s", from ? from : "--v4l2",
                    from ? "has no video for --v4l2 to show" : "the bus has no room for one more host");
        return NULL;
    }
    machine->node = from ? NULL : sensor_camera_node(sensor);
    return video_hub_new(machine->bus, sensor, server_devices(machine->server),
                         server_folder(machine->server), error);
}

static void run_on(Machine *machine, Session *session, char **command, bool virtual_time)
{
    session_hurry(session, is_settled, machine);
    machine->origin = sim_bus_now(machine->bus);
    if (machine->video)
        video_hub_set_clock(machine->video, server_monotonic_ns(machine->server));
    machine->tree = tree_new();
    machine->pace = pace_new(machine->bus, virtual_time,
                             (PaceDriver){demand, is_idle, cpu_ns, show_time, session_say, machine});
    server_vet_program(machine->server, command[0]);
    g_auto(GStrv) environment = server_environment(machine->server);
    bool ran = session_run(session, machine->node,
                           (CommandOptions){.argv = command, .environment = environment}, machine->pace);
    pace_free(machine->pace);
    tree_free(machine->tree);

    /* The kernel gives back what the command's files held. */
    Devices *devices = server_devices(machine->server);
    devices_release_all(devices);
    session_hurry(session, is_quiet, machine);
    if (machine->card)
        card_sum_up(machine->card);
    SimObserver observer = session_observer(session);
    if (ran && !devices_were_opened(devices))
        sim_observer_say(&observer, SIM_FAILURE, "%s opened no %s device", command[0],
                         machine->card ? "/dev/fw*" : "/dev/video*");
}

static int run(int argc, char **argv)
{
    g_auto(SessionOptions) options = {0};
    gboolean v4l2 = false;
    const GOptionEntry more[] = {
        {"v4l2", 0, 0, G_OPTION_ARG_NONE, &v4l2, "Show two /dev/video* devices in place of /dev/fw*", NULL},
        {0},
    };
    char **command = session_parse(&run_command, &options, more, argc, argv);
    if (command && v4l2 && options.stage.from &&
        (options.scenario || options.stage.output || options.check || options.strict)) {
        cli_usage_error("--v4l2 shows a recording without a bus, so --from goes with none of -o, --scenario, "
                        "--check and --strict");
        return CLI_FAILED;
    }
    g_autoptr(Session) session = command ? session_new(&options) : NULL;
    if (!session)
        return CLI_FAILED;
    Machine machine = {.bus = session_bus(session)};
    g_autoptr(GError) error = NULL;
    g_autoptr(Server) server =
        server_new((ServerOptions){options.virtual_time, catch_up, session_say, &machine}, &error);
    if (!server)
        return cli_fail(error);
    machine.server = server;
    g_autoptr(VideoHub) video = v4l2 ? attach_video(&machine, session, options.stage.from, &error) : NULL;
    if (error)
        return cli_fail(error);
    g_autoptr(Card) card =
        v4l2 ? NULL : card_new(machine.bus, server_devices(server), session_observer(session));
    machine.video = video;
    machine.card = card;
    if (card)
        machine.node = card_node(card);
    run_on(&machine, session, command, options.virtual_time);
    return session_close(session);
}

const CliCommand run_command = {
    .name = "run",
    .arguments = "-- COMMAND...",
    .summary = "Run an unmodified program that finds the camera at /dev/fw* or /dev/video*\n"
               "It needs no hardware and no root. The command's exit status passes through.",
    .examples = "  isight-sim run -o run.pcap -- gst-launch-1.0 dc1394src num-buffers=30 ! fakesink\n"
                "  isight-sim run --virtual-time --check --timeout 1min -- ./driver\n"
                "  isight-sim run --scenario unplug.scenario --video-in clip.y4m -- ./driver\n"
                "  isight-sim run --v4l2 --from run.pcap -- ffplay -f v4l2 /dev/video0\n",
    .run = run,
};
