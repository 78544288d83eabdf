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

/* connection.c */

/* The run's folder, or NULL outside a run. */
const char *shim_folder(void);
/* Gives the result, which is -ENODEV if the server is gone. `text` and `fd` may be NULL; a descriptor that
 * comes is close-on-exec. Leaves errno alone. */
int64_t shim_call(Call call, const char *text, int *fd);
/* For a call with no answer. Gives the connection, on which a wake-up may come, or -1. */
int shim_tell(Call call);

/* descriptors.c */

/* `label` may be NULL. */
bool shim_is_device(int fd, FileLabel *label);
/* The same, but true of an epoll set that has had a device too. */
bool shim_leads_to_device(int fd);
int shim_open_device(const char *name, int flags);

/* paths.c */

/* Whether the run decides if /dev has this name. */
bool shim_owns_name(const char *name);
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
