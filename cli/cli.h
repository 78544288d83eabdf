/* What the two programs share: subcommands, options, messages and exit status. */
#pragma once

#include "protocol/error.h"

enum {
    CLI_OK = 0,
    CLI_WRONG = 1,  /* the work was done and something is wrong */
    CLI_FAILED = 2, /* the work could not be done */
};

typedef struct {
    const char *name;
    const char *arguments; /* for the usage line */
    const char *summary;
    const char *examples;
    /* argv[0] is the subcommand's name. */
    int (*run)(int argc, char **argv);
} CliCommand;

typedef struct {
    const char *name;
    const char *summary;
    const char *examples;
    const CliCommand *const *commands; /* ends with NULL */
} CliProgram;

/* Runs the subcommand that argv names. A failed write to standard output makes the status CLI_FAILED. */
int cli_main(const CliProgram *program, int argc, char **argv);

/* Takes `options` out of the arguments, and answers --help. Between `least` and `most` operands must remain;
 * they are argv[1] on. On false, the message has been printed. */
bool cli_parse(const CliCommand *command, const GOptionEntry *options, int least, int most, int *argc,
               char ***argv);

/* One line on standard error, after the program's name. Text from files is safe to pass. */
void cli_say(const char *format, ...) G_GNUC_PRINTF(1, 2);
/* Say why, and return CLI_FAILED. */
int cli_fail(const GError *error);
int cli_usage_error(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Returns `status`, or says why and returns CLI_FAILED if a write to standard output has failed. */
int cli_flush_results(int status);

/* Shows how far long work is, if standard error is a terminal. `fraction` is negative when the end is not
 * known. It reads the clock, so call it every few thousand steps. */
void cli_progress(double fraction, double bus_seconds);
void cli_progress_clear(void);

/* After the first call, SIGINT, SIGTERM and SIGHUP no longer end the program but make cli_interrupted() true.
 * Another one, a second or more later, does end it. */
void cli_catch_interrupts(void);
bool cli_interrupted(void);
