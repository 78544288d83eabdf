/* poll, select and epoll in virtual time, and on our devices. */
#include "harness/shim/asked.h"
#include "harness/shim/firewire.h"

#include <sys/epoll.h>
#include <sys/select.h>

static int64_t after_ms(int timeout_ms)
{
    struct timespec span = clock_timespec((int64_t)timeout_ms * NS_PER_MS);
    return clock_after(timeout_ms < 0 ? NULL : &span);
}

static bool is_valid(const struct timespec *timeout)
{
    return !timeout || clock_is_valid(timeout);
}

/* Not const: glibc declares that poll() only writes to `fds`, and gcc would warn that they are not set. */
static bool is_ours(struct pollfd *fds, nfds_t count)
{
    return shim_clock() || asked_is_among(fds, count) || firewire_is_among(fds, count);
}

static int wait_until(struct pollfd *fds, nfds_t count, int64_t deadline_ns, const sigset_t *mask)
{
    if (asked_is_among(fds, count))
        return asked_poll(fds, count, deadline_ns, mask);
    if (shim_clock())
        return clock_poll(fds, count, deadline_ns, mask);
    struct timespec left = clock_timespec(clock_left_ns(deadline_ns));
    return REAL(ppoll)(fds, count, deadline_ns == CALL_NO_DEADLINE ? NULL : &left, mask);
}

static int poll_until(struct pollfd *fds, nfds_t count, int64_t deadline_ns, const sigset_t *mask)
{
    if (!firewire_is_among(fds, count))
        return wait_until(fds, count, deadline_ns, mask);
    struct pollfd copy[count + 1];
    firewire_begin_poll(fds, copy, count);
    int ready = wait_until(copy, count, deadline_ns, mask);
    firewire_end_poll(fds, copy, count);
    return ready;
}

EXPORT int poll(struct pollfd *fds, nfds_t nfds, int timeout)
{
    return is_ours(fds, nfds) ? poll_until(fds, nfds, after_ms(timeout), NULL)
                              : REAL(poll)(fds, nfds, timeout);
}

EXPORT int ppoll(struct pollfd *fds, nfds_t nfds, const struct timespec *timeout, const sigset_t *ss)
{
    return is_valid(timeout) && is_ours(fds, nfds) ? poll_until(fds, nfds, clock_after(timeout), ss)
                                                   : REAL(ppoll)(fds, nfds, timeout, ss);
}

EXPORT int __poll_chk(struct pollfd *fds, nfds_t count, int timeout, size_t room)
{
    return count <= room / sizeof *fds ? poll(fds, count, timeout)
                                       : REAL(__poll_chk)(fds, count, timeout, room);
}

EXPORT int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *timeout, const sigset_t *mask,
                       size_t room)
{
    return count <= room / sizeof *fds ? ppoll(fds, count, timeout, mask)
                                       : REAL(__ppoll_chk)(fds, count, timeout, mask, room);
}

/* Neither half of the set may crowd out the other, so they take turns at going first. */
static int collect(int set, struct epoll_event *events, int room, const sigset_t *mask)
{
    static THREAD_LOCAL bool ours_first;
    ours_first = !ours_first;
    int ours = ours_first ? watches_collect(set, events, room) : 0;
    int others = ours > 0 && ours == room ? 0 : REAL(epoll_pwait)(set, events + ours, room - ours, 0, mask);
    if (others < 0)
        return ours > 0 ? ours : -1;
    return others + (ours_first ? ours : watches_collect(set, events + others, room - others));
}

EXPORT int epoll_pwait(int epfd, struct epoll_event *events, int maxevents, int timeout, const sigset_t *ss)
{
    if (!shim_clock() && !watches_exist(epfd))
        return REAL(epoll_pwait)(epfd, events, maxevents, timeout, ss);
    int64_t deadline_ns = after_ms(timeout);
    int ready;
    while ((ready = collect(epfd, events, maxevents, ss)) == 0 &&
           (ready = poll_until(&(struct pollfd){epfd, POLLIN, 0}, 1, deadline_ns, ss)) > 0)
        continue;
    return ready;
}

