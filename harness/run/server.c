#include "harness/run/server.h"

#include "harness/command.h"
#include "harness/run/caller.h"
#include "harness/run/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <glib-unix.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

struct Server {
    ServerOptions options;
    char *folder;
    Devices *devices;
    int socket;
    int spare; /* given up to turn a connection away when we have no descriptor left */
    guint source;
    GPtrArray *threads;
    GHashTable *said;
    SharedClock *clock; /* NULL in real time */
};

typedef struct {
    Server *server;
    Caller caller;
    guint source;
    ServerWaits waits;
    int64_t woken_us; /* when it was told of its deadline, or 0 */
    bool wants_news;
} Thread;

static const ServerWaits not_waiting = {CALL_NO_DEADLINE, false};

static void thread_free(void *data)
{
    Thread *thread = data;
    g_source_remove(thread->source);
    close(thread->caller.socket);
    g_free(thread);
}

/* Takes `message`. */
static void say_once(Server *server, char *message)
{
    if (g_hash_table_add(server->said, message))
        server->options.say(message);
}

void server_vet_program(Server *server, const char *name)
{
    g_autofree char *program = NULL;
    const char *reason = command_unreachable(name, &program);
    if (reason)
        say_once(server, g_strdup_printf("%s %s, so LD_PRELOAD cannot show it the camera", program, reason));
}

static void vet_exec(Server *server, const char *program, bool keeps_environment)
{
    if (keeps_environment)
        server_vet_program(server, program);
    else
        say_once(server, g_strdup_printf("%s is started without our LD_PRELOAD or " RUN_FOLDER_VARIABLE
                                         " in its environment, so it cannot see the camera",
                                         program));
}

static void wake(const Thread *thread)
{
    caller_answer(&thread->caller, (Answer){.kind = ANSWER_WAKE}, -1);
}

static void tell_news(void *context)
{
    const Server *server = context;
    for (guint i = 0; i < server->threads->len; i++) {
        Thread *thread = server->threads->pdata[i];
        if (thread->wants_news)
            wake(thread);
        thread->wants_news = false;
    }
}

static void serve(Thread *thread, const Call *call, const char *text)
{
    Server *server = thread->server;
    if (call->kind == CALL_WAIT || call->kind == CALL_RESUME) {
        thread->waits = call->kind == CALL_WAIT ? (ServerWaits){call->deadline_ns, call->flags} : not_waiting;
        thread->woken_us = 0;
        return;
    }
    if (call->kind == CALL_WAKE) {
        wake(thread);
        return;
    }
    thread->caller.non_blocking = call->flags & O_NONBLOCK;
    server->options.before_call(server->options.context);
    int64_t result = 0;
    int fd = -1;
    if (call->kind == CALL_OPEN)
        result = fd = devices_open(server->devices, text, call->flags);
    else if (call->kind == CALL_NUMBER)
        result = devices_number(server->devices, text);
    else if (call->kind == CALL_IOCTL)
        result = devices_ioctl(server->devices, call->file, &thread->caller, call->request, call->address);
    else if (call->kind == CALL_READ)
        result = devices_read(server->devices, call->file, &thread->caller, call->address, call->size);
    else if (call->kind == CALL_POLL)
        result = devices_poll(server->devices, call->file, (int)call->request);
    else if (call->kind == CALL_MMAP)
        result = fd =
            devices_mmap(server->devices, call->file,
                         &(Mapping){call->address, call->offset, call->size, call->protection, call->flags});
    else if (call->kind == CALL_CLOSED)
        devices_release_closed(server->devices);
    else if (call->kind == CALL_NEWS)
        tell_news(server);
    else if (call->kind == CALL_EXEC)
        vet_exec(server, text, call->flags);
    else
        result = -ENOSYS;
    thread->wants_news |= call->kind == CALL_POLL || result == CALL_MUST_WAIT;
    caller_answer(&thread->caller, (Answer){.kind = ANSWER_RESULT, .result = result}, fd);
    if (call->kind == CALL_OPEN && fd >= 0)
        close(fd);
}

static gboolean take_call(int fd, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    Thread *thread = context;
    struct {
        Call call;
        char text[CALL_MAX_TEXT + 1];
    } message;
    ssize_t size = recv(fd, &message, sizeof message.call + CALL_MAX_TEXT, MSG_DONTWAIT);
    if (size >= (ssize_t)sizeof message.call) {
        message.text[(size_t)size - sizeof message.call] = '\0';
        serve(thread, &message.call, message.text);
    } else if (size >= 0 || errno != EAGAIN) {
        g_ptr_array_remove(thread->server->threads, thread);
    }
    return G_SOURCE_CONTINUE;
}

