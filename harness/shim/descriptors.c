/* Calls on the descriptor of a device. */
#include "harness/shim/asked.h"
#include "harness/shim/firewire.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Which descriptors are worth asking for their label, so that other files cost no system call. Those past the
 * table always are. */
enum { HINTED_FDS = 65536 };
enum { PLAIN, DEVICE, EPOLL_SET };
static _Atomic uint8_t hints[HINTED_FDS];
static _Atomic bool has_met_asked;

static uint8_t hint_of(int fd)
{
    return fd < 0 ? PLAIN : fd < HINTED_FDS ? hints[fd] : DEVICE;
}

static int hint(int fd, uint8_t value)
{
    if (fd >= 0 && fd < HINTED_FDS && hints[fd] != value)
        hints[fd] = value;
    return fd;
}

static bool read_label(int fd, FileLabel *label)
{
    int old_errno = errno;
    *label = (FileLabel){0};
    socklen_t size = sizeof *label;
    const char *folder = shim_folder();
    bool ours = folder && getsockname(fd, (struct sockaddr *)label, &size) == 0 && size == sizeof *label &&
                label->family == AF_UNIX && !label->zero &&
                strncmp(label->run, strrchr(folder, '/') + 1, sizeof label->run) == 0;
    errno = old_errno;
    if (ours)
        hint(fd, DEVICE);
    if (ours && label->is_asked)
        has_met_asked = true;
    return ours;
}

bool shim_is_device(int fd, FileLabel *label)
{
    return hint_of(fd) == DEVICE && read_label(fd, label ? label : &(FileLabel){0});
}

bool shim_is_asked(int fd, FileLabel *label)
{
    FileLabel own;
    label = label ? label : &own;
    return shim_is_device(fd, label) && label->is_asked;
}

bool shim_has_met_asked(void)
{
    return has_met_asked;
}

bool shim_leads_to_device(int fd)
{
    return hint_of(fd) == EPOLL_SET || shim_is_device(fd, NULL);
}

__attribute__((constructor)) static void find_inherited(void)
{
    int old_errno = errno;
    DIR *fds = shim_folder() ? REAL(opendir)("/proc/self/fd") : NULL;
    for (const struct dirent *entry; fds && (entry = REAL(readdir)(fds));)
        read_label((int)strtol(entry->d_name, NULL, 10), &(FileLabel){0});
    if (fds)
        REAL(closedir)(fds);
    errno = old_errno;
}

/* A socket is always open both ways, so its priority, which is otherwise unused, stands for the access mode.
 */
static void set_access_mode(int fd, int flags)
{
    setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &(int){(flags & O_ACCMODE) ^ O_RDWR}, sizeof(int));
}

static int access_mode(int fd)
{
    int priority = 0;
    getsockopt(fd, SOL_SOCKET, SO_PRIORITY, &priority, &(socklen_t){sizeof priority});
    return priority ^ O_RDWR;
}

bool shim_is_open_for(int fd, int mode)
{
    int own = access_mode(fd);
    return own == O_RDWR || own == mode;
}

int shim_open_device(const char *name, int flags)
{
    int fd = -1;
    bool refused = (flags & O_DIRECTORY) || ((flags & O_CREAT) && (flags & O_EXCL));
    int64_t result = shim_call((Call){.kind = refused ? CALL_NUMBER : CALL_OPEN, .flags = flags}, name,
                               refused ? NULL : &fd);
    if (result >= 0 && refused)
        result = flags & O_DIRECTORY ? -ENOTDIR : -EEXIST;
    if (result < 0)
        return shim_result(result);
    REAL(fcntl)(fd, F_SETFD, flags & O_CLOEXEC ? FD_CLOEXEC : 0);
    REAL(fcntl)(fd, F_SETFL, flags & O_NONBLOCK);
    set_access_mode(fd, flags);
    FileLabel label;
    /* A read that passes us by, as stdio's does, would wait for ever. */
    if (read_label(fd, &label) && label.is_asked)
        setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_usec = 1}, sizeof(struct timeval));
    return fd;
}

static void tell_of_close(bool was_device)
{
    if (was_device)
        shim_call((Call){.kind = CALL_CLOSED}, NULL, NULL);
}

EXPORT int close(int fd)
{
    bool was_device = shim_is_device(fd, NULL);
    if (hint_of(fd) == EPOLL_SET)
        watches_forget(fd);
    /* A device's hint stays, as a child of vfork shares the table and not the descriptors. */
    if (!was_device)
        hint(fd, PLAIN);
    int result = REAL(close)(fd);
    tell_of_close(was_device);
    return result;
}

static int copied(int fd, int copy)
{
    return hint_of(fd) == PLAIN ? copy : hint(copy, hint_of(fd));
}

EXPORT int dup(int fd)
{
    return copied(fd, REAL(dup)(fd));
}

EXPORT int dup2(int fd, int fd2)
{
    return copied(fd, REAL(dup2)(fd, fd2));
}

EXPORT int dup3(int fd, int fd2, int flags)
{
    return copied(fd, REAL(dup3)(fd, fd2, flags));
}

