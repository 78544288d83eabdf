#include "harness/command.h"

#include <errno.h>
#include <fcntl.h>
#include <glib-unix.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_MS = 3000, REMOTE_PATIENCE_MS = 10000, SWEEP_MS = 20 };

struct Command {
    char *name;
    void (*say)(const char *message);
    const CommandRemote *remote;
    int64_t timeout_us;
    pid_t pid; /* 0 once it has been reaped */
    int status;
    bool timed_out, asked_to_end, over;
    int64_t kill_at_us; /* for what it leaves behind */
    GHashTable *warned; /* those that have had SIGTERM */
    sigset_t old_mask;
    int signals;
    guint signal_source, timeout_source, patience_source, sweep_source;
};

static void say(const Command *command, const char *format, ...) G_GNUC_PRINTF(2, 3);
static void say(const Command *command, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (command->say)
        command->say(message);
}

static const char *subject(const Command *command)
{
    return command->remote ? "the command" : command->name;
}

static pid_t parent_of(const char *pid)
{
    g_autofree char *path = g_strdup_printf("/proc/%s/stat", pid);
    g_autofree char *stat = NULL;
    const char *name_end = g_file_get_contents(path, &stat, NULL, NULL) ? strrchr(stat, ')') : NULL;
    /* The state's one letter stands between the name and the parent. */
    return name_end && strlen(name_end) > 4 ? (pid_t)strtol(name_end + 4, NULL, 10) : 0;
}

/* Orphans become our children, so ending children until there are none ends the whole tree. */
static void signal_children(Command *command, bool forcibly)
{
    g_autoptr(GDir) processes = g_dir_open("/proc", 0, NULL);
    for (const char *name; processes && (name = g_dir_read_name(processes));) {
        pid_t pid = (pid_t)strtol(name, NULL, 10);
        if (pid > 0 && parent_of(name) == getpid() &&
            (forcibly || g_hash_table_add(command->warned, g_strdup(name))))
            kill(pid, forcibly ? SIGKILL : SIGTERM);
    }
}

/* Whether no child is left. */
static bool reap(Command *command)
{
    int status;
    pid_t pid;
    while ((pid = waitpid(-1, &status, WNOHANG)) > 0) {
        if (pid != command->pid)
            continue;
        command->pid = 0;
        command->status = WIFEXITED(status) ? WEXITSTATUS(status) : COMMAND_SIGNALLED + WTERMSIG(status);
        command->kill_at_us = g_get_monotonic_time() + (int64_t)PATIENCE_MS * 1000;
        if (WIFSIGNALED(status) && !command->asked_to_end && WTERMSIG(status) != SIGPIPE)
            say(command, "%s was killed by a signal: %s", command->name, g_strsignal(WTERMSIG(status)));
        if (command->remote)
            command->status = command->remote->finish(command->remote->context);
    }
    return pid < 0 && errno == ECHILD;
}

static gboolean sweep(void *context)
{
    Command *command = context;
    command->over = reap(command);
    if (command->over)
        command->sweep_source = 0;
    else
        signal_children(command, g_get_monotonic_time() > command->kill_at_us);
    return !command->over;
}

static gboolean lose_patience(void *context)
{
    Command *command = context;
    command->patience_source = 0;
    if (command->pid) {
        say(command, "%s does not end; killing it", subject(command));
        kill(command->pid, SIGKILL);
    }
    return G_SOURCE_REMOVE;
}

/* `signal` is 0 if the command has had it already. */
static void ask_to_end(Command *command, int signal)
{
    const CommandRemote *remote = command->remote;
    /* The terminal's signals do not reach a remote command. */
    bool passed_on = remote && remote->signal(remote->context, signal ? signal : SIGINT);
    if (command->asked_to_end || (remote && !passed_on)) {
        command_kill(command);
        return;
    }
    command->patience_source =
        g_timeout_add(remote ? REMOTE_PATIENCE_MS : PATIENCE_MS, lose_patience, command);
    command->asked_to_end = true;
    if (command->pid && !remote)
        kill(command->pid, signal);
}

void command_kill(Command *command)
{
    command->asked_to_end = true;
    if (command->pid)
        kill(command->pid, SIGKILL);
}

bool command_stop(Command *command)
{
    if (command->asked_to_end || !command->pid)
        return false;
    ask_to_end(command, SIGTERM);
    return true;
}