static void turn_away(Server *server)
{
    say_once(server, g_strdup("too many threads and open devices for our limit of open files (ulimit -n)"));
    close(server->spare);
    close(accept(server->socket, NULL, NULL));
    server->spare = fcntl(server->socket, F_DUPFD_CLOEXEC, 0);
}

static gboolean take_connection(int fd, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    Server *server = context;
    int connection = accept4(fd, NULL, NULL, SOCK_CLOEXEC);
    if (connection < 0) {
        if (errno == EMFILE)
            turn_away(server);
        return G_SOURCE_CONTINUE;
    }
    struct ucred peer = {0};
    getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    Thread *thread = g_new(Thread, 1);
    /* Our rights must not reach into the memory of a process that has given up its own. */
    *thread =
        (Thread){.server = server,
                 .caller = {.socket = connection, .pid = peer.pid, .copies_itself = peer.uid != geteuid()},
                 .waits = not_waiting};
    thread->source = g_unix_fd_add(connection, G_IO_IN, take_call, thread);
    g_ptr_array_add(server->threads, thread);
    return G_SOURCE_CONTINUE;
}

static bool share_clock(Server *server, GError **error)
{
    g_autofree char *path = g_strconcat(server->folder, RUN_CLOCK, NULL);
    /* Whole seconds, so that a program rounds its times the same way in each run. */
    SharedClock start = {0, (g_get_monotonic_time() / G_USEC_PER_SEC + 1) * G_USEC_PER_SEC * 1000,
                         (g_get_real_time() / G_USEC_PER_SEC + 1) * G_USEC_PER_SEC * 1000};
    int fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    void *memory = fd >= 0 && write(fd, &start, sizeof start) == sizeof start
                       ? mmap(NULL, sizeof start, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0)
                       : MAP_FAILED;
    if (memory == MAP_FAILED)
        fw_fail_errno(error, path, "write");
    else
        server->clock = memory;
    if (fd >= 0)
        close(fd);
    return server->clock;
}

Server *server_new(ServerOptions options, GError **error)
{
    char *folder = run_folder_make(error);
    if (!folder)
        return NULL;
    g_autoptr(Server) server = g_new(Server, 1);
    *server = (Server){.options = options,
                       .folder = folder,
                       .devices = devices_new(folder, tell_news, server),
                       .socket = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0),
                       .threads = g_ptr_array_new_with_free_func(thread_free),
                       .said = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    server->spare = fcntl(server->socket, F_DUPFD_CLOEXEC, 0);
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    g_snprintf(address.sun_path, sizeof address.sun_path, "%s" RUN_SOCKET, folder);
    if (server->socket < 0 || bind(server->socket, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(server->socket, SOMAXCONN) != 0) {
        fw_fail_errno(error, address.sun_path, "listen");
        return NULL;
    }
    server->source = g_unix_fd_add(server->socket, G_IO_IN, take_connection, server);
    return !options.virtual_time || share_clock(server, error) ? g_steal_pointer(&server) : NULL;
}

void server_free(Server *server)
{
    if (!server)
        return;
    g_clear_handle_id(&server->source, g_source_remove);
    g_ptr_array_unref(server->threads);
    g_hash_table_unref(server->said);
    devices_free(server->devices);
    if (server->clock)
        munmap(server->clock, sizeof *server->clock);
    close(server->socket);
    close(server->spare);
    run_folder_remove(server->folder);
    g_free(server->folder);
    g_free(server);
}

Devices *server_devices(const Server *server)
{
    return server->devices;
}

const char *server_folder(const Server *server)
{
    return server->folder;
}

int64_t server_monotonic_ns(const Server *server)
{
    return server->clock ? server->clock->monotonic_ns + server->clock->now_ns
                         : g_get_monotonic_time() * 1000;
}

char **server_environment(const Server *server)
{
    return run_folder_environment(server->folder);
}

ServerWaits server_waits(const Server *server)
{
    ServerWaits all = not_waiting;
    for (guint i = 0; i < server->threads->len; i++) {
        const Thread *thread = server->threads->pdata[i];
        /* One that does not come back is stopped, or wants a mutex whose holder waits for the bus. */
        if (thread->woken_us && g_get_monotonic_time() - thread->woken_us > G_USEC_PER_SEC)
            continue;
        all.deadline_ns = MIN(all.deadline_ns, thread->waits.deadline_ns);
        all.for_device |= thread->waits.for_device;
    }
    return all;
}

void server_set_time(Server *server, int64_t now_ns)
{
    if (!server->clock)
        return;
    server->clock->now_ns = now_ns;
    for (guint i = 0; i < server->threads->len; i++) {
        Thread *thread = server->threads->pdata[i];
        if (thread->waits.deadline_ns <= now_ns && !thread->woken_us) {
            thread->woken_us = g_get_monotonic_time();
            wake(thread);
        }
    }
}
