#include "cli/cli.h"

#include "protocol/text.h"

#include <fcntl.h>
#include <langinfo.h>
#include <locale.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { PROGRESS_DELAY_US = 500000, PROGRESS_INTERVAL_US = 100000, SAME_INTERRUPT_MS = 1000 };
enum { LARGEST_FROM_HEAP = 2 << 20, MOST_KEPT_FREE = 16 << 20 };

static const char *program_name;
static const char *command_name;
static bool progress_shown;
static volatile sig_atomic_t interrupted;

static void say(const char *format, va_list arguments, const char *suffix)
{
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    g_autoptr(GString) line = g_string_new(NULL);
    fw_text_append_printable(line, message, strlen(message));
    cli_progress_clear();
    (void)fprintf(stderr, "%s: %s%s\n", program_name, line->str, suffix);
}

void cli_say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments, "");
    va_end(arguments);
}

int cli_fail(const GError *error)
{
    cli_say("%s", error->message);
    return CLI_FAILED;
}

int cli_usage_error(const char *format, ...)
{
    g_autofree char *hint = g_strdup_printf("\nTry '%s%s%s --help'.", program_name, command_name ? " " : "",
                                            command_name ? command_name : "");
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments, hint);
    va_end(arguments);
    return CLI_FAILED;
}

void cli_progress(double fraction, double bus_seconds)
{
    static int64_t due_us;
    int64_t now_us = g_get_monotonic_time();
    if (due_us == 0)
        due_us = isatty(STDERR_FILENO) ? now_us + PROGRESS_DELAY_US : G_MAXINT64;
    if (now_us < due_us)
        return;
    due_us = now_us + PROGRESS_INTERVAL_US;
    (void)fprintf(stderr, "\r%s: %.1f s of bus time", command_name, bus_seconds);
    if (fraction >= 0)
        (void)fprintf(stderr, ", %.0f%%", 100 * MIN(fraction, 1));
    (void)fputs("\033[K", stderr);
    progress_shown = true;
}

void cli_progress_clear(void)
{
    if (progress_shown)
        (void)fputs("\r\033[K", stderr);
    progress_shown = false;
}

/* A second signal ends a program that is stuck in a read or a write. One that follows at once is the same
 * request: timeout(1) signals its command, and then the command's group. */
