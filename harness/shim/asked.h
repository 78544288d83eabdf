/* Devices that the server must be asked about: what poll() sees of them, and whether a call has to wait. */
#pragma once

#include "harness/shim/clock.h"

#include <sys/epoll.h>

/* asked.c */

/* Makes the call again, whenever a device has news, for as long as it would block. */
int64_t asked_call(int fd, Call call);
/* What poll() would give for `events`. `changes` moves with each piece of news. */
uint32_t asked_events(const FileLabel *label, uint32_t events, uint32_t *changes);
/* Whether one of these is such a device, or an epoll set that has one. */
bool asked_is_among(const struct pollfd *fds, nfds_t count);
/* ppoll() up to a deadline, in real or virtual time. */
int asked_poll(struct pollfd *fds, nfds_t count, int64_t deadline_ns, const sigset_t *mask);

/* watches.c: the members of epoll sets that the kernel is not told of. */

int watches_control(int set, int operation, int fd, const FileLabel *label, const struct epoll_event *event);
bool watches_exist(int set);
/* Gives how many are ready, up to `room`. Without `events` it only looks. */
int watches_collect(int set, struct epoll_event *events, int room);
void watches_forget(int set);
