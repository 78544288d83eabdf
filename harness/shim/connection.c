/* Each thread's connection to the server. */
#include "harness/shim/shim.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

static THREAD_LOCAL struct {
    pid_t pid; /* 0 before the first call */
    int fd;
    ino_t inode;
    unsigned wakes;
    bool awaits_wake;
} connection;

static struct sockaddr_un address = {.sun_family = AF_UNIX};
static char folder[sizeof address.sun_path - sizeof RUN_SOCKET];
static pthread_key_t thread_end;

const char *shim_folder(void)
{
    const char *value = *folder ? NULL : getenv(RUN_FOLDER_VARIABLE);
    if (value && *value == '/' && strlen(value) < sizeof folder) {
        (void)snprintf(address.sun_path, sizeof address.sun_path, "%s" RUN_SOCKET, value);
        (void)snprintf(folder + 1, sizeof folder - 1, "%s", value + 1);
        atomic_thread_fence(memory_order_release);
        *folder = '/';
    }
    return *folder ? folder : NULL;
}

/* The program may have closed it, and opened something else in its place. */
static bool is_intact(void)
{
    struct stat status;
    return connection.pid && REAL(fstat)(connection.fd, &status) == 0 && S_ISSOCK(status.st_mode) &&
           status.st_ino == connection.inode;
}

static void disconnect(void *unused __attribute__((unused)))
{
    if (is_intact())
        REAL(close)(connection.fd);
    connection.pid = 0;
}

__attribute__((constructor)) static void start(void)
{
    shim_folder();
    pthread_key_create(&thread_end, disconnect);
}

static int connect_thread(void)
{
    if (connection.pid == getpid() && is_intact())
        return connection.fd;
    disconnect(NULL);
    int fd = shim_folder() ? socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0) : -1;
    if (fd < 0)
        return -1;
    struct stat status;
    if (connect(fd, (struct sockaddr *)&address, sizeof address) != 0 || REAL(fstat)(fd, &status) != 0) {
        REAL(close)(fd);
        return -1;
    }
    int high = REAL(fcntl)(fd, F_DUPFD_CLOEXEC, SHIM_FIRST_FD);
    if (high >= 0)
        REAL(close)(fd);
    connection.pid = getpid();
    connection.fd = high >= 0 ? high : fd;
    connection.inode = status.st_ino;
    pthread_setspecific(thread_end, &connection);
    return connection.fd;
}

/* The kernel does the copying, so a bad address is a failure and not a crash. A sanitizer must not look: the
 * bytes may be unset, as a real ioctl's may. */
static void copy_for_server(int fd, const Answer *answer)
{
    static const char zeros[CALL_MAX_COPY];
    bool reading = answer->kind == ANSWER_READ;
    int32_t copied = REAL(syscall)(reading ? SYS_sendto : SYS_recvfrom, fd, answer->address, answer->size,
                                   reading ? MSG_NOSIGNAL : MSG_PEEK, NULL, NULL) == (long)answer->size;
    if (!reading)
        recv(fd, &(char){0}, 1, 0);
    else if (!copied)
        send(fd, zeros, answer->size, MSG_NOSIGNAL);
    send(fd, &copied, sizeof copied, MSG_NOSIGNAL);
}

static int64_t await_result(int fd, int *passed)
{
    for (;;) {
        Answer answer;
        union {
            struct cmsghdr header;
            char bytes[CMSG_SPACE(sizeof(int))];
        } control;
        struct msghdr message = {.msg_iov = &(struct iovec){&answer, sizeof answer},
                                 .msg_iovlen = 1,
                                 .msg_control = &control,
                                 .msg_controllen = sizeof control};
        ssize_t size = recvmsg(fd, &message, MSG_CMSG_CLOEXEC);
        if (size < 0 && errno == EINTR)
            continue;
        if (size != sizeof answer)
            return -ENODEV;
        if (answer.kind == ANSWER_READ || answer.kind == ANSWER_WRITE)
            copy_for_server(fd, &answer);
        connection.wakes += answer.kind == ANSWER_WAKE;
        if (answer.kind != ANSWER_RESULT)
            continue;
        if (!passed || answer.result < 0)
            return answer.result;
        if (message.msg_controllen < CMSG_LEN(sizeof *passed))
            return -EMFILE;
        memcpy(passed, control.bytes + CMSG_LEN(0), sizeof *passed);
        return answer.result;
    }
}

/* Like a system call, it is not broken into by a signal handler or a cancellation. */
static int64_t exchange(Call *call, const char *text, int *passed, bool answered)
{
    int old_errno = errno, old_cancel;
    sigset_t all, old_mask;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &old_mask);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &old_cancel);
    int fd = connect_thread();
    struct iovec parts[] = {{call, sizeof *call}, {(void *)text, text ? strnlen(text, CALL_MAX_TEXT) : 0}};
    int64_t result = fd < 0 && errno == EMFILE ? -EMFILE : -ENODEV;
    if (fd >= 0 && sendmsg(fd, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, MSG_NOSIGNAL) >= 0)
        result = answered ? await_result(fd, passed) : fd;
    pthread_setcancelstate(old_cancel, NULL);
    pthread_sigmask(SIG_SETMASK, &old_mask, NULL);
    errno = old_errno;
    return result;
}

int64_t shim_call(Call call, const char *text, int *fd)
{
    int64_t result = exchange(&call, text, fd, true);
    /* This is a signal handler's call, which may have taken what the thread waits for. */
    if (connection.awaits_wake) {
        connection.awaits_wake = false;
        shim_tell((Call){.kind = CALL_WAKE});
    }
    return result;
}

bool shim_await_wake(void)
{
    int old_errno = errno;
    connection.awaits_wake = true;
    bool interrupted = recv(connection.fd, &(Answer){0}, sizeof(Answer), 0) < 0 && errno == EINTR;
    connection.awaits_wake = false;
    errno = old_errno;
    return !interrupted;
}

unsigned shim_wakes(void)
{
    return connection.wakes;
}

int shim_tell(Call call)
{
    int64_t fd = exchange(&call, NULL, NULL, false);
    return fd < 0 ? -1 : (int)fd;
}
