/* What the subcommands that attach a real driver share: their options, the scenario around the driver, the
 * loop while its command runs, and the verdict. */
#pragma once

#include "cli/cli.h"
#include "cli/sim/stage.h"
#include "harness/command.h"
#include "harness/run/pace.h"

typedef struct {
    StageOptions stage;
    char *scenario, *timeout;
    gboolean virtual_time, check, strict;
    bool real_time_only; /* set before parsing: there is no --virtual-time */
} SessionOptions;

void session_options_clear(SessionOptions *options);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(SessionOptions, session_options_clear)

/* Takes the shared options and `more`, which may be NULL. Gives the user's command, or NULL after a message.
 */
char **session_parse(const CliCommand *command, SessionOptions *options, const GOptionEntry *more, int argc,
                     char **argv);

typedef struct Session Session;

/* `options` must outlive it. On NULL, the message has been printed. */
Session *session_new(const SessionOptions *options);
void session_free(Session *session);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Session, session_free)

SimBus *session_bus(const Session *session);
/* NULL without --from. */
Playback *session_playback(const Session *session);
bool session_captures_to_stdout(const Session *session);
/* How many cameras are plugged in before the command starts. */
unsigned session_cameras_present(const Session *session);
/* For what the driver's machine sees it do wrong. A SIM_FAILURE fails --check. */
SimObserver session_observer(Session *session);
void session_say(const char *message);

/* Runs the bus at once until `is_done`, or for 10 s of its time. */
void session_hurry(Session *session, bool (*is_done)(void *context), void *context);
/* Plays the scenario, in which `machine` is "driver", and runs the command to its end. Of `command` it fills
 * in the time limit and `say`. False, after a message, if the command could not be started. A remote
 * command, the scenario and the time limit all start when its machine is ready. */
bool session_run(Session *session, SimNode *machine, CommandOptions command, Pace *pace);
/* Ends the capture, prints the findings and gives the exit status. */
int session_close(Session *session);
