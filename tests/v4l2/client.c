/* A V4L2 program that checks what the devices answer: v4l2-client CASE [poll|select|epoll|block] */
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/select.h>
#include <time.h>
#include <unistd.h>

enum { BUFFERS = 8, PATIENCE_MS = 10000, VGA_BYTES = 640 * 480 * 2 };

#define CHECK(condition) check(condition, #condition, __LINE__)
#define FAILS(call, cause) CHECK((call) == -1 && errno == (cause))

static const char *waiter = "poll";

static void check(bool holds, const char *text, int line)
{
    if (holds)
        return;
    (void)fprintf(stderr, "client.c:%d: not so: %s (errno: %s)\n", line, text, strerror(errno));
    exit(1);
}

static bool waits_by(const char *name)
{
    return strcmp(waiter, name) == 0;
}

/* -1 if there is none of that name. */
static int open_device(const char *name)
{
    for (int number = 0; number < 64; number++) {
        char path[32];
        (void)snprintf(path, sizeof path, "/dev/video%d", number);
        int fd = open(path, O_RDWR | (waits_by("block") ? 0 : O_NONBLOCK));
        struct v4l2_capability about;
        if (fd >= 0 && ioctl(fd, VIDIOC_QUERYCAP, &about) == 0 && strcmp((char *)about.card, name) == 0)
            return fd;
        if (fd >= 0)
            close(fd);
    }
    return -1;
}

static int wait_by_select(int fd, int events, int timeout_ms)
{
    fd_set in = {0}, urgent = {0};
    if (events & POLLIN)
        FD_SET(fd, &in);
    if (events & POLLPRI)
        FD_SET(fd, &urgent);
    CHECK(select(fd + 1, &in, NULL, &urgent,
                 &(struct timeval){timeout_ms / 1000, timeout_ms % 1000 * 1000L}) >= 0);
    return (FD_ISSET(fd, &in) ? POLLIN : 0) | (FD_ISSET(fd, &urgent) ? POLLPRI : 0);
}

static int wait_for(int fd, int events, int timeout_ms)
{
    if (waits_by("select"))
        return wait_by_select(fd, events, timeout_ms);
    if (!waits_by("epoll")) {
        struct pollfd entry = {fd, (short)events, 0};
        CHECK(poll(&entry, 1, timeout_ms) >= 0);
        return entry.revents;
    }
    int set = epoll_create1(0);
    struct epoll_event event = {(uint32_t)events, {.u64 = 77}};
    CHECK(epoll_ctl(set, EPOLL_CTL_ADD, fd, &event) == 0);
    event = (struct epoll_event){0};
    int ready = epoll_wait(set, &event, 1, timeout_ms);
    CHECK(ready == 0 || (ready == 1 && event.data.u64 == 77));
    close(set);
    return (int)event.events;
}

static struct v4l2_buffer buffer_at(uint32_t index)
{
    return (struct v4l2_buffer){
        .index = index, .type = V4L2_BUF_TYPE_VIDEO_CAPTURE, .memory = V4L2_MEMORY_MMAP};
}

static uint32_t request_buffers(int fd, uint32_t count)
{
    struct v4l2_requestbuffers request = {
        .count = count, .type = V4L2_BUF_TYPE_VIDEO_CAPTURE, .memory = V4L2_MEMORY_MMAP};
    CHECK(ioctl(fd, VIDIOC_REQBUFS, &request) == 0);
    return request.count;
}

static int start(int fd)
{
    CHECK(request_buffers(fd, BUFFERS) == BUFFERS);
    for (uint32_t i = 0; i < BUFFERS; i++) {
        struct v4l2_buffer buffer = buffer_at(i);
        CHECK(ioctl(fd, VIDIOC_QBUF, &buffer) == 0);
    }
    CHECK(ioctl(fd, VIDIOC_STREAMON, &(int){V4L2_BUF_TYPE_VIDEO_CAPTURE}) == 0);
    return fd;
}

/* Takes a frame and gives its buffer back. False at a failure. */
static bool cycle(int fd, struct v4l2_buffer *frame)
{
    CHECK(waits_by("block") || wait_for(fd, POLLIN, PATIENCE_MS));
    *frame = buffer_at(0);
    if (ioctl(fd, VIDIOC_DQBUF, frame) != 0)
        return false;
    struct v4l2_buffer again = buffer_at(frame->index);
    return ioctl(fd, VIDIOC_QBUF, &again) == 0;
}

static int64_t time_us(const struct v4l2_buffer *frame)
{
    return frame->timestamp.tv_sec * 1000000 + frame->timestamp.tv_usec;
}

