/* What a program sees of time. */
#include "tests/harness/run/client.h"

#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/select.h>
#include <time.h>

/* Mode 3 at 30 frames a second, on channel 0. */
enum {
    PACKET_SIZE = 2560,
    PIECE_PACKETS = 24,
    PIECES = 10,
    FRAME_SIZE = PACKET_SIZE * PIECE_PACKETS * PIECES
};
enum { BUFFERS = 8, CYCLES_PER_SECOND = 8000, LONGEST_FRAME_CYCLES = 267 };

static void queue_frame(int fd, const char *buffer)
{
    uint32_t pieces[PIECES];
    for (int i = 0; i < PIECES; i++)
        pieces[i] = FW_CDEV_ISO_PAYLOAD_LENGTH(PACKET_SIZE * PIECE_PACKETS) |
                    FW_CDEV_ISO_HEADER_LENGTH(4 * PIECE_PACKETS);
    pieces[0] |= FW_CDEV_ISO_SYNC;
    pieces[PIECES - 1] |= FW_CDEV_ISO_INTERRUPT;
    struct fw_cdev_queue_iso queue = {(uintptr_t)pieces, (uintptr_t)buffer, sizeof pieces, 0};
    REQUIRE(ioctl(fd, FW_CDEV_IOC_QUEUE_ISO, &queue) == PIECES);
}

static void write_video(int fd, uint64_t offset, uint32_t value)
{
    transact(fd, TCODE_WRITE_QUADLET_REQUEST, VIDEO_OFFSET + offset, value);
}

/* stream FRAMES [listen]: prints the cycle at which each frame ends, and how often frames were lost. It takes
 * no channel from the resource manager. */
void try_stream(char **arguments)
{
    long frames = strtol(arguments[0], NULL, 10);
    int control = open_camera(), fd = open_camera(), gaps = 0, last = 0;
    struct fw_cdev_create_iso_context context = {.type = FW_CDEV_ISO_CONTEXT_RECEIVE, .header_size = 4};
    REQUIRE(ioctl(fd, FW_CDEV_IOC_CREATE_ISO_CONTEXT, &context) == 0);
    char *buffers = mmap(NULL, BUFFERS * FRAME_SIZE, PROT_READ, MAP_SHARED, fd, 0);
    REQUIRE(buffers != MAP_FAILED);
    for (int i = 0; i < BUFFERS; i++)
        queue_frame(fd, buffers + i * FRAME_SIZE);
    REQUIRE(ioctl(fd, FW_CDEV_IOC_START_ISO, &(struct fw_cdev_start_iso){-1, 1, 15, 0}) == 0);
    if (!arguments[1]) {
        write_video(control, 0x600, 0x80000000);
        write_video(control, 0x604, 0x60000000);
        write_video(control, 0x60c, 0x02000000);
        write_video(control, 0x614, 0x80000000);
    }
    for (long i = 0; i < frames; i++) {
        Event event = {0};
        await_event(fd, FW_CDEV_EVENT_ISO_INTERRUPT, &event);
        uint32_t stamp = event.as.iso_interrupt.cycle;
        int cycle = (int)(stamp / 8192 % 8 * CYCLES_PER_SECOND + stamp % 8192);
        gaps += i > 0 &&
                (cycle - last + 8 * CYCLES_PER_SECOND) % (8 * CYCLES_PER_SECOND) > LONGEST_FRAME_CYCLES + 2;
        last = cycle;
        printf("frame %ld at %d\n", i, cycle);
        queue_frame(fd, buffers + i % BUFFERS * FRAME_SIZE);
    }
    if (!arguments[1])
        write_video(control, 0x614, 0);
    printf("%d gaps\n", gaps);
}

static struct timespec in_seconds(clockid_t id, int seconds)
{
    struct timespec time;
    clock_gettime(id, &time);
    time.tv_sec += seconds;
    return time;
}

static int64_t clock_ms(void)
{
    struct timespec now = in_seconds(CLOCK_MONOTONIC, 0);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static int64_t bus_ms(int fd)
{
    struct fw_cdev_get_cycle_timer timer = {0};
    REQUIRE(ioctl(fd, FW_CDEV_IOC_GET_CYCLE_TIMER, &timer) == 0);
    return timer.cycle_timer / (4096 * 8192) * 1000 + timer.cycle_timer / 4096 % 8192 / 8;
}

enum { WAIT_SECONDS = 100, WRAP_MS = 128000, WAYS = 7 };

static void wait_in_way(int way, int fd)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
    struct timespec date = in_seconds(CLOCK_REALTIME, WAIT_SECONDS);
    sem_t semaphore;
    if (way == 0) {
        REQUIRE(sleep(WAIT_SECONDS) == 0);
    } else if (way == 1) {
        REQUIRE(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &date, NULL) == 0);
    } else if (way == 2) {
        REQUIRE(poll(&(struct pollfd){fd, POLLIN, 0}, 1, WAIT_SECONDS * 1000) == 0);
    } else if (way == 3) {
        REQUIRE(select(0, NULL, NULL, NULL, &(struct timeval){.tv_sec = WAIT_SECONDS}) == 0);
    } else if (way == 4) {
        REQUIRE(epoll_wait(epoll_create1(0), &(struct epoll_event){0}, 1, WAIT_SECONDS * 1000) == 0);
    } else if (way == 5) {
        REQUIRE(sem_init(&semaphore, 0, 0) == 0 && sem_timedwait(&semaphore, &date) < 0 &&
                errno == ETIMEDOUT);
    } else {
        pthread_mutex_lock(&mutex);
        while (pthread_cond_timedwait(&condition, &mutex, &date) == 0)
            continue;
    }
}

void try_waits(char **arguments __attribute__((unused)))
{
    int fd = open_camera();
    for (int way = 0; way < WAYS; way++) {
        int64_t clock_before = clock_ms(), bus_before = bus_ms(fd);
        wait_in_way(way, fd);
        REQUIRE(clock_ms() - clock_before == WAIT_SECONDS * 1000);
        REQUIRE((bus_ms(fd) - bus_before + WRAP_MS) % WRAP_MS == WAIT_SECONDS * 1000);
    }
    /* Spinning on either clock gets there too. */
    for (int64_t start = clock_ms(); clock_ms() < start + 3;)
        continue;
    for (int64_t start = bus_ms(fd); bus_ms(fd) < start + 3;)
        continue;
}
