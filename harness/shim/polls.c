/* poll, select and epoll in virtual time. */
#include "harness/shim/clock.h"

#include <sys/epoll.h>
#include <sys/select.h>

static int64_t after_ms(int timeout_ms)
{
    struct timespec span = clock_timespec((int64_t)timeout_ms * NS_PER_MS);
    return clock_after(timeout_ms < 0 ? NULL : &span);
}

static bool is_ours(const struct timespec *timeout)
{
    return shim_clock() && (!timeout || clock_is_valid(timeout));
}

EXPORT int poll(struct pollfd *fds, nfds_t nfds, int timeout)
{
    return shim_clock() ? clock_poll(fds, nfds, after_ms(timeout), NULL) : REAL(poll)(fds, nfds, timeout);
}

EXPORT int ppoll(struct pollfd *fds, nfds_t nfds, const struct timespec *timeout, const sigset_t *ss)
{
    return is_ours(timeout) ? clock_poll(fds, nfds, clock_after(timeout), ss)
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

EXPORT int epoll_pwait(int epfd, struct epoll_event *events, int maxevents, int timeout, const sigset_t *ss)
{
    if (!shim_clock())
        return REAL(epoll_pwait)(epfd, events, maxevents, timeout, ss);
    int64_t deadline_ns = after_ms(timeout);
    int ready;
    while ((ready = REAL(epoll_pwait)(epfd, events, maxevents, 0, ss)) == 0 &&
           (ready = clock_poll(&(struct pollfd){epfd, POLLIN, 0}, 1, deadline_ns, ss)) > 0)
        continue;
    return ready;
}

EXPORT int epoll_wait(int epfd, struct epoll_event *events, int maxevents, int timeout)
{
    return shim_clock() ? epoll_pwait(epfd, events, maxevents, timeout, NULL)
                        : REAL(epoll_wait)(epfd, events, maxevents, timeout);
}

/* Waits as poll does, and leaves the answer to the real call. */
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
    if (clock_poll(fds, used, deadline_ns, mask) < 0)
        return -1;
    return REAL(pselect)(count, sets[0], sets[1], sets[2], &(struct timespec){0}, mask);
}

EXPORT int pselect(int nfds, fd_set *readfds, fd_set *writefds, fd_set *exceptfds,
                   const struct timespec *timeout, const sigset_t *sigmask)
{
    if (!is_ours(timeout) || nfds < 0 || nfds > FD_SETSIZE)
        return REAL(pselect)(nfds, readfds, writefds, exceptfds, timeout, sigmask);
    return select_until(nfds, (fd_set *[]){readfds, writefds, exceptfds}, clock_after(timeout), sigmask);
}

EXPORT int select(int nfds, fd_set *readfds, fd_set *writefds, fd_set *exceptfds, struct timeval *timeout)
{
    struct timespec span = {0};
    if (timeout)
        span = (struct timespec){timeout->tv_sec + timeout->tv_usec / 1000000,
                                 timeout->tv_usec % 1000000 * NS_PER_US};
    if (!is_ours(&span) || nfds < 0 || nfds > FD_SETSIZE)
        return REAL(select)(nfds, readfds, writefds, exceptfds, timeout);
    int64_t deadline_ns = clock_after(timeout ? &span : NULL);
    int ready = select_until(nfds, (fd_set *[]){readfds, writefds, exceptfds}, deadline_ns, NULL);
    if (timeout && deadline_ns != CALL_NO_DEADLINE) {
        span = clock_timespec(clock_left_ns(deadline_ns));
        *timeout = (struct timeval){span.tv_sec, span.tv_nsec / NS_PER_US};
    }
    return ready;
}
