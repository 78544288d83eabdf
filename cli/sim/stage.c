#include "cli/sim/stage.h"

#include "cli/cli.h"
#include "protocol/output.h"
#include "sim/words.h"

#include <string.h>

/* Bus time between looks at the clock and at signals. */
enum { FAST_STEP_TICKS = 50 * FW_TICKS_PER_MS, REALTIME_STEP_TICKS = 5 * FW_TICKS_PER_MS };

void stage_options_clear(StageOptions *options)
{
    g_free(options->output);
    g_free(options->profile);
    g_free(options->video_in);
    g_free(options->audio_in);
    g_free(options->from);
    g_free(options->controller);
    g_free(options->cycle_starts);
}

GOptionEntry *stage_option_entries(StageOptions *options, const GOptionEntry *own, const GOptionEntry *more)
{
    /* clang-format off */
    const GOptionEntry shared[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &options->output,
         "The capture to write; - is standard output", "FILE"},
        {"video-in", 0, 0, G_OPTION_ARG_FILENAME, &options->video_in,
         "A Y4M or PNG file for the camera to see, looped", "FILE"},
        {"audio-in", 0, 0, G_OPTION_ARG_FILENAME, &options->audio_in,
         "A sound file for the camera to hear, looped", "FILE"},
        {"from", 0, 0, G_OPTION_ARG_FILENAME, &options->from,
         "A trace whose picture, sound and losses the camera plays, looped", "TRACE"},
        {"controller", 0, 0, G_OPTION_ARG_STRING, &options->controller,
         "Which bus to take from a trace that has several", "NAME"},
        {"profile", 0, 0, G_OPTION_ARG_FILENAME, &options->profile,
         "Values that replace the model's assumptions", "FILE"},
        {"cycle-starts", 0, 0, G_OPTION_ARG_STRING, &options->cycle_starts,
         "Record all, none, or those while streaming (default)", "all|streaming|none"},
        {0},
    };
    /* clang-format on */
    const GOptionEntry *tables[] = {shared, own, more};
    GArray *all = g_array_new(true, true, sizeof(GOptionEntry));
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++)
        for (const GOptionEntry *entry = tables[i]; entry && entry->long_name; entry++)
            g_array_append_vals(all, entry, 1);
    return (GOptionEntry *)(void *)g_array_free(all, false);
}

bool stage_load_profile(const char *path, SimProfile *profile, GError **error)
{
    *profile = sim_profile_default();
    if (!path)
        return true;
    g_autofree char *text = sim_text_load(path, error);
    return text && sim_profile_parse(profile, path, text, error);
}

static bool parse_cycle_starts(const char *word, uint32_t *cycle_starts, GError **error)
{
    static const FwName names[] = {{SIM_CYCLE_STARTS_ALL, "all"},
                                   {SIM_CYCLE_STARTS_STREAMING, "streaming"},
                                   {SIM_CYCLE_STARTS_NONE, "none"},
                                   {0, NULL}};
    *cycle_starts = SIM_CYCLE_STARTS_STREAMING;
    if (!word || fw_name_value(names, word, cycle_starts))
        return true;
    g_autofree char *advice = sim_suggest_name(word, names);
    return fw_fail(error, "--cycle-starts: unknown value '%s'; %s", word, advice);
}

bool stage_spares_inputs(const StageOptions *options, const char *script, const char *output, GError **error)
{
    const char *inputs[] = {script, options->profile, options->video_in, options->audio_in, options->from};
    unsigned from_standard_input = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(inputs); i++) {
        if (!fw_output_spares(output, inputs[i], error))
            return false;
        from_standard_input += g_strcmp0(inputs[i], "-") == 0;
    }
    return from_standard_input < 2 || fw_fail(error, "only one input can be standard input");
}

static void write_record(const FwRecord *record, void *context)
{
    Stage *stage = context;
    if (stage->writer && !fw_capture_write(stage->writer, record))
        stage->write_failed = true;
    if (stage->tap)
        stage->tap(record, stage->tap_context);
}

void stage_tap(Stage *stage, FwRecordFunc tap, void *context)
{
    stage->tap = tap;
    stage->tap_context = context;
    sim_bus_record_to(stage->world->bus, write_record, stage, stage->cycle_starts);
}

static void say(const char *message, void *context G_GNUC_UNUSED)
{
    cli_say("%s", message);
}

Trace *stage_open_trace(const StageOptions *options, const char *path, GError **error)
{
    FwInput *input = fw_input_open(path, error);
    const TraceOptions trace_options = {.controller = options->controller, .say = say};
    return input ? trace_open_input(input, &trace_options, error) : NULL;
}

