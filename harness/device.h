/* A character device that `isight-sim run` shows to its command, at the level of a kernel's file operations.
 * The server carries the calls; a device does no I/O of its own. Failures are negative errno values. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The set of devices of one run. */
typedef struct Devices Devices;
typedef struct Device Device;
/* One open(), with every descriptor that is copied from it. */
typedef struct OpenFile OpenFile;
/* The thread that is in a call. */
typedef struct Caller Caller;

/* Copy from and to the caller's memory. False is EFAULT. */
bool caller_read(Caller *caller, uint64_t address, void *bytes, size_t size);
bool caller_write(Caller *caller, uint64_t address, const void *bytes, size_t size);

/* The result for a call that cannot be served yet: `error` if the file is non-blocking, or else one that
 * makes the caller wait for an open_file_wake() and call again. */
int caller_wait(const Caller *caller, int error);

/* For a device with `poll`: that, or a call that waits, may now have another result. */
void open_file_wake(OpenFile *file);
/* For one without. Queues a copy of one event: poll() sees it, and one read() takes it, cut to the reader's
 * buffer. */
void open_file_post(OpenFile *file, const void *event, size_t size);

typedef struct {
    uint64_t address; /* where it lands in the caller */
    uint64_t offset;
    size_t size;
    int protection, flags;
} Mapping;

/* `state` is what `open` set. */
typedef struct {
    int (*open)(void *context, OpenFile *file, int flags, void **state);
    int64_t (*ioctl)(void *state, Caller *caller, uint32_t request, uint64_t argument);
    /* Returns a descriptor of shared memory to map at the same offset. The device keeps it. */
    int (*mmap)(void *state, const Mapping *mapping);
    /* The last descriptor is closed, or its process is gone. */
    void (*release)(void *state);
    /* Both or neither. `poll` gives the POLL* bits that hold, of which the caller wants `events`. */
    int64_t (*read)(void *state, Caller *caller, uint64_t address, uint64_t size);
    int (*poll)(void *state, int events);
} DeviceOps;

/* Makes /dev/NAME appear, as hot-plugging does. */
Device *devices_add(Devices *devices, const char *name, unsigned major, unsigned minor, const DeviceOps *ops,
                    void *context);
/* Makes it vanish. Its open files poll as hung up and fail with ENODEV once their events are read; each still
 * gets its `release`, so `context` must outlive them. */
void devices_remove(Devices *devices, Device *device);
