#include "harness/shim/asked.h"

#include <fcntl.h>

int64_t asked_call(int fd, Call call)
{
    call.flags = REAL(fcntl)(fd, F_GETFL) & O_NONBLOCK;
    int64_t result;
    while ((result = shim_call(call, NULL, NULL)) == CALL_MUST_WAIT) {
        shim_begin_wait(CALL_NO_DEADLINE, true);
        bool woken = shim_await_wake();
        shim_end_wait();
        if (!woken)
            return -EINTR;
    }
    return result;
}

uint32_t asked_events(const FileLabel *label, uint32_t events, uint32_t *changes)
{
    int64_t result = shim_call((Call){.kind = CALL_POLL, .file = label->file, .request = events}, NULL, NULL);
    *changes = result < 0 ? UINT32_MAX : (uint32_t)(result / CALL_POLL_CHANGE);
    uint32_t ready = result < 0 ? POLLERR | POLLHUP | POLLPRI : (uint32_t)(result % CALL_POLL_CHANGE);
    return ready & (events | POLLERR | POLLHUP);
}

bool asked_is_among(const struct pollfd *fds, nfds_t count)
{
    for (nfds_t i = 0; shim_has_met_asked() && i < count; i++)
        if (shim_is_asked(fds[i].fd, NULL) || watches_exist(fds[i].fd))
            return true;
    return false;
}

/* Fills in `fds` without waiting. `others` becomes a copy in which our devices are switched off. */
static int look(struct pollfd *fds, struct pollfd *others, nfds_t count, const sigset_t *mask)
{
    for (nfds_t i = 0; i < count; i++) {
        FileLabel label;
        others[i] = fds[i];
        fds[i].revents = 0;
        if (shim_is_asked(fds[i].fd, &label)) {
            others[i].fd = -1;
            fds[i].revents = (short)asked_events(&label, (uint16_t)fds[i].events, &(uint32_t){0});
        } else if (watches_collect(fds[i].fd, NULL, 1) > 0) {
            fds[i].revents = (short)(fds[i].events & (POLLIN | POLLRDNORM));
        }
    }
    if (REAL(ppoll)(others, count, &(struct timespec){0}, mask) < 0)
        return -1;
    int ready = 0;
    for (nfds_t i = 0; i < count; i++) {
        fds[i].revents = (short)(fds[i].revents | others[i].revents);
        ready += fds[i].revents != 0;
    }
    return ready;
}

/* `others` has room for the connection. False if a signal came. */
static bool await_news(struct pollfd *others, nfds_t count, int64_t deadline_ns, const sigset_t *mask)
{
    struct timespec left = clock_timespec(clock_left_ns(deadline_ns));
    int server = shim_clock() ? shim_begin_wait(deadline_ns, true) : shim_tell((Call){.kind = CALL_RESUME});
    others[count] = (struct pollfd){server, POLLIN, 0};
    /* A server that is gone shows at the next look. */
    int ready = server < 0 ? 0 : REAL(ppoll)(others, count + 1, shim_clock() ? NULL : &left, mask);
    shim_end_wait();
    return ready >= 0;
}

int asked_poll(struct pollfd *fds, nfds_t count, int64_t deadline_ns, const sigset_t *mask)
{
    /* A signal between two waits must end the call too. */
    sigset_t all, old_mask;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &old_mask);
    mask = mask ? mask : &old_mask;
    struct pollfd others[count + 1];
    int ready;
    for (;;) {
        unsigned wakes = shim_wakes();
        ready = look(fds, others, count, mask);
        if (ready != 0 || clock_left_ns(deadline_ns) == 0)
            break;
        /* The news of one device may have come with the answer about the next. */
        if (shim_wakes() == wakes && !await_news(others, count, deadline_ns, mask)) {
            ready = -1;
            break;
        }
    }
    pthread_sigmask(SIG_SETMASK, &old_mask, NULL);
    /* A stopped or unplugged device is always ready, so a program can spin on a result too. */
    if (ready >= 0)
        shim_note_spin();
    return ready;
}
