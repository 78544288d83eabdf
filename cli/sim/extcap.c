/* The simulator as a capture interface of Wireshark; see extcap(4). Wireshark shows whatever comes on
 * standard error as a failure, so remarks go to the toolbar's log alone. */
#include "cli/sim/commands.h"

#include "cli/sim/extcap_host.h"
#include "cli/sim/extcap_toolbar.h"
#include "cli/sim/stage.h"
#include "sim/host/scenario/runner.h"

#include <fcntl.h>
#include <pcap/dlt.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define INTERFACE "isight"
#define DEFAULT_MODE "D"
#define DEFAULT_RATE "30"
#define DEFAULT_DURATION "1min"
#define NO_FILTER "the iSight simulator takes no capture filter; use a display filter"

typedef struct {
    char *interface, *version, *filter, *fifo, *control_in, *control_out;
    char *mode, *fps, *duration, *scenario;
    gboolean list_interfaces, list_link_types, list_settings, capture;
} Request;

typedef struct {
    Stage *stage;
    Toolbar *toolbar;
} Live;

static void print_settings(void)
{
    printf("arg {number=0}{call=--mode}{display=Video mode}{type=selector}\n");
    for (const FwMode *mode = fw_modes; mode < fw_modes + FW_MODE_COUNT; mode++)
        printf("value {arg=0}{value=%s}{display=%s: %ux%u %s}{default=%s}\n", mode->name, mode->name,
               mode->width, mode->height, fw_sampling_name(mode->sampling),
               g_str_equal(mode->name, DEFAULT_MODE) ? "true" : "false");
    printf("arg {number=1}{call=--fps}{display=Frames a second}{type=selector}\n");
    for (unsigned rate = FW_RATE_3_75; rate <= FW_RATE_30; rate++) {
        const char *name = fw_name(fw_rate_names, rate);
        printf("value {arg=1}{value=%s}{display=%s}{default=%s}\n", name, name,
               g_str_equal(name, DEFAULT_RATE) ? "true" : "false");
    }
    printf("arg {number=2}{call=--duration}{display=Stop after}{type=string}{default=" DEFAULT_DURATION "}"
           "{tooltip=Like 500ms, 30s or 10min, up to 24h}\n"
           "arg {number=3}{call=--scenario}{display=Scenario}{type=fileselect}{mustexist=true}"
           "{tooltip=Plays in place of the built-in host and the settings above}\n");
}

/* Wireshark passes a field that was cleared as an empty word. */
static const char *given_or(const char *word, const char *otherwise)
{
    return word && *word ? word : otherwise;
}

static bool read_settings(const Request *request, SimStreamSetup *setup, FwTicks *duration, GError **error)
{
    uint32_t rate;
    setup->mode = fw_mode_by_name(given_or(request->mode, DEFAULT_MODE));
    if (!setup->mode)
        return fw_fail(error, "unknown mode '%s'; `isight-sim modes` lists them", request->mode);
    if (!fw_name_value(fw_rate_names, given_or(request->fps, DEFAULT_RATE), &rate) ||
        !fw_rate_is_supported(rate))
        return fw_fail(error, "unknown frame rate '%s'; `isight-sim modes` lists them", request->fps);
    setup->rate = (uint8_t)rate;
    if (!fw_duration_parse(given_or(request->duration, DEFAULT_DURATION), duration))
        return fw_fail(error, "cannot stop after '%s'; write it like 30s or 10min, up to 24h",
                       request->duration);
    return !given_or(request->filter, NULL) || fw_fail(error, NO_FILTER);
}

static void tell(void *context, SimSeverity severity, const char *text)
{
    Live *live = context;
    toolbar_say(live->toolbar, text);
    if (severity == SIM_FAILURE)
        stage_observer(live->stage).message(live->stage, severity, text);
}

static void finish(void *context)
{
    Live *live = context;
    toolbar_say(live->toolbar, "the run has ended");
    stage_observer(live->stage).finished(live->stage);
}

static bool is_pipe(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISFIFO(status.st_mode);
}

/* Wireshark waits for the pipe to be opened before it looks at our message. */
static int refuse(const Request *request, const GError *error)
{
    int status = stage_fail_by_line(error);
    int fd = is_pipe(request->fifo) ? open(request->fifo, O_WRONLY | O_CLOEXEC) : -1;
    if (fd >= 0)
        close(fd);
    return status;
}

