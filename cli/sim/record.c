#include "cli/sim/commands.h"

#include "cli/sim/stage.h"
#include "replay/import/trace.h"
#include "sim/host/mimic/mimic.h"
#include "sim/host/recording.h"
#include "sim/host/scenario/runner.h"

typedef struct {
    StageOptions stage;
    char *mode, *fps, *duration, *host_from;
    gboolean no_video, no_audio, realtime;
} Options;

static void options_clear(Options *options)
{
    stage_options_clear(&options->stage);
    g_free(options->mode);
    g_free(options->fps);
    g_free(options->duration);
    g_free(options->host_from);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Options, options_clear)

static int make_plan(const Options *options, SimRecordingPlan *plan)
{
    uint32_t rate = FW_RATE_30;
    *plan = (SimRecordingPlan){.mode = fw_mode_by_name(options->mode ? options->mode : "D"),
                               .duration_ticks = 2 * FW_TICKS_PER_SECOND,
                               .video = !options->no_video,
                               .audio = !options->no_audio};
    if (!plan->mode)
        return cli_usage_error("unknown mode '%s'; the modes are 1, 2, 3, 8, 9, A, B, C and D",
                               options->mode);
    if (options->fps && !(fw_name_value(fw_rate_names, options->fps, &rate) && fw_rate_is_supported(rate)))
        return cli_usage_error("unknown frame rate '%s'; the rates are 3.75, 7.5, 15 and 30", options->fps);
    if (options->duration && !fw_duration_parse(options->duration, &plan->duration_ticks))
        return cli_usage_error("bad duration '%s'; write it like 2s, 500ms or 10min, up to 24h",
                               options->duration);
    plan->rate = (uint8_t)rate;
    return CLI_OK;
}

static int record_default(const Options *options)
{
    SimRecordingPlan plan;
    if (make_plan(options, &plan) != CLI_OK)
        return CLI_FAILED;
    g_autoptr(GError) error = NULL;
    g_autoptr(Stage) stage = stage_new(&options->stage, NULL, 1, 1, &error);
    if (!stage)
        return cli_fail(error);
    g_autoptr(SimRecording) recording =
        sim_recording_new(stage->world->drivers[0][0], plan, stage_observer(stage));
    stage_run(stage, options->realtime, true, plan.duration_ticks + 2 * FW_TICKS_PER_SECOND);
    /* After an interrupt, the host still stops the camera and gives its resources back. */
    sim_recording_cut_short(recording);
    stage_run(stage, false, false, 0);
    return stage_close(stage);
}

/* What did not run proves nothing, so a job that a time limit ends must not pass. */
static int close_script(Stage *stage)
{
    stage->went_wrong |= !stage->finished;
    return stage_close(stage);
}

static int record_scenario(const Options *options, const char *path)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(SimScenario) scenario = sim_scenario_load(path, &error);
    if (!scenario)
        return stage_fail_by_line(error);
    g_autoptr(Stage) stage =
        stage_new(&options->stage, path, scenario->cameras->len, scenario->hosts->len, &error);
    if (!stage)
        return cli_fail(error);
    g_autoptr(SimRunner) runner = sim_runner_new(scenario, stage->world, stage_observer(stage));
    stage_run(stage, options->realtime, true, scenario->least_ticks);
    if (stage->finished)
        sim_runner_sum_up(runner);
    return close_script(stage);
}

typedef struct {
    Trace *trace;
    GError *damage; /* the first */
} TraceFeed;

