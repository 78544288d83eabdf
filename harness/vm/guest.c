#include "harness/vm/guest.h"

#include <errno.h>
#include <glib-unix.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    /* How long the guest may be silent. It speaks every 2 s once the command runs. */
    BOOT_PATIENCE_S = 120,
    PATIENCE_S = 45,
    CONSOLE_KEPT_BYTES = 64 * 1024,
    CONSOLE_SHOWN_LINES = 100,
    MAX_LINE_BYTES = 1024,
};

/* Bytes on their way from a port to a file. A slow reader holds up the command, but not the bus. */
typedef struct {
    Guest *guest;
    const char *name;
    int from, to;
    guint source;
    char buffer[PIPE_BUF];
    size_t filled;
    uint64_t received, expected;
} Stream;

enum { STREAMS = QEMU_SOCKETS - QEMU_STDOUT };

struct Guest {
    GuestOptions options;
    CommandRemote remote;
    Stream streams[STREAMS];
    int console, control;
    guint console_source, control_source, watchdog;
    GString *console_text, *line;
    unsigned silent_s;
    bool ready, started, exited, dismissed, hung, halted, complained, write_failed;
    int signal; /* the last that was meant for the command */
    int status;
};

static void tell(const Guest *guest, const char *line)
{
    TEMP_FAILURE_RETRY(send(guest->control, line, strlen(line), MSG_NOSIGNAL | MSG_DONTWAIT));
}

static bool pass_signal(void *context, int signal)
{
    Guest *guest = context;
    g_autofree char *line = g_strdup_printf("signal %d\n", signal);
    guest->signal = signal;
    if (guest->started)
        tell(guest, line);
    return guest->started;
}

/* The guest's writes return before the bytes have left it, so it must stay until they are here. */
static void dismiss_if_done(Guest *guest)
{
    for (int i = 0; i < STREAMS; i++) {
        if (guest->streams[i].received < guest->streams[i].expected)
            return;
    }
    guest->dismissed = guest->exited;
}

static void stream_flush(Stream *stream)
{
    Guest *guest = stream->guest;
    for (size_t done = 0; done < stream->filled && stream->to >= 0;) {
        ssize_t written = write(stream->to, stream->buffer + done, stream->filled - done);
        if (written >= 0) {
            done += (size_t)written;
        } else if (errno == EAGAIN || errno == EINTR) {
            poll(&(struct pollfd){.fd = stream->to, .events = POLLOUT}, 1, -1);
        } else {
            g_autofree char *message =
                g_strdup_printf("cannot write %s: %s", stream->name, g_strerror(errno));
            if (errno != EPIPE) {
                guest->write_failed = true;
                guest->options.say(message);
            }
            stream->to = -1;
            pass_signal(guest, SIGPIPE);
        }
    }
    stream->filled = 0;
}

static bool stream_fill(Stream *stream)
{
    ssize_t got = recv(stream->from, stream->buffer, sizeof stream->buffer, MSG_DONTWAIT);
    stream->filled = (size_t)MAX(got, 0);
    stream->received += stream->filled;
    return got > 0;
}

/* Waits in turn for bytes and for room. */
static gboolean stream_step(int fd G_GNUC_UNUSED, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    Stream *stream = context;
    stream->source = 0;
    if (!stream->filled && !stream_fill(stream))
        return G_SOURCE_REMOVE;
    if (stream->to >= 0 && poll(&(struct pollfd){.fd = stream->to, .events = POLLOUT}, 1, 0) == 0) {
        stream->source = g_unix_fd_add(stream->to, G_IO_OUT, stream_step, stream);
    } else {
        stream_flush(stream);
        stream->source = g_unix_fd_add(stream->from, G_IO_IN, stream_step, stream);
    }
    dismiss_if_done(stream->guest);
    return G_SOURCE_REMOVE;
}

static bool read_console(Guest *guest)
{
    char bytes[4096];
    ssize_t got = recv(guest->console, bytes, sizeof bytes, MSG_DONTWAIT);
    GString *text = guest->console_text;
    for (ssize_t i = 0; i < got; i++) {
        if (bytes[i] != '\r' && bytes[i] != '\0')
            g_string_append_c(text, bytes[i]);
        /* Some reports, such as lockdep's, do not end in a panic. */
        if (bytes[i] == ' ' && text->len > 16) {
            const char *end = text->str + text->len - 16;
            guest->complained |= g_str_has_suffix(end, "] WARNING: ") || g_str_has_suffix(end, "] BUG: ");
            /* A panic that comes before the kernel has read its options does not end QEMU. */
            guest->halted |= g_str_has_suffix(end, "---[ end Kernel ");
        }
    }
    if (text->len > 2 * CONSOLE_KEPT_BYTES)
        g_string_erase(text, 0, CONSOLE_KEPT_BYTES);
    return got > 0;
}

static gboolean take_console(int fd G_GNUC_UNUSED, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    Guest *guest = context;
    if (!read_console(guest))
        guest->console_source = 0;
    return guest->console_source != 0;
}

static void obey(Guest *guest, const char *line)
{
    g_auto(GStrv) words = g_strsplit(line, " ", -1);
    guest->silent_s = 0;
    if (g_str_equal(line, "ready")) {
        guest->ready = true;
    } else if (g_str_has_prefix(line, "say ")) {
        guest->options.say(line + strlen("say "));
    } else if (g_str_has_prefix(line, "exit ") && g_strv_length(words) == 2 + STREAMS) {
        guest->exited = true;
        guest->status = (uint8_t)g_ascii_strtoull(words[1], NULL, 10);
        for (int i = 0; i < STREAMS; i++)
            guest->streams[i].expected = g_ascii_strtoull(words[2 + i], NULL, 10);
        dismiss_if_done(guest);
    }
}

