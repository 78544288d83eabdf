/* In virtual time the program's clocks are the bus's, and its sleeps end when the bus gets there. */
#include "harness/shim/clock.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <threads.h>
#include <unistd.h>

/* A thread that makes so many calls at one instant is taken to be spinning, and sleeps for a bus cycle. */
enum { SPIN_LIMIT = 4096, CALL_WEIGHT = 128, CYCLE_NS = 125000 };
/* A longer wait means "for ever", and must not move the bus that far. */
enum { LONGEST_WAIT_SECONDS = 24 * 3600 };

static const SharedClock *shared;

__attribute__((constructor)) static void map_clock(void)
{
    int old_errno = errno;
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s" RUN_CLOCK, shim_folder() ? shim_folder() : "/dev/null");
    int fd = REAL(open)(path, O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        void *memory = REAL(mmap)(NULL, sizeof *shared, PROT_READ, MAP_SHARED, fd, 0);
        shared = memory == MAP_FAILED ? NULL : memory;
        REAL(close)(fd);
    }
    errno = old_errno;
}

const SharedClock *shim_clock(void)
{
    return shared;
}

int shim_begin_wait(int64_t deadline_ns, bool for_device)
{
    return shared ? shim_tell((Call){.kind = CALL_WAIT, .deadline_ns = deadline_ns, .flags = for_device})
                  : -1;
}

void shim_end_wait(void)
{
    if (shared)
        shim_tell((Call){.kind = CALL_RESUME});
}

static void spin(int weight)
{
    static THREAD_LOCAL int64_t instant_ns;
    static THREAD_LOCAL int total;
    total = instant_ns == shared->now_ns ? total + weight : 0;
    instant_ns = shared->now_ns;
    if (total >= SPIN_LIMIT) {
        int old_errno = errno;
        total = 0;
        clock_poll(NULL, 0, instant_ns + CYCLE_NS, NULL);
        errno = old_errno;
    }
}

void shim_note_spin(void)
{
    if (shared)
        spin(CALL_WEIGHT);
}

static bool is_realtime(clockid_t id)
{
    return id == CLOCK_REALTIME || id == CLOCK_REALTIME_COARSE;
}

bool clock_is_virtual(clockid_t id)
{
    return shared && (is_realtime(id) || id == CLOCK_MONOTONIC || id == CLOCK_MONOTONIC_RAW ||
                      id == CLOCK_MONOTONIC_COARSE || id == CLOCK_BOOTTIME);
}

static int64_t origin_ns(clockid_t id)
{
    return is_realtime(id) ? shared->realtime_ns : shared->monotonic_ns;
}

bool clock_is_valid(const struct timespec *time)
{
    return time && time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < NS_PER_SECOND;
}

struct timespec clock_timespec(int64_t ns)
{
    return (struct timespec){ns / NS_PER_SECOND, ns % NS_PER_SECOND};
}

