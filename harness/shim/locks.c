/* Timed waits between threads, in virtual time. The server cannot wake these, so they wait in short slices of
 * real time and look at the bus's clock in between. */
#include "harness/shim/clock.h"

#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { SLICE_NS = 2 * NS_PER_MS };

/* Waits until a time of the real CLOCK_MONOTONIC, and gives 0 or an errno. */
typedef int SliceFunc(void *object, void *other, const struct timespec *until);

static struct timespec real_time_in(clockid_t id, int64_t ns)
{
    struct timespec now;
    REAL(clock_gettime)(id, &now);
    return clock_timespec(now.tv_sec * NS_PER_SECOND + now.tv_nsec + ns);
}

/* With `once`, the end of a slice is a spurious wake-up: a signal may have come just then. */
static int wait_in_slices(SliceFunc *slice, void *object, void *other, int64_t deadline_ns, bool once)
{
    bool served = shim_begin_wait(deadline_ns, false) >= 0;
    int result;
    do {
        int64_t left_ns = clock_left_ns(deadline_ns);
        struct timespec until = real_time_in(CLOCK_MONOTONIC, left_ns > 0 ? SLICE_NS : 0);
        result = slice(object, other, &until);
    } while (result == ETIMEDOUT && !once && served && clock_left_ns(deadline_ns) > 0);
    bool early = served && clock_left_ns(deadline_ns) > 0;
    shim_end_wait();
    return result == ETIMEDOUT && early ? 0 : result;
}

static int wait_for_condition(void *condition, void *mutex, const struct timespec *until)
{
    return REAL(pthread_cond_clockwait)(condition, mutex, CLOCK_MONOTONIC, until);
}

EXPORT int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock_id,
                                  const struct timespec *abstime)
{
    if (!clock_is_virtual(clock_id) || !clock_is_valid(abstime))
        return REAL(pthread_cond_clockwait)(cond, mutex, clock_id, abstime);
    return wait_in_slices(wait_for_condition, cond, mutex, clock_at(clock_id, abstime), true);
}

EXPORT int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                  const struct timespec *abstime)
{
    const SharedClock *clock = shim_clock();
    if (!clock)
        return REAL(pthread_cond_timedwait)(cond, mutex, abstime);
    /* A condition does not tell its clock, but the two are decades apart. */
    bool is_date = abstime->tv_sec > (clock->monotonic_ns + clock->realtime_ns) / 2 / NS_PER_SECOND;
    return pthread_cond_clockwait(cond, mutex, is_date ? CLOCK_REALTIME : CLOCK_MONOTONIC, abstime);
}

static int wait_for_semaphore(void *semaphore, void *unused __attribute__((unused)),
                              const struct timespec *until)
{
    return REAL(sem_clockwait)(semaphore, CLOCK_MONOTONIC, until) == 0 ? 0 : errno;
}

EXPORT int sem_clockwait(sem_t *sem, clockid_t clock, const struct timespec *abstime)
{
    if (!clock_is_virtual(clock) || !clock_is_valid(abstime))
        return REAL(sem_clockwait)(sem, clock, abstime);
    return shim_result(-wait_in_slices(wait_for_semaphore, sem, NULL, clock_at(clock, abstime), false));
}

EXPORT int sem_timedwait(sem_t *sem, const struct timespec *abstime)
{
    return shim_clock() ? sem_clockwait(sem, CLOCK_REALTIME, abstime) : REAL(sem_timedwait)(sem, abstime);
}

static int wait_for_futex(void *word, void *arguments, const struct timespec *until)
{
    const long *a = arguments;
    long mask = (a[1] & FUTEX_CMD_MASK) == FUTEX_WAIT ? FUTEX_BITSET_MATCH_ANY : a[5];
    long operation = FUTEX_WAIT_BITSET | (a[1] & FUTEX_PRIVATE_FLAG);
    return REAL(syscall)(SYS_futex, word, operation, a[2], until, NULL, mask) == 0 ? 0 : errno;
}

/* GLib, GStreamer, C++ and Rust make their timed waits of this, and libv4l2 all its calls. */
EXPORT long syscall(long sysno, ...)
{
    long a[6];
    va_list list;
    va_start(list, sysno);
    for (int i = 0; i < 6; i++)
        a[i] = va_arg(list, long);
    va_end(list);
    long result;
    if (shim_device_syscall(sysno, a, &result))
        return result;
    int command = (int)a[1] & FUTEX_CMD_MASK;
    const struct timespec *time = (const struct timespec *)a[3];
    if (sysno != SYS_futex || !shim_clock() || (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET) ||
        !clock_is_valid(time))
        return REAL(syscall)(sysno, a[0], a[1], a[2], a[3], a[4], a[5]);
    a[1] = (int)a[1];
    int64_t deadline_ns =
        command == FUTEX_WAIT
            ? clock_after(time)
            : clock_at(a[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, time);
    return shim_result(-wait_in_slices(wait_for_futex, (void *)a[0], a, deadline_ns, false));
}