static int capture(const Request *request)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(SimScenario) scenario = NULL;
    const char *script = given_or(request->scenario, NULL);
    SimStreamSetup setup = SIM_STREAM_SETUP_DEFAULT;
    FwTicks duration = 0;
    if (!read_settings(request, &setup, &duration, &error) ||
        (script && !(scenario = sim_scenario_load(script, &error))))
        return refuse(request, error);
    g_autoptr(Stage) stage =
        stage_new(&(StageOptions){.output = request->fifo}, script, scenario ? scenario->cameras->len : 1,
                  scenario ? scenario->hosts->len : 1, &error);
    g_autoptr(Toolbar) toolbar =
        stage ? toolbar_new(stage->world, request->control_in, request->control_out, &error) : NULL;
    if (!toolbar)
        return cli_fail(error);

    Live live = {stage, toolbar};
    SimObserver observer = {tell, finish, &live};
    g_autoptr(SimRunner) runner = scenario ? sim_runner_new(scenario, stage->world, observer) : NULL;
    g_autoptr(LiveHost) host =
        scenario ? NULL : live_host_new(stage->world->drivers[0][0], setup, duration, observer);
    stage_run(stage, true, true, 0);
    if (host) {
        live_host_leave(host);
        stage_run(stage, false, false, 0);
    } else if (stage->finished) {
        sim_runner_sum_up(runner);
    }
    /* A signal and a closed pipe are the two ways in which Wireshark says stop. */
    if (!fw_capture_writer_commit(stage->writer, &error) && !is_pipe(request->fifo))
        return cli_fail(error);
    return stage->went_wrong ? CLI_WRONG : CLI_OK;
}

static int answer(const Request *request)
{
    if (request->list_interfaces || (request->version && !request->interface)) {
        printf("extcap {version=" ISIGHT_VERSION "}{display=iSight simulator}\n"
               "interface {value=" INTERFACE "}{display=iSight simulator}\n");
        toolbar_print_controls();
    } else if (g_strcmp0(request->interface, INTERFACE) != 0) {
        return cli_usage_error("give --extcap-interfaces, or --extcap-interface " INTERFACE);
    } else if (request->list_link_types) {
        printf("dlt {number=%d}{name=WIRESHARK_UPPER_PDU}{display=FireWire bus}\n", DLT_WIRESHARK_UPPER_PDU);
    } else if (request->list_settings) {
        print_settings();
    } else if (request->capture && request->fifo) {
        return capture(request);
    } else if (request->capture || !request->filter) {
        return cli_usage_error("give --extcap-dlts, --extcap-config, or --capture with --fifo");
    } else if (*request->filter) {
        printf(NO_FILTER "\n");
    }
    return CLI_OK;
}

static int run(int argc, char **argv)
{
    Request request = {0};
    /* clang-format off */
    const GOptionEntry entries[] = {
        {"extcap-interfaces", 0, 0, G_OPTION_ARG_NONE, &request.list_interfaces, "List the interface and its toolbar", NULL},
        {"extcap-version", 0, 0, G_OPTION_ARG_FILENAME, &request.version, "Wireshark's series", "X.Y"},
        {"extcap-interface", 0, 0, G_OPTION_ARG_FILENAME, &request.interface, "Always " INTERFACE, "NAME"},
        {"extcap-dlts", 0, 0, G_OPTION_ARG_NONE, &request.list_link_types, "List the link type", NULL},
        {"extcap-config", 0, 0, G_OPTION_ARG_NONE, &request.list_settings, "List the settings", NULL},
        {"extcap-capture-filter", 0, 0, G_OPTION_ARG_FILENAME, &request.filter, "Must be empty", "FILTER"},
        {"extcap-control-in", 0, 0, G_OPTION_ARG_FILENAME, &request.control_in, "Messages from the toolbar", "PIPE"},
        {"extcap-control-out", 0, 0, G_OPTION_ARG_FILENAME, &request.control_out, "Messages to the toolbar", "PIPE"},
        {"capture", 0, 0, G_OPTION_ARG_NONE, &request.capture, "Run, at the pace of a real bus", NULL},
        {"fifo", 0, 0, G_OPTION_ARG_FILENAME, &request.fifo, "Where the capture goes", "PIPE"},
        {"mode", 0, 0, G_OPTION_ARG_FILENAME, &request.mode, "The video mode (default " DEFAULT_MODE ")", "MODE"},
        {"fps", 0, 0, G_OPTION_ARG_FILENAME, &request.fps, "The frame rate (default " DEFAULT_RATE ")", "RATE"},
        {"duration", 0, 0, G_OPTION_ARG_FILENAME, &request.duration, "When to stop (default " DEFAULT_DURATION ")", "TIME"},
        {"scenario", 0, 0, G_OPTION_ARG_FILENAME, &request.scenario, "Plays in place of the built-in host", "FILE"},
        {0},
    };
    /* clang-format on */
    int status = cli_parse(&extcap_command, entries, 0, 0, &argc, &argv) ? answer(&request) : CLI_FAILED;
    for (const GOptionEntry *entry = entries; entry->long_name; entry++)
        if (entry->arg == G_OPTION_ARG_FILENAME)
            g_free(*(char **)entry->arg_data);
    return status;
}

const CliCommand extcap_command = {
    .name = "extcap",
    .arguments = "",
    .summary = "Be the capture interface \"iSight simulator\" for Wireshark\n"
               "Wireshark calls this itself after `isight-replay setup-wireshark`.",
    .examples = "  isight-sim extcap --extcap-interfaces\n"
                "  wireshark -k -i isight\n",
    .run = run,
};
