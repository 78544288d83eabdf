/* The user's command as a child: its signals, its time limit, and everything that it leaves running.
 * It works through GLib's default main context, which the caller iterates. One a process. */
#pragma once

#include "protocol/error.h"

#include <stdint.h>

/* As the shell and timeout(1) have them. */
enum { COMMAND_TIMED_OUT = 124, COMMAND_CANNOT_RUN = 126, COMMAND_NOT_FOUND = 127, COMMAND_SIGNALLED = 128 };

typedef struct Command Command;

typedef enum { COMMAND_REMOTE_PREPARING, COMMAND_REMOTE_READY, COMMAND_REMOTE_OVER } CommandRemoteState;

/* For a child that is only the machine on which the user's command runs. */
typedef struct {
    CommandRemoteState (*state)(void *context);
    void (*start)(void *context);
    /* False if there is no command to take it; the machine is then killed. */
    bool (*signal)(void *context, int signal);
    /* Called once, when the machine has gone. Gives the exit status. */
    int (*finish)(void *context);
    void *context;
} CommandRemote;

typedef struct {
    char **argv;
    char **environment; /* NULL for ours */
    int64_t timeout_us; /* of real time; 0 for none */
    const int
        *keep_fds; /* left open in the child, beside those that we inherited; ends with -1. May be NULL */
    bool output_to_stderr;       /* our standard output is not for it */
    const CommandRemote *remote; /* may be NULL */
    /* A line for the user. */
    void (*say)(const char *message);
} CommandOptions;

/* From here on SIGINT, SIGTERM and SIGHUP go to the command, and a second one, or 3 s without an exit, kills
 * it. On failure `status` is COMMAND_NOT_FOUND or COMMAND_CANNOT_RUN. */
Command *command_start(const CommandOptions *options, int *status, GError **error);
/* Kills what is left of it, and waits for that. */
void command_free(Command *command);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Command, command_free)

/* Only for a remote command, once its machine is ready: starts it and its time limit. */
void command_begin(Command *command);
/* Ends it at once. */
void command_kill(Command *command);
/* Ends it as a signal would: SIGTERM, and SIGKILL 3 s later. False if it is ending already. */
bool command_stop(Command *command);
/* Whether it has exited, and the processes that it left behind have been ended too. */
bool command_is_over(const Command *command);
/* Its exit status, COMMAND_TIMED_OUT, or COMMAND_SIGNALLED plus the signal. */
int command_status(const Command *command);

/* Why LD_PRELOAD cannot reach the program that `name` runs ("is linked statically", "is setuid", ...), or
 * NULL. A script is judged by its interpreter; `*program` gets the path that was judged, to be freed. */
const char *command_unreachable(const char *name, char **program);
