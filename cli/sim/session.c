#include "cli/sim/session.h"
#include "replay/output/verdict.h"
#include "sim/host/scenario/runner.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

enum { FLUSH_INTERVAL_US = 20000 };

struct Session {
    const SessionOptions *options;
    FwTicks timeout_ticks;
    SimScenario *scenario;
    Stage *stage;
    Summary *summary;
    Analysis *analysis; /* NULL without --check */
    unsigned cameras_present;
    bool driver_failed, started;
    int status; /* the command's */
};

void session_options_clear(SessionOptions *options)
{
    stage_options_clear(&options->stage);
    g_free(options->scenario);
    g_free(options->timeout);
}

char **session_parse(const CliCommand *command, SessionOptions *options, const GOptionEntry *more, int argc,
                     char **argv)
{
    /* clang-format off */
    const GOptionEntry own[] = {
        {"scenario", 0, 0, G_OPTION_ARG_FILENAME, &options->scenario, "What happens around the driver", "FILE"},
        {"virtual-time", 0, options->real_time_only ? G_OPTION_FLAG_HIDDEN : 0, G_OPTION_ARG_NONE, &options->virtual_time,
         "Move the clock only while the driver waits: repeatable, and fast", NULL},
        {"timeout", 0, 0, G_OPTION_ARG_STRING, &options->timeout, "End the command after so much real time", "TIME"},
        {"check", 0, 0, G_OPTION_ARG_NONE, &options->check, "Hold the run to the rules, and fail on errors", NULL},
        {"strict", 0, 0, G_OPTION_ARG_NONE, &options->strict, "Like --check, and fail on warnings too", NULL},
        {0},
    };
    /* clang-format on */
    g_autofree GOptionEntry *shared = stage_option_entries(&options->stage, own, more);
    int ours = 1;
    while (ours < argc && strcmp(argv[ours], "--") != 0)
        ours++;
    char **rest = argv + ours + 1;
    bool has_command = ours + 1 < argc;
    /* Without the separator, the command's own options would be blamed. */
    bool asks_help =
        ours > 1 && (g_str_has_prefix(argv[ours - 1], "--help") || g_str_equal(argv[ours - 1], "-h"));
    if (!has_command && !(asks_help && argv[1][0] == '-')) {
        cli_usage_error("give the command after '--', as in: isight-sim %s -o run.pcap -- ./driver",
                        command->name);
        return NULL;
    }
    return cli_parse(command, shared, 0, 0, &ours, &argv) && has_command ? rest : NULL;
}

static void analyse(const FwRecord *record, void *analysis)
{
    analysis_feed(analysis, record);
}

/* Done later, it would leave the driver's machine with a device that is about to vanish. Gives how many
 * cameras are left. */
static unsigned unplug_absent_cameras(const SimScenario *scenario, const SimWorld *world)
{
    bool absent[SIM_MAX_NODES] = {0};
    unsigned present = scenario->cameras->len;
    for (guint i = 0; i < scenario->steps->len; i++) {
        const SimStep *step = &g_array_index(scenario->steps, SimStep, i);
        if (step->time > 0 || step->action != SIM_DO_UNPLUG || step->subject.kind != SIM_REF_CAMERA)
            break;
        sim_camera_unplug(world->cameras[step->subject.index]);
        present -= !absent[step->subject.index];
        absent[step->subject.index] = true;
    }
    return present;
}

Session *session_new(const SessionOptions *options)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(Session) session = g_new0(Session, 1);
    session->options = options;
    if (options->virtual_time && options->real_time_only) {
        cli_usage_error("a guest keeps its own clock, so --virtual-time works only with 'run'");
        return NULL;
    }
    if (options->timeout && !(fw_duration_parse(options->timeout, &session->timeout_ticks) &&
                              session->timeout_ticks >= FW_TICKS_PER_MS)) {
        cli_usage_error("bad timeout '%s'; write it like 30s or 10min, from 1ms to 24h", options->timeout);
        return NULL;
    }
    if (options->scenario && !(session->scenario = sim_scenario_load_around(options->scenario, &error))) {
        stage_fail_by_line(error);
        return NULL;
    }
    const SimScenario *scenario = session->scenario;
    session->stage = stage_new(&options->stage, options->scenario, scenario ? scenario->cameras->len : 1,
                               scenario ? scenario->hosts->len : 0, &error);
    if (!session->stage) {
        cli_fail(error);
        return NULL;
    }
    session->cameras_present = scenario ? unplug_absent_cameras(scenario, session->stage->world) : 1;
    cli_catch_interrupts();
    if (options->check || options->strict) {
        session->summary = summary_new();
        AnalysisSink sink = summary_sink(session->summary);
        session->analysis = analysis_new(&(AnalysisOptions){0}, &sink);
        stage_tap(session->stage, analyse, session->analysis);
    }
    return g_steal_pointer(&session);
}

void session_free(Session *session)
{
    if (!session)
        return;
    stage_free(session->stage);
    g_clear_pointer(&session->analysis, analysis_free);
    g_clear_pointer(&session->summary, summary_free);
    sim_scenario_free(session->scenario);
    g_free(session);
}

