/* The FireWire devices, whose events come over their sockets: where the kernel's files differ from those. */
#pragma once

#include "harness/shim/clock.h"

#include <sys/epoll.h>

/* Gives the result, or a negative errno. */
int64_t firewire_ioctl(Call call);
/* As the kernel's does, it blocks even with O_NONBLOCK. */
ssize_t firewire_read(int fd, void *buffer, size_t size);
int firewire_epoll_control(int set, int operation, int fd, struct epoll_event *event);

bool firewire_is_among(const struct pollfd *fds, nfds_t count);
/* These two bracket a poll of `copy`. */
void firewire_begin_poll(const struct pollfd *fds, struct pollfd *copy, nfds_t count);
void firewire_end_poll(struct pollfd *fds, const struct pollfd *copy, nfds_t count);
