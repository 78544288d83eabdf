/* The server's side of harness/device.h: the devices of a run, and their open files. */
#pragma once

#include "harness/device.h"

#include <glib.h>

/* `folder` is the run's, and has RUN_NODES. `tell_news` is for open_file_wake() and for a device that
 * vanishes. */
Devices *devices_new(const char *folder, void (*tell_news)(void *context), void *context);
/* Every file must have been released. */
void devices_free(Devices *devices);

/* These give a negative errno on failure. The caller closes the descriptor of devices_open(). */
int devices_open(Devices *devices, const char *name, int flags);
int64_t devices_number(const Devices *devices, const char *name);
int64_t devices_ioctl(Devices *devices, uint64_t file, Caller *caller, uint32_t request, uint64_t argument);
int64_t devices_read(Devices *devices, uint64_t file, Caller *caller, uint64_t address, uint64_t size);
/* Gives the result of CALL_POLL. */
int64_t devices_poll(Devices *devices, uint64_t file, int events);
int devices_mmap(Devices *devices, uint64_t file, const Mapping *mapping);

/* Releases the files that have no descriptor left; the main loop does so too, a little later. */
void devices_release_closed(Devices *devices);
void devices_release_all(Devices *devices);
bool devices_were_opened(const Devices *devices);