SimBus *session_bus(const Session *session)
{
    return session->stage->world->bus;
}

Playback *session_playback(const Session *session)
{
    return session->stage->playback;
}

unsigned session_cameras_present(const Session *session)
{
    return session->cameras_present;
}

void session_say(const char *message)
{
    cli_say("%s", message);
}

static void tell_of_driver(void *context, SimSeverity severity, const char *text)
{
    ((Session *)context)->driver_failed |= severity == SIM_FAILURE;
    session_say(text);
}

SimObserver session_observer(Session *session)
{
    return (SimObserver){.message = tell_of_driver, .context = session};
}

void session_hurry(Session *session, bool (*is_done)(void *context), void *context)
{
    SimBus *bus = session_bus(session);
    FwTicks limit = sim_bus_now(bus) + 10 * FW_TICKS_PER_SECOND;
    while (!is_done(context) && sim_bus_now(bus) < limit)
        sim_bus_run(bus, MIN(sim_bus_now(bus) + FW_TICKS_PER_MS, limit));
}

bool session_captures_to_stdout(const Session *session)
{
    return g_strcmp0(session->options->stage.output, "-") == 0;
}

static bool is_remote_in(const CommandRemote *remote, CommandRemoteState state)
{
    return remote && remote->state(remote->context) == state;
}

/* To the command's end or, if `until_ready`, only until its machine is ready. */
static void follow(Session *session, Command *command, const CommandRemote *remote, bool until_ready,
                   const SimRunner *runner, Pace *pace)
{
    Stage *stage = session->stage;
    bool ended_by_scenario = false;
    int64_t flush_at_us = 0;
    while (!command_is_over(command) && !(until_ready && is_remote_in(remote, COMMAND_REMOTE_READY))) {
        if (is_remote_in(remote, COMMAND_REMOTE_OVER))
            command_kill(command);
        /* A signal from before the command's start was ours alone. */
        if (stage->write_failed || cli_interrupted())
            command_stop(command);
        if (stage->finished && sim_runner_met_end(runner))
            ended_by_scenario |= command_stop(command);
        pace_turn(pace);
        if (stage->writer && g_get_monotonic_time() > flush_at_us) {
            stage->write_failed |= !fw_capture_writer_flush(stage->writer);
            flush_at_us = g_get_monotonic_time() + FLUSH_INTERVAL_US;
        }
    }
    session->status = command_status(command);
    if (ended_by_scenario && session->status == COMMAND_SIGNALLED + SIGTERM)
        session->status = CLI_OK;
}

static SimRunner *start_scenario(const Session *session, SimNode *machine)
{
    Stage *stage = session->stage;
    SimRunner *runner =
        session->scenario ? sim_runner_new(session->scenario, stage->world, stage_observer(stage)) : NULL;
    if (runner)
        sim_runner_set_driver(runner, machine);
    /* The lines at time 0 set the scene. */
    while (!sim_bus_run(stage->world->bus, sim_bus_now(stage->world->bus)))
        continue;
    return runner;
}

bool session_run(Session *session, SimNode *machine, CommandOptions command, Pace *pace)
{
    g_autoptr(SimRunner) runner = command.remote ? NULL : start_scenario(session, machine);
    command.timeout_us = fw_ticks_to_ns(session->timeout_ticks) / 1000;
    command.say = session_say;
    command.output_to_stderr = session_captures_to_stdout(session);
    g_autoptr(GError) error = NULL;
    g_autoptr(Command) running = command_start(&command, &session->status, &error);
    session->started = running;
    if (!running) {
        cli_fail(error);
        return false;
    }
    if (command.remote) {
        follow(session, running, command.remote, true, NULL, pace);
        session->started = !command_is_over(running);
        if (!session->started)
            return false;
        sim_bus_note(session_bus(session), "the command starts");
        runner = start_scenario(session, machine);
        command_begin(running);
    }
    follow(session, running, command.remote, false, runner, pace);
    if (runner) {
        sim_runner_sum_up(runner);
        sim_runner_tell_of_rest(runner);
    }
    return true;
}

static bool print_verdict(const Session *session)
{
    analysis_finish(session->analysis);
    const char *output = session->options->stage.output;
    Verdict verdict = {.name = output && !session_captures_to_stdout(session) ? output : "the run",
                       .policy = {.strict = session->options->strict},
                       .findings = analysis_findings(session->analysis),
                       .summary = session->summary,
                       .totals = analysis_totals(session->analysis)};
    g_autoptr(GString) text = g_string_new(NULL);
    verdict_text(&verdict, text);
    /* Standard output is the command's. */
    (void)fputs(text->str, stderr);
    if (session->driver_failed)
        cli_say("the check fails on what is reported above, which the capture cannot show");
    return verdict_passes(&verdict) && !session->driver_failed;
}

int session_close(Session *session)
{
    if (!session->started)
        return session->status;
    sim_bus_note(session_bus(session), "the command has ended");
    bool passes = !session->analysis || print_verdict(session);
    int status = stage_close(session->stage);
    if (status == CLI_FAILED)
        return status;
    if (session->status != CLI_OK)
        return session->status;
    return passes ? status : CLI_WRONG;
}