#define TAKE_POINTER(last)                         \
    ({                                             \
        va_list arguments;                         \
        va_start(arguments, last);                 \
        void *pointer = va_arg(arguments, void *); \
        va_end(arguments);                         \
        pointer;                                   \
    })

static int after_fcntl(int fd, int command, int result)
{
    if (command == F_GETFL && result >= 0 && shim_is_device(fd, NULL))
        return (result & ~O_ACCMODE) | access_mode(fd);
    return command == F_DUPFD || command == F_DUPFD_CLOEXEC ? copied(fd, result) : result;
}

#define DEFINE_FCNTL(name)                                                   \
    EXPORT int name(int fd, int cmd, ...)                                    \
    {                                                                        \
        return after_fcntl(fd, cmd, REAL(name)(fd, cmd, TAKE_POINTER(cmd))); \
    }
DEFINE_FCNTL(fcntl)
DEFINE_FCNTL(fcntl64)

EXPORT int epoll_ctl(int epfd, int op, int fd, struct epoll_event *event)
{
    FileLabel label;
    int result = !shim_is_device(fd, &label) ? REAL(epoll_ctl)(epfd, op, fd, event)
                 : label.is_asked            ? watches_control(epfd, op, fd, &label, event)
                                             : firewire_epoll_control(epfd, op, fd, event);
    if (result == 0 && op == EPOLL_CTL_ADD && shim_leads_to_device(fd))
        hint(epfd, EPOLL_SET);
    return result;
}

EXPORT int ioctl(int fd, unsigned long request, ...)
{
    void *argument = TAKE_POINTER(request);
    FileLabel label;
    bool for_any_file = request == FIONBIO || request == FIOCLEX || request == FIONCLEX;
    if (for_any_file || !shim_is_device(fd, &label)) {
        int result = REAL(ioctl)(fd, request, argument);
        /* A descriptor that came over a socket has no hint. */
        if (result >= 0 || errno != ENOTTY || !read_label(fd, &label))
            return result;
    }
    shim_note_spin();
    Call call = {
        .kind = CALL_IOCTL, .file = label.file, .request = (uint32_t)request, .address = (uintptr_t)argument};
    return shim_result(label.is_asked ? asked_call(fd, call) : firewire_ioctl(call));
}

static ssize_t read_device(int fd, const FileLabel *label, void *buffer, size_t size)
{
    if (!shim_is_open_for(fd, O_RDONLY))
        return shim_result(-EBADF);
    if (!label->is_asked)
        return firewire_read(fd, buffer, size);
    int64_t result = asked_call(
        fd, (Call){.kind = CALL_READ, .file = label->file, .address = (uintptr_t)buffer, .size = size});
    if (result < 0)
        shim_note_spin();
    return shim_result(result);
}

EXPORT ssize_t read(int fd, void *buf, size_t nbytes)
{
    FileLabel label;
    return shim_is_device(fd, &label) ? read_device(fd, &label, buf, nbytes) : REAL(read)(fd, buf, nbytes);
}

EXPORT ssize_t __read_chk(int fd, void *buffer, size_t size, size_t room)
{
    FileLabel label;
    return size <= room && shim_is_device(fd, &label) ? read_device(fd, &label, buffer, size)
                                                      : REAL(__read_chk)(fd, buffer, size, room);
}

EXPORT ssize_t write(int fd, const void *buf, size_t n)
{
    if (!shim_is_device(fd, NULL))
        return REAL(write)(fd, buf, n);
    return shim_result(shim_is_open_for(fd, O_WRONLY) ? -EINVAL : -EBADF);
}

static bool open_by_syscall(long at, long path, long flags, long *result)
{
    const char *name = shim_device_name((int)at, (const char *)path);
    if (name)
        *result = shim_open_device(name, (int)flags);
    return name;
}

bool shim_device_syscall(long number, const long *a, long *result)
{
#ifdef SYS_open
    if (number == SYS_open)
        return open_by_syscall(AT_FDCWD, a[0], a[1], result);
#endif
    if (number == SYS_openat)
        return open_by_syscall(a[0], a[1], a[2], result);
    int fd = (int)a[0];
    if (number == SYS_ioctl && shim_is_device(fd, NULL))
        *result = ioctl(fd, (unsigned long)a[1], a[2]);
    else if (number == SYS_read && shim_is_device(fd, NULL))
        *result = read(fd, (void *)a[1], (size_t)a[2]);
    else if (number == SYS_write && shim_is_device(fd, NULL))
        *result = write(fd, (void *)a[1], (size_t)a[2]);
    else if (number == SYS_close && shim_is_device(fd, NULL))
        *result = close(fd);
    else if (number == SYS_munmap && shim_has_mapped())
        *result = munmap((void *)a[0], (size_t)a[1]);
#ifdef __LP64__
    else if (number == SYS_mmap && shim_is_device((int)a[4], NULL))
        *result = (long)mmap((void *)a[0], (size_t)a[1], (int)a[2], (int)a[3], (int)a[4], a[5]);
#endif
    else
        return false;
    return true;
}
