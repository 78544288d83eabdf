/* Virtual time, as the parts of the library that wait see it. In real time, only clock_after() and
 * clock_left_ns() have deadlines, which are then on CLOCK_MONOTONIC. */
#pragma once

#include "harness/shim/shim.h"

#include <poll.h>
#include <signal.h>
#include <time.h>

enum { NS_PER_US = 1000, NS_PER_MS = 1000000, NS_PER_SECOND = 1000000000 };

/* Whether this clock shows the bus's time; false in real time. */
bool clock_is_virtual(clockid_t id);
bool clock_is_valid(const struct timespec *time);
struct timespec clock_timespec(int64_t ns);

/* Deadlines, on the SharedClock. A NULL `span` is none. */
int64_t clock_after(const struct timespec *span);
int64_t clock_at(clockid_t id, const struct timespec *time);
int64_t clock_left_ns(int64_t deadline_ns);

/* ppoll(), up to a deadline. */
int clock_poll(struct pollfd *fds, nfds_t count, int64_t deadline_ns, const sigset_t *mask);