static bool open_playback(Stage *stage, const StageOptions *options, GError **error)
{
    if (options->video_in || options->audio_in)
        return fw_fail(error, "--from gives the picture and the sound; leave out --video-in and --audio-in");
    g_autoptr(Trace) trace = stage_open_trace(options, options->from, error);
    stage->playback = trace ? playback_new(trace, error) : NULL;
    stage->went_wrong = trace && trace_report(trace)->damaged;
    return stage->playback;
}

Stage *stage_new(const StageOptions *options, const char *script, unsigned cameras, unsigned hosts,
                 GError **error)
{
    SimProfile profile;
    uint32_t cycle_starts;
    if (!parse_cycle_starts(options->cycle_starts, &cycle_starts, error) ||
        !stage_spares_inputs(options, script, options->output, error) ||
        !stage_load_profile(options->profile, &profile, error))
        return NULL;
    g_autoptr(Stage) stage = g_new0(Stage, 1);
    if (options->from && !open_playback(stage, options, error))
        return NULL;
    stage->inputs = sim_inputs_open(options->video_in, options->audio_in, error);
    if (!stage->inputs)
        return NULL;
    const SimMedia *media =
        stage->playback ? playback_media(stage->playback) : sim_inputs_media(stage->inputs);
    stage->world = sim_world_new(&profile, media, cameras, hosts);
    stage->cycle_starts = cycle_starts;
    if (options->output) {
        stage->writer = fw_capture_writer_new(options->output, FW_WRITE_BEHIND, error);
        if (!stage->writer)
            return NULL;
        /* No sooner: a FIFO opens only once it has a reader, and a signal must end that wait. */
        cli_catch_interrupts();
        sim_bus_record_to(stage->world->bus, write_record, stage, cycle_starts);
    }
    return g_steal_pointer(&stage);
}

void stage_free(Stage *stage)
{
    if (!stage)
        return;
    sim_world_free(stage->world);
    sim_inputs_free(stage->inputs);
    playback_free(stage->playback);
    fw_capture_writer_free(stage->writer);
    g_free(stage);
}

static void print_message(void *context, SimSeverity severity, const char *text)
{
    ((Stage *)context)->went_wrong |= severity == SIM_FAILURE;
    cli_say("%s", text);
}

static void note_finish(void *context)
{
    Stage *stage = context;
    stage->finished = true;
    sim_bus_stop(stage->world->bus);
}

SimObserver stage_observer(Stage *stage)
{
    return (SimObserver){print_message, note_finish, stage};
}

void stage_run(Stage *stage, bool realtime, bool interruptible, FwTicks length_ticks)
{
    SimBus *bus = stage->world->bus;
    int64_t origin_us = g_get_monotonic_time() - fw_ticks_to_ns(sim_bus_now(bus)) / 1000;
    while (!stage->finished && !stage->write_failed && !(interruptible && cli_interrupted())) {
        FwTicks until = sim_bus_now(bus) + (realtime ? REALTIME_STEP_TICKS : FAST_STEP_TICKS);
        FwTicks next = sim_bus_next_event(bus);
        if (realtime) {
            int64_t early_us = origin_us + fw_ticks_to_ns(until) / 1000 - g_get_monotonic_time();
            g_usleep((gulong)MAX(early_us, 0));
        }
        sim_bus_run(bus, realtime ? until : MAX(until, next));
        if (realtime && stage->writer && !fw_capture_writer_flush(stage->writer))
            stage->write_failed = true;
        double now = (double)sim_bus_now(bus);
        cli_progress(length_ticks > 0 ? now / (double)length_ticks : -1, now / FW_TICKS_PER_SECOND);
        if (!stage->finished && sim_bus_next_event(bus) == SIM_NEVER) {
            print_message(stage, SIM_FAILURE, "the run waits for something that can no longer happen");
            return;
        }
    }
}

int stage_close(Stage *stage)
{
    g_autoptr(GError) error = NULL;
    if (stage->writer && !fw_capture_writer_commit(stage->writer, &error))
        return cli_fail(error);
    if (cli_interrupted())
        cli_say("interrupted; the capture ends at %.3f s",
                (double)sim_bus_now(stage->world->bus) / FW_TICKS_PER_SECOND);
    if (!sim_inputs_check(stage->inputs, &error) ||
        (stage->playback && !playback_check(stage->playback, &error)))
        print_message(stage, SIM_FAILURE, error->message);
    return stage->went_wrong ? CLI_WRONG : CLI_OK;
}

int stage_fail_by_line(const GError *error)
{
    g_auto(GStrv) lines = g_strsplit(error->message, "\n", 0);
    for (char **line = lines; *line; line++)
        cli_say("%s", *line);
    return CLI_FAILED;
}