static gboolean take_signal(int fd, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    Command *command = context;
    struct signalfd_siginfo info;
    while (read(fd, &info, sizeof info) == sizeof info) {
        /* The terminal sends its signals to the whole foreground group. */
        if (info.ssi_signo != SIGCHLD)
            ask_to_end(command,
                       info.ssi_code == SI_KERNEL && info.ssi_signo == SIGINT ? 0 : (int)info.ssi_signo);
    }
    command->over = reap(command);
    if (!command->pid && !command->over && !command->sweep_source) {
        signal_children(command, false);
        command->sweep_source = g_timeout_add(SWEEP_MS, sweep, command);
    }
    return G_SOURCE_CONTINUE;
}

static gboolean time_out(void *context)
{
    Command *command = context;
    command->timeout_source = 0;
    if (command->pid && !command->asked_to_end) {
        say(command, "%s has run out of time; ending it", subject(command));
        command->timed_out = true;
        command_stop(command);
    }
    return G_SOURCE_REMOVE;
}

/* Between fork and exec. A failure's errno goes to `report`. */
static G_NORETURN void become_command(const Command *command, const CommandOptions *options, int report)
{
    /* If we are killed outright, it must not run on with no bus. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    (void)signal(SIGPIPE, SIG_DFL);
    (void)signal(SIGXFSZ, SIG_DFL);
    if (options->remote)
        setsid();
    if (options->output_to_stderr)
        dup2(STDERR_FILENO, STDOUT_FILENO);
    sigprocmask(SIG_SETMASK, &command->old_mask, NULL);
    for (const int *fd = options->keep_fds; fd && *fd >= 0; fd++)
        fcntl(*fd, F_SETFD, 0);
    execvpe(options->argv[0], options->argv, options->environment ? options->environment : environ);
    int cause = errno;
    _exit(write(report, &cause, sizeof cause) < 0 ? COMMAND_CANNOT_RUN : COMMAND_NOT_FOUND);
}

/* The errno of a failure, or 0. */
static int spawn(Command *command, const CommandOptions *options)
{
    int report[2];
    if (pipe2(report, O_CLOEXEC) != 0)
        return errno;
    command->pid = fork();
    if (command->pid == 0)
        become_command(command, options, report[1]);
    int cause = command->pid < 0 ? errno : 0;
    command->pid = MAX(command->pid, 0);
    close(report[1]);
    while (read(report[0], &cause, sizeof cause) < 0 && errno == EINTR)
        continue;
    close(report[0]);
    return cause;
}

Command *command_start(const CommandOptions *options, int *status, GError **error)
{
    g_autoptr(Command) command = g_new0(Command, 1);
    command->name = g_path_get_basename(options->argv[0]);
    command->say = options->say;
    command->warned = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    sigset_t mask;
    sigemptyset(&mask);
    static const int watched[] = {SIGCHLD, SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < G_N_ELEMENTS(watched); i++)
        sigaddset(&mask, watched[i]);
    (void)signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &mask, &command->old_mask);
    command->signals = signalfd(-1, &mask, SFD_NONBLOCK | SFD_CLOEXEC);
    prctl(PR_SET_CHILD_SUBREAPER, 1);

    errno = command->signals < 0 ? errno : spawn(command, options);
    if (errno) {
        *status = errno == ENOENT ? COMMAND_NOT_FOUND : COMMAND_CANNOT_RUN;
        fw_fail_errno(error, options->argv[0], "run");
        return NULL;
    }
    command->signal_source = g_unix_fd_add(command->signals, G_IO_IN, take_signal, command);
    command->timeout_us = options->timeout_us;
    command->remote = options->remote;
    if (!command->remote)
        command_begin(command);
    return g_steal_pointer(&command);
}

void command_begin(Command *command)
{
    if (command->timeout_us > 0)
        command->timeout_source =
            g_timeout_add((guint)MIN(command->timeout_us / 1000, G_MAXINT), time_out, command);
    if (command->remote)
        command->remote->start(command->remote->context);
}

void command_free(Command *command)
{
    if (!command)
        return;
    command->asked_to_end = true;
    /* A setuid child may be out of our reach. */
    for (int waited_ms = 0; !reap(command) && waited_ms < PATIENCE_MS; waited_ms++) {
        signal_children(command, true);
        g_usleep(1000);
    }
    guint *sources[] = {&command->signal_source, &command->timeout_source, &command->patience_source,
                        &command->sweep_source};
    for (size_t i = 0; i < G_N_ELEMENTS(sources); i++)
        g_clear_handle_id(sources[i], g_source_remove);
    if (command->signals >= 0)
        close(command->signals);
    sigprocmask(SIG_SETMASK, &command->old_mask, NULL);
    g_hash_table_unref(command->warned);
    g_free(command->name);
    g_free(command);
}

bool command_is_over(const Command *command)
{
    return command->over;
}

int command_status(const Command *command)
{
    return command->timed_out ? COMMAND_TIMED_OUT : command->status;
}
