/* Where a device's file is not like a socket. The values are those of Linux's core-cdev.c and mm/mmap.c. */
#include "tests/harness/run/client.h"

#include <poll.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <time.h>

static int mapping_error(int fd, int protection)
{
    return mmap(NULL, 1, protection, MAP_SHARED, fd, 0) == MAP_FAILED ? errno : 0;
}

void try_modes(NO_ARGUMENTS)
{
    int reader = dup(open("/dev/fw1", O_RDONLY)), writer = open("/dev/fw1", O_WRONLY);
    REQUIRE((fcntl(reader, F_GETFL) & O_ACCMODE) == O_RDONLY && answers(reader));
    REQUIRE(write(reader, "x", 1) < 0 && errno == EBADF);
    REQUIRE(mapping_error(reader, PROT_READ | PROT_WRITE) == EACCES);
    REQUIRE(mapping_error(reader, PROT_READ) == EINVAL);
    REQUIRE(read(writer, &(char){0}, 1) < 0 && errno == EBADF);
    REQUIRE(mapping_error(writer, PROT_READ) == EACCES);
    REQUIRE(mapping_error(open_camera(), PROT_READ | PROT_WRITE) == 0);
}

static bool claims_channel(int fd)
{
    struct fw_cdev_create_iso_context context = {.type = FW_CDEV_ISO_CONTEXT_RECEIVE, .header_size = 4};
    return ioctl(fd, FW_CDEV_IOC_CREATE_ISO_CONTEXT, &context) == 0;
}

/* The context lasts until the last page is gone, in whatever way. */
void try_mapped(NO_ARGUMENTS)
{
    size_t page = (size_t)getpagesize();
    int fd = open_camera(), other = open_camera();
    char *pages = mmap(NULL, 4 * page, PROT_READ, MAP_SHARED, fd, 0);
    REQUIRE(pages != MAP_FAILED && claims_channel(fd) && close(fd) == 0);
    REQUIRE(munmap(pages + page, page) == 0 && munmap(pages, 1) == 0);
    REQUIRE(mmap(pages + 2 * page, page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) !=
            MAP_FAILED);
    REQUIRE(!claims_channel(other) && errno == EBUSY);
    REQUIRE(syscall(SYS_munmap, pages + 3 * page, page) == 0 && claims_channel(other));
}

void try_output(NO_ARGUMENTS)
{
    int fd = open_camera(), set = epoll_create1(0);
    struct pollfd entry = {fd, POLLIN | POLLOUT, 0};
    struct epoll_event event = {.events = EPOLLIN | EPOLLOUT};
    fd_set output = {0};
    FD_SET(fd, &output);
    REQUIRE(poll(&entry, 1, 1) == 0 && select(fd + 1, NULL, &output, NULL, &(struct timeval){0}) == 0);
    REQUIRE(epoll_ctl(set, EPOLL_CTL_ADD, fd, &event) == 0 && epoll_wait(set, &event, 1, 0) == 0);
    send_request(fd, TCODE_READ_QUADLET_REQUEST, BUS_NAME_OFFSET, 0, 0);
    REQUIRE(poll(&entry, 1, -1) == 1 && entry.revents == POLLIN && entry.events == (POLLIN | POLLOUT));
    REQUIRE(epoll_wait(set, &event, 1, 0) == 1 && event.events == EPOLLIN);
}

void try_gone(NO_ARGUMENTS)
{
    struct pollfd entry = {.fd = open_camera()};
    send_request(entry.fd, TCODE_READ_QUADLET_REQUEST, BUS_NAME_OFFSET, 0, 0);
    REQUIRE(poll(&entry, 1, 20000) == 1 && entry.revents == (POLLHUP | POLLERR));
    entry.events = POLLIN;
    REQUIRE(poll(&entry, 1, 0) == 1 && entry.revents == (POLLIN | POLLHUP | POLLERR));
    /* A short read takes the whole event. */
    REQUIRE(read(entry.fd, &(char){0}, 1) == 1);
    REQUIRE(poll(&entry, 1, 0) == 1 && entry.revents == (POLLHUP | POLLERR));
}

static int64_t clock_us(clockid_t id)
{
    struct timespec now;
    clock_gettime(id, &now);
    return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

/* The time that comes with the cycle timer is on the program's own clock. */
void try_clocks(NO_ARGUMENTS)
{
    int fd = open_camera();
    struct fw_cdev_get_cycle_timer old = {0};
    struct fw_cdev_get_cycle_timer2 timer = {.clk_id = CLOCK_MONOTONIC};
    int64_t date_us = clock_us(CLOCK_REALTIME), before_us = clock_us(CLOCK_MONOTONIC);
    REQUIRE(ioctl(fd, FW_CDEV_IOC_GET_CYCLE_TIMER, &old) == 0);
    REQUIRE(date_us <= (int64_t)old.local_time && (int64_t)old.local_time <= clock_us(CLOCK_REALTIME));
    REQUIRE(ioctl(fd, FW_CDEV_IOC_GET_CYCLE_TIMER2, &timer) == 0);
    int64_t given_us = timer.tv_sec * 1000000 + timer.tv_nsec / 1000;
    REQUIRE(before_us <= given_us && given_us <= clock_us(CLOCK_MONOTONIC));
}