static gboolean take_control(int fd, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    Guest *guest = context;
    char bytes[256];
    ssize_t got = recv(fd, bytes, sizeof bytes, MSG_DONTWAIT);
    for (ssize_t i = 0; i < got; i++) {
        if (bytes[i] == '\n') {
            obey(guest, guest->line->str);
            g_string_truncate(guest->line, 0);
        } else if (guest->line->len < MAX_LINE_BYTES) {
            g_string_append_c(guest->line, bytes[i]);
        }
    }
    if (got <= 0)
        guest->control_source = 0;
    return got > 0;
}

/* It counts its calls rather than reading a clock, so a host that was suspended does not blame the guest. */
static gboolean count_silence(void *context)
{
    Guest *guest = context;
    guest->hung |= ++guest->silent_s > (guest->started ? PATIENCE_S : BOOT_PATIENCE_S);
    return G_SOURCE_CONTINUE;
}

static CommandRemoteState state(void *context)
{
    const Guest *guest = context;
    if (guest->hung || guest->halted || guest->dismissed)
        return COMMAND_REMOTE_OVER;
    return guest->ready ? COMMAND_REMOTE_READY : COMMAND_REMOTE_PREPARING;
}

static void start(void *context)
{
    Guest *guest = context;
    guest->started = true;
    tell(guest, "go\n");
}

static void show_console(const Guest *guest, const char *what)
{
    g_auto(GStrv) lines = g_strsplit(guest->console_text->str, "\n", -1);
    guint count = g_strv_length(lines);
    g_autofree char *heading = g_strconcat(what, count ? "; its console ends:" : "", NULL);
    guest->options.say(heading);
    for (guint i = count - MIN(count, CONSOLE_SHOWN_LINES); i < count; i++) {
        if (*lines[i])
            guest->options.say(lines[i]);
    }
}

/* A guest that has died cannot send its log, and the console has the gravest part of it. */
static void log_console(Guest *guest)
{
    Stream *log = &guest->streams[QEMU_LOG - QEMU_STDOUT];
    const GString *text = guest->console_text;
    for (size_t at = 0; at < text->len; at += sizeof log->buffer) {
        log->filled = MIN(text->len - at, sizeof log->buffer);
        memcpy(log->buffer, text->str + at, log->filled);
        stream_flush(log);
    }
}

static const char *failure_of(const Guest *guest)
{
    if (guest->hung)
        return "the guest hangs";
    if (strstr(guest->console_text->str, "] Kernel panic"))
        return "the guest's kernel has failed";
    if (guest->complained)
        return "the guest's kernel has reported a bug";
    if (guest->exited || guest->signal)
        return NULL;
    return guest->started ? "the guest stopped before the command had ended" : "the guest did not start";
}

static int finish(void *context)
{
    Guest *guest = context;
    for (int i = 0; i < STREAMS; i++) {
        Stream *stream = &guest->streams[i];
        /* After a signal, nobody waits for a reader that has stopped. */
        do {
            if (guest->signal && poll(&(struct pollfd){.fd = stream->to, .events = POLLOUT}, 1, 0) == 0)
                break;
            stream_flush(stream);
        } while (stream_fill(stream));
    }
    while (read_console(guest))
        continue;
    if (!guest->exited)
        log_console(guest);
    const char *failure = failure_of(guest);
    if (failure) {
        show_console(guest, failure);
        return guest->started ? GUEST_CRASHED : GUEST_UNUSABLE;
    }
    if (guest->write_failed)
        return GUEST_UNUSABLE;
    if (guest->exited)
        return guest->status;
    return COMMAND_SIGNALLED + (guest->started ? SIGKILL : guest->signal);
}

Guest *guest_new(GuestOptions options)
{
    static const char *const names[STREAMS] = {"standard output", "standard error", "the kernel's log"};
    const int files[STREAMS] = {options.output, STDERR_FILENO, options.log};
    Guest *guest = g_new0(Guest, 1);
    guest->options = options;
    guest->remote = (CommandRemote){state, start, pass_signal, finish, guest};
    guest->console = options.sockets[QEMU_CONSOLE];
    guest->control = options.sockets[QEMU_CONTROL];
    guest->console_text = g_string_new(NULL);
    guest->line = g_string_new(NULL);
    guest->console_source = g_unix_fd_add(guest->console, G_IO_IN, take_console, guest);
    guest->control_source = g_unix_fd_add(guest->control, G_IO_IN, take_control, guest);
    guest->watchdog = g_timeout_add(1000, count_silence, guest);
    for (int i = 0; i < STREAMS; i++) {
        Stream *stream = &guest->streams[i];
        *stream = (Stream){
            .guest = guest, .name = names[i], .from = options.sockets[QEMU_STDOUT + i], .to = files[i]};
        stream->source = g_unix_fd_add(stream->from, G_IO_IN, stream_step, stream);
    }
    return guest;
}

void guest_free(Guest *guest)
{
    if (!guest)
        return;
    for (int i = 0; i < STREAMS; i++) {
        g_clear_handle_id(&guest->streams[i].source, g_source_remove);
        close(guest->streams[i].from);
    }
    g_clear_handle_id(&guest->console_source, g_source_remove);
    g_clear_handle_id(&guest->control_source, g_source_remove);
    g_source_remove(guest->watchdog);
    close(guest->console);
    close(guest->control);
    g_string_free(guest->console_text, true);
    g_string_free(guest->line, true);
    g_free(guest);
}

bool guest_wrote_log(const Guest *guest)
{
    const Stream *log = &guest->streams[QEMU_LOG - QEMU_STDOUT];
    return log->to >= 0 && (guest->exited || guest->console_text->len > 0);
}

const CommandRemote *guest_remote(const Guest *guest)
{
    return &guest->remote;
}
