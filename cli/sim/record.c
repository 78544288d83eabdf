#include "cli/sim/commands.h"

#include "cli/sim/stage.h"
#include "sim/host/recording.h"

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

static int run(int argc, char **argv)
{
    g_auto(Options) options = {0};
    /* clang-format off */
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &options.stage.output,
         "The capture to write; - is standard output", "FILE"},
        {"mode", 0, 0, G_OPTION_ARG_STRING, &options.mode, "1, 2, 3, 8, 9, A, B, C or D (default D)", "MODE"},
        {"fps", 0, 0, G_OPTION_ARG_STRING, &options.fps, "3.75, 7.5, 15 or 30 (default 30)", "RATE"},
        {"duration", 0, 0, G_OPTION_ARG_STRING, &options.duration, "How long the streams run (default 2s)", "TIME"},
        {"no-video", 0, 0, G_OPTION_ARG_NONE, &options.no_video, "Leave the video off", NULL},
        {"no-audio", 0, 0, G_OPTION_ARG_NONE, &options.no_audio, "Leave the audio off", NULL},
        {"video-in", 0, 0, G_OPTION_ARG_FILENAME, &options.stage.video_in,
         "A Y4M or PNG file for the camera to see, looped", "FILE"},
        {"audio-in", 0, 0, G_OPTION_ARG_FILENAME, &options.stage.audio_in,
         "A sound file for the camera to hear, looped", "FILE"},
        {"profile", 0, 0, G_OPTION_ARG_FILENAME, &options.stage.profile,
         "Values that replace the model's assumptions", "FILE"},
        {"cycle-starts", 0, 0, G_OPTION_ARG_STRING, &options.stage.cycle_starts,
         "Record all, none, or those while streaming (default)", "all|streaming|none"},
        {"realtime", 0, 0, G_OPTION_ARG_NONE, &options.realtime, "Run at the pace of a real bus", NULL},
        {0},
    };
    /* clang-format on */
    if (!cli_parse(&record_command, entries, 0, 0, &argc, &argv))
        return CLI_FAILED;
    if (!options.stage.output)
        return cli_usage_error("say where the capture goes: -o FILE, or -o - for standard output");
    return record_default(&options);
}

const CliCommand record_command = {
    .name = "record",
    .arguments = "[SCENARIO] -o FILE",
    .summary = "Simulate the camera and a host, and write the bus traffic\n"
               "With no scenario, a well-behaved host records video and audio.",
    .examples = "  isight-sim record -o run.pcap\n"
                "  isight-sim record --mode 3 --fps 15 --duration 10s --video-in clip.y4m -o run.pcap\n"
                "  isight-sim record --realtime --duration 1min -o - | wireshark -k -i -\n",
    .run = run,
};
