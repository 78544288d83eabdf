/* QEMU's command line. */
#pragma once

#include <stdbool.h>

/* The sockets between us and QEMU. Those from QEMU_CONTROL on are ports that init.sh knows by name. */
typedef enum {
    QEMU_DEVICE,
    QEMU_QTEST,
    QEMU_CONSOLE,
    QEMU_CONTROL,
    QEMU_STDOUT,
    QEMU_STDERR,
    QEMU_LOG,
    QEMU_SOCKETS
} QemuSocket;

typedef struct {
    const char *program, *kernel, *folder;
    const char *append; /* may be NULL */
    unsigned memory_mib;
    bool long_log;
    int initramfs;
    const int *sockets; /* QEMU's ends, by QemuSocket */
} QemuMachine;

char **qemu_arguments(const QemuMachine *machine);