static void trace_feed_clear(TraceFeed *feed)
{
    g_clear_pointer(&feed->trace, trace_free);
    g_clear_error(&feed->damage);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(TraceFeed, trace_feed_clear)

static bool pull_record(void *context, FwRecord *record)
{
    TraceFeed *feed = context;
    FwReadResult result;
    do {
        g_autoptr(GError) error = NULL;
        result = trace_read(feed->trace, record, &error);
        if (error && (!feed->damage || result == FW_READ_ERROR)) {
            g_clear_error(&feed->damage);
            feed->damage = g_steal_pointer(&error);
        }
    } while (result == FW_READ_SKIPPED);
    return result == FW_READ_RECORD && !cli_interrupted();
}

static int record_mimic(const Options *options)
{
    g_autoptr(GError) error = NULL;
    g_auto(TraceFeed) feed = {stage_open_trace(&options->stage, options->host_from, &error), NULL};
    g_autoptr(Stage) stage = NULL;
    g_autoptr(SimMimic) mimic =
        feed.trace ? sim_mimic_new(trace_name(feed.trace), pull_record, &feed, &error) : NULL;
    if (!mimic)
        return cli_fail(feed.damage ? feed.damage : error);
    stage = stage_new(&options->stage, options->host_from, sim_mimic_cameras(mimic), sim_mimic_hosts(mimic),
                      &error);
    if (!stage)
        return cli_fail(error);
    SimObserver observer = stage_observer(stage);
    sim_mimic_start(mimic, stage->world, observer);
    stage_run(stage, options->realtime, true, 0);
    /* An interrupt also ends the reading, which looks like the trace's end. */
    stage->finished &= !cli_interrupted();
    stage->went_wrong |= trace_report(feed.trace)->damaged > 0;
    if (g_error_matches(feed.damage, FW_ERROR, FW_ERROR_FAILED))
        return cli_fail(feed.damage);
    if (feed.damage)
        sim_observer_say(&observer, SIM_FAILURE, "%s", feed.damage->message);
    return close_script(stage);
}

static int run(int argc, char **argv)
{
    g_auto(Options) options = {0};
    /* clang-format off */
    const GOptionEntry entries[] = {
        {"mode", 0, 0, G_OPTION_ARG_STRING, &options.mode, "1, 2, 3, 8, 9, A, B, C or D (default D)", "MODE"},
        {"fps", 0, 0, G_OPTION_ARG_STRING, &options.fps, "3.75, 7.5, 15 or 30 (default 30)", "RATE"},
        {"duration", 0, 0, G_OPTION_ARG_STRING, &options.duration, "How long the streams run (default 2s)", "TIME"},
        {"no-video", 0, 0, G_OPTION_ARG_NONE, &options.no_video, "Leave the video off", NULL},
        {"no-audio", 0, 0, G_OPTION_ARG_NONE, &options.no_audio, "Leave the audio off", NULL},
        {"host-from", 0, 0, G_OPTION_ARG_FILENAME, &options.host_from,
         "Replay the host's side of this trace against the model", "TRACE"},
        {"realtime", 0, 0, G_OPTION_ARG_NONE, &options.realtime, "Run at the pace of a real bus", NULL},
        {0},
    };
    /* clang-format on */
    g_autofree GOptionEntry *all = stage_option_entries(&options.stage, entries, NULL);
    if (!cli_parse(&record_command, all, 0, 1, &argc, &argv))
        return CLI_FAILED;
    if (!options.stage.output)
        return cli_usage_error("say where the capture goes: -o FILE, or -o - for standard output");
    if (argc == 1 && !options.host_from)
        return record_default(&options);
    if (argc > 1 && options.host_from)
        return cli_usage_error("give a scenario or --host-from, not both");
    if (options.mode || options.fps || options.duration || options.no_video || options.no_audio)
        return cli_usage_error(
            "--mode, --fps, --duration, --no-video and --no-audio are for the built-in host; "
            "here the %s decides",
            argc > 1 ? "scenario" : "trace");
    return argc > 1 ? record_scenario(&options, argv[1]) : record_mimic(&options);
}

const CliCommand record_command = {
    .name = "record",
    .arguments = "[SCENARIO] -o FILE",
    .summary = "Simulate the camera and a host, and write the bus traffic\n"
               "With no scenario, a well-behaved host records video and audio.",
    .examples = "  isight-sim record -o run.pcap\n"
                "  isight-sim record --mode 3 --fps 15 --duration 10s --video-in clip.y4m -o run.pcap\n"
                "  isight-sim record --realtime --duration 1min -o - | wireshark -k -i -\n"
                "  isight-sim record two-hosts.scenario -o run.pcap\n"
                "  isight-sim record --host-from real.txt --profile camera.ini -o model.pcap\n",
    .run = run,
};
