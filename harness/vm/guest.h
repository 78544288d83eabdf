/* The host's end of init.sh: starts the command in the guest, carries its output, signals and exit status,
 * and watches the kernel. It works through GLib's default main context. */
#pragma once

#include "harness/command.h"
#include "harness/vm/qemu.h"

typedef struct {
    const int *sockets; /* our ends, by QemuSocket; those from QEMU_CONSOLE on become the guest's */
    int output;         /* for the command's standard output */
    int log;            /* for the kernel's log, or -1 */
    void (*say)(const char *message);
} GuestOptions;

typedef struct Guest Guest;

Guest *guest_new(GuestOptions options);
void guest_free(Guest *guest);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Guest, guest_free)

/* Whether there was a log, or a console in its place, and no write of it failed. */
bool guest_wrote_log(const Guest *guest);

/* For the CommandOptions of QEMU. The status is GUEST_CRASHED if the kernel failed after the command's start,
 * and GUEST_UNUSABLE if the guest never came that far or output could not be written. */
const CommandRemote *guest_remote(const Guest *guest);
enum { GUEST_UNUSABLE = 2, GUEST_CRASHED = 125 };
