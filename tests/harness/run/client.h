/* A client of /dev/fw* that knows only the kernel's header and the IIDC registers. */
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <linux/firewire-cdev.h>
#include <linux/firewire-constants.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define REQUIRE(condition) require(condition, #condition, __FILE__, __LINE__)
void require(bool holds, const char *text, const char *file, int line);

#define BUS_NAME_OFFSET UINT64_C(0xfffff0000404)
#define VIDEO_OFFSET UINT64_C(0xfffff0010000)

typedef union {
    union fw_cdev_event as;
    char bytes[8192];
} Event;

int open_camera(void);
void send_request(int fd, uint32_t tcode, uint64_t offset, uint32_t value, uint64_t closure);
/* Passes over events of other types. */
void await_event(int fd, uint32_t type, Event *event);
uint32_t transact(int fd, uint32_t tcode, uint64_t offset, uint32_t value);
/* Whether the camera's ROM says "1394" through this descriptor. */
bool answers(int fd);

/* Each takes the rest of the command line. */
typedef void Verb(char **arguments);
#define NO_ARGUMENTS char **arguments __attribute__((unused))
Verb try_paths, try_copies, try_inherited, try_threads, try_backlog, try_private_memory, try_hot_plug;
Verb try_modes, try_mapped, try_output, try_gone, try_clocks;
Verb try_stream, try_waits;
