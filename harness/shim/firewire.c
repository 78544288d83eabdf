#include "harness/shim/firewire.h"

#include <linux/firewire-cdev.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

/* A socket has these, and a device never. */
enum { SOCKET_EVENTS = POLLOUT | POLLWRNORM | POLLWRBAND | POLLRDHUP };

/* The time beside the cycle timer is the caller's, which in virtual time is not the server's. */
int64_t firewire_ioctl(Call call)
{
    int64_t result = shim_call(call, NULL, NULL);
    if (result < 0 || !shim_clock())
        return result;
    struct timespec now;
    if (call.request == FW_CDEV_IOC_GET_CYCLE_TIMER) {
        struct fw_cdev_get_cycle_timer *timer = (void *)(uintptr_t)call.address;
        clock_gettime(CLOCK_REALTIME, &now);
        timer->local_time = (uint64_t)((int64_t)now.tv_sec * NS_PER_SECOND + now.tv_nsec) / NS_PER_US;
    } else if (call.request == FW_CDEV_IOC_GET_CYCLE_TIMER2) {
        struct fw_cdev_get_cycle_timer2 *timer = (void *)(uintptr_t)call.address;
        clock_gettime(timer->clk_id, &now);
        timer->tv_sec = now.tv_sec;
        timer->tv_nsec = (int32_t)now.tv_nsec;
    }
    return result;
}

ssize_t firewire_read(int fd, void *buffer, size_t size)
{
    int old_errno = errno;
    ssize_t length = recv(fd, buffer, size, MSG_TRUNC | MSG_DONTWAIT);
    if (length < 0 && errno == EAGAIN) {
        shim_begin_wait(CALL_NO_DEADLINE, true);
        do
            length = recv(fd, buffer, size, MSG_TRUNC);
        while (length < 0 && errno == EAGAIN && REAL(poll)(&(struct pollfd){fd, POLLIN, 0}, 1, -1) >= 0);
        shim_end_wait();
    }
    if (length == 0 || (length < 0 && errno == ECONNRESET))
        return shim_result(-ENODEV);
    if (length > 0)
        errno = old_errno;
    return length > 0 && (size_t)length > size ? (ssize_t)size : length;
}

int firewire_epoll_control(int set, int operation, int fd, struct epoll_event *event)
{
    if (!event || operation == EPOLL_CTL_DEL)
        return REAL(epoll_ctl)(set, operation, fd, event);
    return REAL(epoll_ctl)(set, operation, fd,
                           &(struct epoll_event){event->events & ~(uint32_t)SOCKET_EVENTS, event->data});
}

static bool is_firewire(int fd)
{
    FileLabel label;
    return shim_is_device(fd, &label) && !label.is_asked;
}

bool firewire_is_among(const struct pollfd *fds, nfds_t count)
{
    for (nfds_t i = 0; i < count; i++)
        if (is_firewire(fds[i].fd))
            return true;
    return false;
}

void firewire_begin_poll(const struct pollfd *fds, struct pollfd *copy, nfds_t count)
{
    for (nfds_t i = 0; i < count; i++) {
        copy[i] = (struct pollfd){fds[i].fd, fds[i].events, 0};
        if ((fds[i].events & SOCKET_EVENTS) && is_firewire(fds[i].fd))
            copy[i].events = (short)(fds[i].events & ~SOCKET_EVENTS);
    }
}

/* A device that is gone has an error too, and input only while it has events left. */
void firewire_end_poll(struct pollfd *fds, const struct pollfd *copy, nfds_t count)
{
    for (nfds_t i = 0; i < count; i++) {
        int ready = copy[i].revents, left = 0;
        if ((ready & POLLHUP) && is_firewire(fds[i].fd) && REAL(ioctl)(fds[i].fd, FIONREAD, &left) == 0)
            ready = (left > 0 ? ready : POLLHUP) | POLLERR;
        fds[i].revents = (short)ready;
    }
}