EXPORT int epoll_wait(int epfd, struct epoll_event *events, int maxevents, int timeout)
{
    return shim_clock() || watches_exist(epfd) ? epoll_pwait(epfd, events, maxevents, timeout, NULL)
                                               : REAL(epoll_wait)(epfd, events, maxevents, timeout);
}

static bool is_our_select(int count, fd_set *sets[3])
{
    if (count < 0 || count > FD_SETSIZE)
        return false;
    for (int fd = 0; shim_has_met_asked() && fd < count; fd++)
        for (int i = 0; i < 3; i++)
            if (sets[i] && FD_ISSET(fd, sets[i]) && asked_is_among(&(struct pollfd){.fd = fd}, 1))
                return true;
    /* Only for output does a FireWire device's socket mislead select(). */
    for (int fd = 0; sets[1] && fd < count; fd++)
        if (FD_ISSET(fd, sets[1]) && shim_is_device(fd, NULL))
            return true;
    return shim_clock();
}

/* As the kernel's select() reads the results of a poll. */
static int keep_ready(fd_set *sets[3], const struct pollfd *fds, nfds_t count)
{
    static const short ready_for[] = {POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR, POLLPRI};
    int ready = 0;
    for (const struct pollfd *entry = fds; entry < fds + count; entry++) {
        if (entry->revents & POLLNVAL)
            return shim_result(-EBADF);
        for (int i = 0; i < 3; i++) {
            if (sets[i] && !(entry->revents & ready_for[i]))
                FD_CLR(entry->fd, sets[i]);
            ready += sets[i] && FD_ISSET(entry->fd, sets[i]);
        }
    }
    return ready;
}

static int select_until(int count, fd_set *sets[3], int64_t deadline_ns, const sigset_t *mask)
{
    static const short events[] = {POLLIN, POLLOUT, POLLPRI};
    struct pollfd fds[count + 1];
    nfds_t used = 0;
    for (int fd = 0; fd < count; fd++) {
        fds[used] = (struct pollfd){.fd = fd};
        for (int i = 0; i < 3; i++)
            if (sets[i] && FD_ISSET(fd, sets[i]))
                fds[used].events = (short)(fds[used].events | events[i]);
        used += fds[used].events != 0;
    }
    return poll_until(fds, used, deadline_ns, mask) < 0 ? -1 : keep_ready(sets, fds, used);
}

EXPORT int pselect(int nfds, fd_set *readfds, fd_set *writefds, fd_set *exceptfds,
                   const struct timespec *timeout, const sigset_t *sigmask)
{
    fd_set *sets[] = {readfds, writefds, exceptfds};
    if (!is_valid(timeout) || !is_our_select(nfds, sets))
        return REAL(pselect)(nfds, readfds, writefds, exceptfds, timeout, sigmask);
    return select_until(nfds, sets, clock_after(timeout), sigmask);
}

EXPORT int select(int nfds, fd_set *readfds, fd_set *writefds, fd_set *exceptfds, struct timeval *timeout)
{
    struct timespec span = {0};
    if (timeout)
        span = (struct timespec){timeout->tv_sec + timeout->tv_usec / 1000000,
                                 timeout->tv_usec % 1000000 * NS_PER_US};
    fd_set *sets[] = {readfds, writefds, exceptfds};
    if (!is_valid(&span) || !is_our_select(nfds, sets))
        return REAL(select)(nfds, readfds, writefds, exceptfds, timeout);
    int64_t deadline_ns = clock_after(timeout ? &span : NULL);
    int ready = select_until(nfds, sets, deadline_ns, NULL);
    if (timeout && deadline_ns != CALL_NO_DEADLINE) {
        span = clock_timespec(clock_left_ns(deadline_ns));
        *timeout = (struct timeval){span.tv_sec, span.tv_nsec / NS_PER_US};
    }
    return ready;
}