/* Prints each frame's number, with an E for the error flag. At 30 fps its time must agree, to two cycles. */
static void list_frames(void)
{
    int fd = start(open_device("isight_capture"));
    struct v4l2_buffer frame, first = {0};
    for (int i = 0; i < 8; i++) {
        CHECK(cycle(fd, &frame) && frame.bytesused == VGA_BYTES);
        first = i == 0 ? frame : first;
        CHECK(llabs(time_us(&frame) - time_us(&first) - (frame.sequence - first.sequence) * 1000000LL / 30) <=
              250);
        printf("%s%u%s", i ? " " : "", frame.sequence, frame.flags & V4L2_BUF_FLAG_ERROR ? "E" : "");
    }
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    printf("\n%ld ms old\n", (now.tv_sec * 1000000 + now.tv_nsec / 1000 - time_us(&frame)) / 1000);
}

static void share_the_sensor(void)
{
    int preview = start(open_device("isight_streaming"));
    struct v4l2_buffer seen, taken;
    CHECK(cycle(preview, &seen) && seen.sequence == 0);
    int capture = open_device("isight_capture");
    struct v4l2_format format = {V4L2_BUF_TYPE_VIDEO_CAPTURE, {.pix = {.width = 330, .height = 235}}};
    CHECK(ioctl(capture, VIDIOC_S_FMT, &format) == 0 && format.fmt.pix.width == 320);
    start(capture);
    for (uint32_t i = 0; i < 5; i++) {
        CHECK(cycle(capture, &taken) && taken.sequence == i && taken.bytesused == 320 * 240 * 2);
        while (time_us(&seen) < time_us(&taken))
            CHECK(cycle(preview, &seen) && seen.bytesused == VGA_BYTES);
        CHECK(time_us(&seen) == time_us(&taken));
    }
    close(capture);
    for (int i = 0; i < 2 * BUFFERS; i++)
        CHECK(cycle(preview, &seen));
}

static void meet_unplug(void)
{
    int fd = start(open_device("isight_capture"));
    struct v4l2_buffer frame;
    CHECK(cycle(fd, &frame));
    while (cycle(fd, &frame))
        continue;
    CHECK(errno == ENODEV);
    CHECK(wait_for(fd, POLLIN, PATIENCE_MS) == (waits_by("select") ? POLLIN : POLLERR | POLLHUP));
    FAILS(read(fd, &frame, 1), ENODEV);
    CHECK(open_device("isight_capture") < 0);
}

static void meet_replug(void)
{
    meet_unplug();
    for (int i = 0; i < 100 && open_device("isight_capture") < 0; i++)
        usleep(100000);
    struct v4l2_control focus = {.id = V4L2_CID_FOCUS_ABSOLUTE};
    CHECK(ioctl(open_device("isight_capture"), VIDIOC_G_CTRL, &focus) == 0 && focus.value == 128);
    struct v4l2_buffer frame;
    CHECK(cycle(start(open_device("isight_capture")), &frame) && frame.sequence == 0);
}

static void expect_privacy(int fd, int value)
{
    struct v4l2_event event;
    struct v4l2_control control = {.id = V4L2_CID_PRIVACY};
    CHECK(waits_by("block") || wait_for(fd, POLLPRI, PATIENCE_MS) == POLLPRI);
    CHECK(ioctl(fd, VIDIOC_DQEVENT, &event) == 0 && event.id == V4L2_CID_PRIVACY &&
          event.u.ctrl.value == value);
    CHECK(ioctl(fd, VIDIOC_G_CTRL, &control) == 0 && control.value == value);
}

static void meet_iris(void)
{
    int fd = open_device("isight_capture");
    struct v4l2_event_subscription wish = {.type = V4L2_EVENT_CTRL, .id = V4L2_CID_PRIVACY};
    CHECK(ioctl(fd, VIDIOC_SUBSCRIBE_EVENT, &wish) == 0);
    expect_privacy(start(fd), 1);
    struct v4l2_buffer frame;
    while (wait_for(fd, POLLIN, 0))
        CHECK(cycle(fd, &frame));
    CHECK(wait_for(fd, POLLIN | POLLPRI, 300) == 0);
    expect_privacy(fd, 0);
    CHECK(cycle(fd, &frame));
}

static void *stop_later(void *fd)
{
    usleep(100000);
    CHECK(ioctl(*(int *)fd, VIDIOC_STREAMOFF, &(int){V4L2_BUF_TYPE_VIDEO_CAPTURE}) == 0);
    return NULL;
}

