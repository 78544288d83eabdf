#include "tests/harness/run/client.h"

#include <arpa/inet.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void require(bool holds, const char *text, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: not so: %s (errno: %s)\n", file, line, text, strerror(errno));
    _exit(97);
}

int open_camera(void)
{
    enum { APPLE = 0x000a27 };
    for (char path[] = "/dev/fw1";; path[7]++) {
        int fd = open(path, O_RDWR);
        uint32_t rom[4] = {0};
        struct fw_cdev_get_info info = {.version = 4, .rom_length = sizeof rom, .rom = (uintptr_t)rom};
        REQUIRE(fd >= 0 && ioctl(fd, FW_CDEV_IOC_GET_INFO, &info) == 0);
        if (rom[3] / 256 == APPLE)
            return fd;
        close(fd);
    }
}

void send_request(int fd, uint32_t tcode, uint64_t offset, uint32_t value, uint64_t closure)
{
    struct fw_cdev_event_bus_reset reset = {0};
    struct fw_cdev_get_info info = {.version = 4, .bus_reset = (uintptr_t)&reset};
    REQUIRE(ioctl(fd, FW_CDEV_IOC_GET_INFO, &info) == 0);
    uint32_t data = htonl(value);
    struct fw_cdev_send_request request = {tcode, 4, offset, closure, (uintptr_t)&data, reset.generation};
    REQUIRE(ioctl(fd, FW_CDEV_IOC_SEND_REQUEST, &request) == 0);
}

void await_event(int fd, uint32_t type, Event *event)
{
    do
        REQUIRE(read(fd, event, sizeof *event) > 0);
    while (event->as.common.type != type);
}

uint32_t transact(int fd, uint32_t tcode, uint64_t offset, uint32_t value)
{
    Event event = {0};
    send_request(fd, tcode, offset, value, 0);
    await_event(fd, FW_CDEV_EVENT_RESPONSE, &event);
    REQUIRE(event.as.response.rcode == RCODE_COMPLETE);
    memcpy(&value, event.bytes + offsetof(struct fw_cdev_event_response, data), sizeof value);
    return ntohl(value);
}

bool answers(int fd)
{
    return transact(fd, TCODE_READ_QUADLET_REQUEST, BUS_NAME_OFFSET, 0) == 0x31333934;
}

static void try_reading(NO_ARGUMENTS)
{
    REQUIRE(answers(open_camera()));
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        Verb *verb;
    } verbs[] = {{"read", try_reading},
                 {"paths", try_paths},
                 {"copies", try_copies},
                 {"inherited", try_inherited},
                 {"threads", try_threads},
                 {"backlog", try_backlog},
                 {"private", try_private_memory},
                 {"hot-plug", try_hot_plug},
                 {"stream", try_stream},
                 {"waits", try_waits},
                 {"modes", try_modes},
                 {"mapped", try_mapped},
                 {"output", try_output},
                 {"gone", try_gone},
                 {"clocks", try_clocks}};
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    for (size_t i = 0; argc > 1 && i < sizeof verbs / sizeof *verbs; i++) {
        if (strcmp(argv[1], verbs[i].name) == 0) {
            verbs[i].verb(argv + 2);
            printf("%s: ok\n", argv[1]);
            /* Not exit(): the leak check needs ptrace, which one verb forbids. */
            _exit(0);
        }
    }
    return 2;
}