static int64_t present_ns(void)
{
    if (shared)
        return shared->now_ns;
    struct timespec now;
    REAL(clock_gettime)(CLOCK_MONOTONIC, &now);
    return now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

int64_t clock_after(const struct timespec *span)
{
    return !span || span->tv_sec > LONGEST_WAIT_SECONDS
               ? CALL_NO_DEADLINE
               : present_ns() + span->tv_sec * NS_PER_SECOND + span->tv_nsec;
}

int64_t clock_at(clockid_t id, const struct timespec *time)
{
    return time->tv_sec > (origin_ns(id) + shared->now_ns) / NS_PER_SECOND + LONGEST_WAIT_SECONDS
               ? CALL_NO_DEADLINE
               : time->tv_sec * NS_PER_SECOND + time->tv_nsec - origin_ns(id);
}

int64_t clock_left_ns(int64_t deadline_ns)
{
    int64_t now_ns = present_ns();
    return deadline_ns > now_ns ? deadline_ns - now_ns : 0;
}

/* The last of the `count` is the connection. */
static int poll_until_woken(struct pollfd *fds, nfds_t count, int64_t deadline_ns, const sigset_t *mask)
{
    struct pollfd *server = &fds[count - 1];
    for (;;) {
        /* With the server gone, time is real again. */
        struct timespec left = clock_timespec(clock_left_ns(deadline_ns));
        bool alone = server->fd < 0;
        int ready = REAL(ppoll)(fds, count, alone ? &left : NULL, mask);
        if (ready <= 0 || !server->revents)
            return ready;
        if (recv(server->fd, &(Answer){0}, sizeof(Answer), MSG_DONTWAIT) <= 0)
            server->fd = -1;
        if (ready > 1 || clock_left_ns(deadline_ns) == 0)
            return ready - 1;
    }
}

int clock_poll(struct pollfd *fds, nfds_t count, int64_t deadline_ns, const sigset_t *mask)
{
    int ready = REAL(ppoll)(fds, count, &(struct timespec){0}, mask);
    if (ready != 0)
        return ready;
    struct pollfd all[count + 1];
    bool for_device = false;
    for (nfds_t i = 0; i < count; i++) {
        all[i] = fds[i];
        for_device = for_device || shim_leads_to_device(fds[i].fd);
    }
    if (clock_left_ns(deadline_ns) == 0) {
        spin(for_device ? CALL_WEIGHT : 1);
        return 0;
    }
    if (deadline_ns == CALL_NO_DEADLINE && !for_device)
        return REAL(ppoll)(fds, count, NULL, mask);
    all[count] = (struct pollfd){shim_begin_wait(deadline_ns, for_device), POLLIN, 0};
    ready = poll_until_woken(all, count + 1, deadline_ns, mask);
    shim_end_wait();
    for (nfds_t i = 0; i < count; i++)
        fds[i].revents = all[i].revents;
    return ready;
}

EXPORT int clock_gettime(clockid_t clock_id, struct timespec *tp)
{
    if (!clock_is_virtual(clock_id))
        return REAL(clock_gettime)(clock_id, tp);
    spin(1);
    *tp = clock_timespec(origin_ns(clock_id) + shared->now_ns);
    return 0;
}

EXPORT int gettimeofday(struct timeval *tv, void *tz)
{
    int result = REAL(gettimeofday)(tv, tz);
    struct timespec now;
    struct timeval *volatile given = tv;
    if (shared && given && clock_gettime(CLOCK_REALTIME, &now) == 0)
        *tv = (struct timeval){now.tv_sec, now.tv_nsec / NS_PER_US};
    return result;
}

EXPORT time_t time(time_t *timer)
{
    struct timespec now;
    if (!shared || clock_gettime(CLOCK_REALTIME, &now) != 0)
        return REAL(time)(timer);
    if (timer)
        *timer = now.tv_sec;
    return now.tv_sec;
}

EXPORT int clock_nanosleep(clockid_t clock_id, int flags, const struct timespec *req, struct timespec *rem)
{
    if (!clock_is_virtual(clock_id) || !clock_is_valid(req))
        return REAL(clock_nanosleep)(clock_id, flags, req, rem);
    int64_t deadline_ns = flags & TIMER_ABSTIME ? clock_at(clock_id, req) : clock_after(req);
    if (clock_poll(NULL, 0, deadline_ns, NULL) == 0)
        return 0;
    if (rem && !(flags & TIMER_ABSTIME))
        *rem = deadline_ns == CALL_NO_DEADLINE ? *req : clock_timespec(clock_left_ns(deadline_ns));
    return EINTR;
}

EXPORT int nanosleep(const struct timespec *requested_time, struct timespec *remaining)
{
    return shared ? shim_result(-clock_nanosleep(CLOCK_MONOTONIC, 0, requested_time, remaining))
                  : REAL(nanosleep)(requested_time, remaining);
}

EXPORT int thrd_sleep(const struct timespec *time_point, struct timespec *remaining)
{
    return shared && clock_is_valid(time_point) ? nanosleep(time_point, remaining)
                                                : REAL(thrd_sleep)(time_point, remaining);
}

EXPORT int usleep(useconds_t useconds)
{
    struct timespec span = clock_timespec((int64_t)useconds * NS_PER_US);
    return shared ? nanosleep(&span, NULL) : REAL(usleep)(useconds);
}

EXPORT unsigned sleep(unsigned seconds)
{
    struct timespec span = {.tv_sec = seconds};
    if (!shared)
        return REAL(sleep)(seconds);
    return nanosleep(&span, &span) == 0 ? 0 : (unsigned)span.tv_sec;
}
