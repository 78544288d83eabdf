/* Mappings of a device. As in the kernel, one keeps its file open: here through a descriptor of our own. */
#include "harness/shim/shim.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MAX_HOLDS = 256 };

typedef struct {
    _Atomic uintptr_t start, end; /* `end` is 0 for a free place */
    uint64_t file;
    int fd; /* one for all the holds of a file */
} Hold;

static Hold holds[MAX_HOLDS];
static _Atomic int used; /* the places past this have always been free */
/* Recursive, for signal handlers. Only calls about a device's memory take it. */
static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

bool shim_has_mapped(void)
{
    return used > 0;
}

static uintptr_t end_of(uintptr_t start, size_t size)
{
    size_t page = (size_t)getpagesize();
    return start + (size + page - 1) / page * page;
}

/* The program may have closed it, and opened something else in its place. */
static bool is_intact(const Hold *hold)
{
    FileLabel label;
    return shim_is_device(hold->fd, &label) && label.file == hold->file;
}

static const Hold *hold_on(uint64_t file)
{
    for (const Hold *hold = holds; hold < holds + used; hold++)
        if (hold->end && hold->file == file && is_intact(hold))
            return hold;
    return NULL;
}

static void add_hold(uintptr_t start, uintptr_t end, uint64_t file, int fd)
{
    Hold *hold = holds;
    while (hold < holds + used && hold->end)
        hold++;
    if (hold == holds + MAX_HOLDS)
        return;
    const Hold *other = hold_on(file);
    hold->fd = other ? other->fd : fcntl(fd, F_DUPFD_CLOEXEC, SHIM_FIRST_FD);
    hold->file = file;
    hold->start = start;
    hold->end = end;
    used += hold == holds + used;
}

static bool overlaps(const Hold *hold, uintptr_t start, uintptr_t end)
{
    return start < hold->end && hold->start < end;
}

/* A thread must not be cancelled while it has the lock. */
static void close_held(int fd)
{
    int old_cancel;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &old_cancel);
    close(fd);
    pthread_setcancelstate(old_cancel, NULL);
}

static void cut_hold(Hold *hold, uintptr_t start, uintptr_t end)
{
    if (hold->start < start) {
        if (end < hold->end)
            add_hold(end, hold->end, hold->file, -1);
        hold->end = start;
    } else if (end < hold->end) {
        hold->start = end;
    } else {
        hold->end = 0;
        if (!hold_on(hold->file) && is_intact(hold))
            close_held(hold->fd);
    }
}

/* For memory that is about to go; afterwards, its addresses could be another thread's. */
static void let_go(void *address, size_t size)
{
    uintptr_t start = (uintptr_t)address, end = end_of(start, size);
    if (start >= end || start % (size_t)getpagesize())
        return;
    for (Hold *hold = holds; hold < holds + used; hold++) {
        if (!overlaps(hold, start, end))
            continue;
        pthread_mutex_lock(&lock);
        if (overlaps(hold, start, end))
            cut_hold(hold, start, end);
        pthread_mutex_unlock(&lock);
    }
}

/* The server must know the address, so that is reserved first. */
static void *map_device(int fd, uint64_t file, void *wish, size_t size, int protection, int flags,
                        off64_t offset)
{
    bool may_write = shim_is_open_for(fd, O_WRONLY);
    if (!shim_is_open_for(fd, O_RDONLY) ||
        (!may_write && (flags & MAP_SHARED) && (protection & PROT_WRITE))) {
        errno = EACCES;
        return MAP_FAILED;
    }
    int placing = flags & (MAP_FIXED | MAP_FIXED_NOREPLACE);
    void *place = REAL(mmap64)(wish, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | placing, -1, 0);
    if (place == MAP_FAILED)
        return place;
    int memory = -1;
    /* To a driver, no mapping of a read-only file is shared. */
    Call call = {.kind = CALL_MMAP,
                 .file = file,
                 .address = (uintptr_t)place,
                 .offset = (uint64_t)offset,
                 .size = size,
                 .protection = protection,
                 .flags = may_write ? flags : flags & ~MAP_SHARED};
    void *mapped =
        shim_result(shim_call(call, NULL, &memory)) < 0
            ? MAP_FAILED
            : REAL(mmap64)(place, size, protection, (flags & ~placing) | MAP_FIXED, memory, offset);
    int cause = errno;
    if (memory >= 0)
        REAL(close)(memory);
    if (mapped == MAP_FAILED) {
        REAL(munmap)(place, size);
    } else {
        pthread_mutex_lock(&lock);
        add_hold((uintptr_t)place, end_of((uintptr_t)place, size), file, fd);
        pthread_mutex_unlock(&lock);
    }
    errno = cause;
    return mapped;
}

#define DEFINE_MMAP(name, Offset)                                                         \
    EXPORT void *name(void *addr, size_t len, int prot, int flags, int fd, Offset offset) \
    {                                                                                     \
        FileLabel label;                                                                  \
        if ((flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) == MAP_FIXED)                     \
            let_go(addr, len);                                                            \
        return !(flags & MAP_ANONYMOUS) && shim_is_device(fd, &label)                     \
                   ? map_device(fd, label.file, addr, len, prot, flags, offset)           \
                   : REAL(name)(addr, len, prot, flags, fd, offset);                      \
    }
DEFINE_MMAP(mmap, off_t)
DEFINE_MMAP(mmap64, off64_t)

EXPORT int munmap(void *addr, size_t len)
{
    let_go(addr, len);
    return REAL(munmap)(addr, len);
}