static void see_queue_states(void)
{
    int fd = open_device("isight_streaming");
    CHECK(request_buffers(fd, 1) == 4);
    CHECK(wait_for(fd, POLLIN | POLLPRI, 0) == POLLERR && wait_for(fd, POLLPRI | POLLOUT, 0) == 0);
    CHECK(ioctl(fd, VIDIOC_STREAMON, &(int){V4L2_BUF_TYPE_VIDEO_CAPTURE}) == 0);
    CHECK(wait_for(fd, POLLIN, 0) == POLLERR);
    struct v4l2_buffer frame = buffer_at(0);
    FAILS(ioctl(fd, VIDIOC_DQBUF, &frame), EAGAIN);
    FAILS(read(fd, &frame, 1), EBUSY);
    CHECK(ioctl(fd, VIDIOC_QBUF, &frame) == 0);

    int set = epoll_create1(0);
    struct epoll_event event = {.events = EPOLLIN | EPOLLET};
    CHECK(epoll_ctl(set, EPOLL_CTL_ADD, fd, &event) == 0);
    FAILS(epoll_ctl(set, EPOLL_CTL_ADD, fd, &event), EEXIST);
    CHECK(wait_for(set, POLLIN, PATIENCE_MS) == POLLIN && epoll_wait(set, &event, 1, 0) == 1);
    CHECK(epoll_wait(set, &event, 1, 0) == 0 && wait_for(fd, POLLIN, 0) == POLLIN);
    CHECK(ioctl(fd, VIDIOC_DQBUF, &frame) == 0 && wait_for(fd, POLLIN, 0) == 0);

    pthread_t other;
    CHECK(fcntl(fd, F_SETFL, 0) == 0);
    CHECK(pthread_create(&other, NULL, stop_later, &fd) == 0);
    FAILS(ioctl(fd, VIDIOC_DQBUF, &frame), EINVAL);
    pthread_join(other, NULL);
}

static void pass_bad_arguments(void)
{
    int fd = open_device("isight_capture");
    void *nowhere = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    FAILS(ioctl(fd, VIDIOC_G_FMT, nowhere), EFAULT);
    FAILS(ioctl(fd, VIDIOC_QUERYCAP, nowhere), EFAULT);
    struct v4l2_ext_controls list = {.count = 1, .controls = nowhere};
    FAILS(ioctl(fd, VIDIOC_S_EXT_CTRLS, &list), EFAULT);
    list.count = UINT32_MAX;
    FAILS(ioctl(fd, VIDIOC_G_EXT_CTRLS, &list), EINVAL);
    CHECK(request_buffers(fd, UINT32_MAX) == VIDEO_MAX_FRAME);
    struct v4l2_buffer buffer = buffer_at(VIDEO_MAX_FRAME);
    FAILS(ioctl(fd, VIDIOC_QBUF, &buffer), EINVAL);
    FAILS(ioctl(fd, VIDIOC_QUERYBUF, &buffer), EINVAL);
    FAILS((intptr_t)mmap(NULL, 2UL * VGA_BYTES, PROT_READ, MAP_SHARED, fd, 0), EINVAL);
    FAILS((intptr_t)mmap(NULL, 1, PROT_READ, MAP_SHARED, fd, getpagesize()), EINVAL);
    CHECK(request_buffers(fd, 0) == 0);
    struct v4l2_create_buffers huge = {
        .count = 1,
        .memory = V4L2_MEMORY_MMAP,
        .format = {V4L2_BUF_TYPE_VIDEO_CAPTURE, {.pix = {.sizeimage = UINT32_MAX}}}};
    FAILS(ioctl(fd, VIDIOC_CREATE_BUFS, &huge), ENOMEM);
    CHECK(wait_for(fd, POLLIN, PATIENCE_MS) == POLLIN);
    FAILS(read(fd, nowhere, 1), EFAULT);
}

/* The cases from here on take their values from Linux 6.1's videobuf2 and v4l2-ctrls-api.c. */

static void read_in_pieces(void)
{
    static char pixels[VGA_BYTES];
    char *volatile null = NULL;
    int fd = open_device("isight_capture"), other = open_device("isight_capture");
    FAILS(read(fd, null, 1), EINVAL);
    CHECK(request_buffers(other, 0) == 0);
    CHECK(wait_for(fd, POLLIN, PATIENCE_MS) == POLLIN && read(fd, pixels, 1000) == 1000);
    FAILS(read(other, pixels, 1), EBUSY);
    /* The frame that is being read has left the queue, so a poll waits for the next. */
    CHECK(wait_for(fd, POLLIN, 0) == 0);
    CHECK(read(fd, pixels, VGA_BYTES) == VGA_BYTES - 1000);
    FAILS(read(fd, pixels, VGA_BYTES), EAGAIN);
    CHECK(wait_for(fd, POLLIN, PATIENCE_MS) == POLLIN && read(fd, pixels, VGA_BYTES) == VGA_BYTES);
}

