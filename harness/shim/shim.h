/* The library that `isight-sim run` preloads. It uses libc alone, and leaves every call that is not about our
 * devices, or in virtual time about time, as it is. */
#pragma once

/* It defines both open and open64, and the fortified forms too. */
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS
#undef _FORTIFY_SOURCE

#include "harness/shim/calls.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

#define EXPORT __attribute__((visibility("default")))
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

/* The function that ours of this name hides. */
#define REAL(name)                           \
    ({                                       \
        static void *_Atomic found;          \
        if (!found)                          \
            found = dlsym(RTLD_NEXT, #name); \
        (__typeof__(&(name)))found;          \
    })

/* Turns a negative errno into -1 and errno. */
static inline int shim_result(int64_t result)
{
    if (result < 0)
        errno = (int)-result;
    return result < 0 ? -1 : (int)result;
}

/* Our own descriptors are out of the way of programs that count on the lowest free one. */
enum { SHIM_FIRST_FD = 700 };

/* connection.c */

/* The run's folder, or NULL outside a run. */
const char *shim_folder(void);
/* Gives the result, which is -ENODEV if the server is gone. `text` and `fd` may be NULL; a descriptor that
 * comes is close-on-exec. Leaves errno alone. */
int64_t shim_call(Call call, const char *text, int *fd);
/* For a call with no answer. Gives the connection, on which a wake-up may come, or -1. */
int shim_tell(Call call);
/* Blocks until an ANSWER_WAKE comes or the server goes. False for a signal without SA_RESTART. */
bool shim_await_wake(void);
/* How many of them this thread's calls have passed over. */
unsigned shim_wakes(void);

/* descriptors.c */

/* `label` may be NULL. */
bool shim_is_device(int fd, FileLabel *label);
/* The same, for one whose label has `is_asked`. */
bool shim_is_asked(int fd, FileLabel *label);
bool shim_has_met_asked(void);
/* Like shim_is_device(), but true of an epoll set that has had a device too. */
bool shim_leads_to_device(int fd);
int shim_open_device(const char *name, int flags);
/* `mode` is O_RDONLY or O_WRONLY. */
bool shim_is_open_for(int fd, int mode);
/* Serves a syscall() with these six arguments, if it is about a device. */
bool shim_device_syscall(long number, const long *a, long *result);

/* mappings.c */

/* Whether this process has ever mapped a device. */
bool shim_has_mapped(void);

/* paths.c */

enum { SYSFS_ROOM = 256 };

/* Whether the run decides if /dev has this name. */
bool shim_owns_name(const char *name);
/* The last part of `path` if that is ours to answer for, or else NULL. */
const char *shim_device_name(int at, const char *path);
/* `path` or, written to `room`, that of the run's sysfs entry which hides it. */
const char *shim_sysfs_path(const char *path, char room[SYSFS_ROOM]);
bool shim_is_dev(int at, const char *path);
/* Where the stand-in for /dev/NAME is, or with "" their folder. */
const char *shim_node_path(const char *name, char path[PATH_MAX]);

/* clock.c */

/* NULL in real time. */
const SharedClock *shim_clock(void);
/* These bracket a wait. The first gives the connection, or -1. */
int shim_begin_wait(int64_t deadline_ns, bool for_device);
void shim_end_wait(void);
/* Counts a call that a program may repeat until time passes, and lets some pass if it does. */
void shim_note_spin(void);