static void note_interrupt(int signal_number)
{
    static int64_t first_ms;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    int64_t now_ms = (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
    if (!interrupted)
        first_ms = now_ms;
    interrupted = 1;
    if (now_ms - first_ms >= SAME_INTERRUPT_MS) {
        (void)signal(signal_number, SIG_DFL);
        (void)raise(signal_number);
    }
}

void cli_catch_interrupts(void)
{
    /* Restarting keeps a write whole. */
    struct sigaction action = {.sa_handler = note_interrupt, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
}

bool cli_interrupted(void)
{
    return interrupted;
}

/* GLib leaves "--" in place when an operand after it starts with a dash. */
static void drop_separator(int *argc, char **argv)
{
    for (int i = 1; i < *argc; i++) {
        if (strcmp(argv[i], "--") == 0) {
            memmove(argv + i, argv + i + 1, (size_t)(*argc - i - 1) * sizeof *argv);
            argv[--*argc] = NULL;
            return;
        }
    }
}

int cli_flush_results(int status)
{
    if ((fflush(stdout) == 0 && !ferror(stdout)) || status == CLI_FAILED)
        return status;
    g_autoptr(GError) error = NULL;
    fw_fail_errno(&error, "standard output", "write");
    return cli_fail(error);
}

/* GLib exits with 0 after the help, whatever became of it. */
static void print_command_help(const char *text)
{
    g_autofree char *local =
        g_convert_with_fallback(text, -1, nl_langinfo(CODESET), "UTF-8", "?", NULL, NULL, NULL);
    (void)fputs(local ? local : text, stdout);
    if (cli_flush_results(CLI_OK) != CLI_OK)
        exit(CLI_FAILED);
}

bool cli_parse(const CliCommand *command, const GOptionEntry *options, int least, int most, int *argc,
               char ***argv)
{
    g_autofree char *name = g_strdup_printf("%s %s", program_name, command->name);
    g_autofree char *examples = g_strdup_printf("Examples:\n%s", command->examples);
    g_set_prgname(name);
    g_set_print_handler(print_command_help);
    g_autoptr(GOptionContext) context = g_option_context_new(command->arguments);
    g_option_context_set_summary(context, command->summary);
    g_option_context_set_description(context, examples);
    if (options)
        g_option_context_add_main_entries(context, options, NULL);

    g_autoptr(GError) error = NULL;
    if (!g_option_context_parse(context, argc, argv, &error)) {
        cli_usage_error("%s", error->message);
        return false;
    }
    drop_separator(argc, *argv);
    if (*argc - 1 < least)
        cli_usage_error("something is missing; usage: %s %s", name, command->arguments);
    else if (*argc - 1 > most)
        cli_usage_error("unexpected argument '%s'", (*argv)[most + 1]);
    return *argc - 1 >= least && *argc - 1 <= most;
}

static void print_help(const CliProgram *program, FILE *stream)
{
    (void)fprintf(stream, "Usage: %s COMMAND [OPTION...]\n\n%s\n\nCommands:\n", program->name,
                  program->summary);
    for (const CliCommand *const *command = program->commands; *command; command++)
        (void)fprintf(stream, "  %-9s %.*s\n", (*command)->name, (int)strcspn((*command)->summary, "\n"),
                      (*command)->summary);
    (void)fprintf(
        stream,
        "\nExamples:\n%s\n'%s COMMAND --help' lists a command's options, and --version the release.\n"
        "Exit status: 0 all is well, 1 something is wrong in the result, 2 the work could not be done.\n",
        program->examples, program->name);
}

static int dispatch(const CliProgram *program, int argc, char **argv)
{
    if (argc < 2) {
        print_help(program, stderr);
        return CLI_FAILED;
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 || strcmp(argv[1], "help") == 0) {
        print_help(program, stdout);
        return CLI_OK;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("%s %s\n", program->name, ISIGHT_VERSION);
        return CLI_OK;
    }
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (const CliCommand *const *command = program->commands; *command; command++) {
        if (strcmp(argv[1], (*command)->name) == 0) {
            command_name = (*command)->name;
            return (*command)->run(argc - 1, argv + 1);
        }
        g_ptr_array_add(names, (char *)(*command)->name);
    }
    g_ptr_array_add(names, NULL);
    const char *nearest = fw_text_nearest(argv[1], (const char *const *)names->pdata);
    if (nearest)
        return cli_usage_error("unknown command '%s'; did you mean '%s'?", argv[1], nearest);
    return cli_usage_error("unknown command '%s'", argv[1]);
}

/* An output file that got the number of a closed standard error would get the messages too. The stand-ins are
 * open the wrong way round, so that using them still fails. */
static void hold_closed_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            (void)open("/dev/null", (fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) | O_CLOEXEC);
}

int cli_main(const CliProgram *program, int argc, char **argv)
{
    hold_closed_descriptors();
    /* Our threads seldom allocate, and a heap for each would take 64 MB from a limit on addresses. */
    mallopt(M_ARENA_MAX, 1);
    /* A frame's buffers stay in the heap for the next frame, which spares it their page faults. */
    mallopt(M_MMAP_THRESHOLD, LARGEST_FROM_HEAP);
    mallopt(M_TRIM_THRESHOLD, MOST_KEPT_FREE);
    program_name = program->name;
    /* Only the character set: numbers keep their point in every language. */
    (void)setlocale(LC_CTYPE, "");
    /* A closed pipe and a file size limit are failed writes like any other. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);

    int status = dispatch(program, argc, argv);
    cli_progress_clear();
    return cli_flush_results(status);
}