static void make_two_mistakes_at_once(void)
{
    int fd = open_device("isight_capture"), other = open_device("isight_capture");
    struct v4l2_ext_control entries[] = {{.id = V4L2_CID_FOCUS_ABSOLUTE, .value = -7},
                                         {.id = V4L2_CID_CAMERA_CLASS},
                                         {.id = V4L2_CID_ZOOM_ABSOLUTE}};
    struct v4l2_ext_controls list = {.count = 3, .controls = entries};
    FAILS(ioctl(fd, VIDIOC_TRY_EXT_CTRLS, &list), EINVAL);
    CHECK(list.error_idx == 2 && entries[0].value == -7);
    FAILS(ioctl(fd, VIDIOC_S_EXT_CTRLS, &list), EINVAL);
    FAILS(ioctl(fd, VIDIOC_G_EXT_CTRLS, &list), EINVAL);
    list.count = 2;
    FAILS(ioctl(fd, VIDIOC_G_EXT_CTRLS, &list), EACCES);
    CHECK(list.error_idx == 2 && entries[0].value == -7);

    CHECK(request_buffers(fd, VIDEO_MAX_FRAME) == VIDEO_MAX_FRAME);
    const unsigned long requests[] = {VIDIOC_QBUF, VIDIOC_DQBUF, VIDIOC_PREPARE_BUF};
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++) {
        struct v4l2_buffer buffer = buffer_at(0);
        FAILS(ioctl(other, requests[i], &buffer), EBUSY);
        buffer.type = V4L2_BUF_TYPE_VIDEO_OUTPUT;
        FAILS(ioctl(other, requests[i], &buffer), EINVAL);
    }
    struct v4l2_create_buffers more = {.memory = V4L2_MEMORY_MMAP,
                                       .format = {V4L2_BUF_TYPE_VIDEO_CAPTURE, {.pix = {.xfer_func = 1}}}};
    CHECK(ioctl(fd, VIDIOC_CREATE_BUFS, &more) == 0);
    CHECK(more.format.fmt.pix.priv == V4L2_PIX_FMT_PRIV_MAGIC && more.format.fmt.pix.xfer_func == 0);
    more.count = 1;
    FAILS(ioctl(fd, VIDIOC_CREATE_BUFS, &more), EINVAL);
    more.format.fmt.pix.sizeimage = 1;
    FAILS(ioctl(fd, VIDIOC_CREATE_BUFS, &more), ENOBUFS);
}

/* Another host has the bandwidth by the time it starts. */
static void meet_failed_start(void)
{
    sleep(2);
    int fd = start(open_device("isight_capture"));
    struct v4l2_buffer buffer = buffer_at(0);
    CHECK(wait_for(fd, POLLIN, PATIENCE_MS) == POLLERR);
    FAILS(ioctl(fd, VIDIOC_DQBUF, &buffer), EIO);
    FAILS(ioctl(fd, VIDIOC_QBUF, &buffer), EIO);
    FAILS(ioctl(fd, VIDIOC_PREPARE_BUF, &buffer), EINVAL);
    CHECK(ioctl(fd, VIDIOC_STREAMOFF, &(int){V4L2_BUF_TYPE_VIDEO_CAPTURE}) == 0);
    CHECK(ioctl(fd, VIDIOC_QBUF, &buffer) == 0);
}

static void close_while_mapped(void)
{
    int fd = open_device("isight_capture"), other = open_device("isight_capture");
    CHECK(request_buffers(fd, 2) == 2);
    void *pixels[2];
    for (uint32_t i = 0; i < 2; i++) {
        struct v4l2_buffer buffer = buffer_at(i);
        CHECK(ioctl(fd, VIDIOC_QUERYBUF, &buffer) == 0);
        pixels[i] = mmap(NULL, VGA_BYTES, PROT_READ, MAP_SHARED, fd, buffer.m.offset);
    }
    close(fd);
    for (size_t i = 0; i < 2; i++) {
        FAILS(read(other, &fd, 1), EBUSY);
        CHECK(munmap(pixels[i], VGA_BYTES) == 0);
    }
    CHECK(request_buffers(other, 2) == 2);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {
        {"frames", list_frames},
        {"both", share_the_sensor},
        {"unplug", meet_unplug},
        {"replug", meet_replug},
        {"iris", meet_iris},
        {"states", see_queue_states},
        {"arguments", pass_bad_arguments},
        {"pieces", read_in_pieces},
        {"mistakes", make_two_mistakes_at_once},
        {"failed", meet_failed_start},
        {"mapped", close_while_mapped},
    };
    waiter = argc > 2 ? argv[2] : waiter;
    for (size_t i = 0; argc > 1 && i < sizeof cases / sizeof *cases; i++) {
        if (strcmp(argv[1], cases[i].name) == 0) {
            cases[i].run();
            return 0;
        }
    }
    return 2;
}
