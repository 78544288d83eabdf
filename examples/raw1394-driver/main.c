/* isight-capture: a user-space iSight driver on libraw1394 that records CIF video and audio together.
 * Handlers only note what happened; the loop in capture() does the bus work that follows from it. */
#include "camera.h"
#include "resources.h"
#include "streams.h"

#include <arpa/inet.h>
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>

#define IRIS_OFFSET 0x000100000000 /* ours to choose */
#define FIRST_CLAIM_MS 2000        /* the guide: 1 s after a reset, and 1 s more for a newcomer */
#define SETTLE_MS 10  /* resets come in bursts, and a request that one cuts off takes 2 s to fail */
#define REJOIN_MS 900 /* an owner has 1 s after a reset */
#define PATIENCE_MS 1000
#define POLL_MS 20

typedef enum { IRIS_PENDING, IRIS_OPEN, IRIS_CLOSED } Iris;

typedef struct {
    Camera camera;
    Resources resources;
    Streams streams;
    Iris iris;
    int signals;
    bool interrupted, owner, listening;
    bool must_join, must_stop, must_start;
    uint64_t cycles, last_cycle; /* bus time since we started; the cycle timer as last read */
    uint64_t reset_ms;
} Driver;

static bool fail(const char *what)
{
    fprintf(stderr, "isight-capture: %s: %s\n", what, strerror(errno));
    return false;
}

/* The guide's waits are in the bus's time, so that is our clock. Its seconds wrap at 128. */
static uint64_t now_ms(Driver *driver)
{
    const uint64_t wrap = 128 * 8000;
    uint32_t timer;
    uint64_t host_time;
    if (raw1394_read_cycle_timer(driver->camera.bus, &timer, &host_time) == 0) {
        uint64_t cycle = (timer >> 25) * 8000 + (timer >> 12 & 0x1fff);
        driver->cycles += (cycle + wrap - driver->last_cycle) % wrap;
        driver->last_cycle = cycle;
    } else {
        driver->cycles += POLL_MS * 8; /* the device is gone; every wait must still end */
    }
    return driver->cycles / 8;
}

static int on_reset(raw1394handle_t bus, unsigned generation)
{
    Driver *driver = raw1394_get_userdata(bus);
    raw1394_update_generation(bus, generation);
    resources_forget(&driver->resources);
    driver->reset_ms = now_ms(driver);
    driver->must_join = true;
    puts("bus reset");
    return 0;
}

static int on_iris_report(raw1394handle_t bus, unsigned long tag, byte_t type, unsigned length, void *data)
{
    (void)tag, (void)type;
    Driver *driver = raw1394_get_userdata(bus);
    const struct raw1394_arm_request_response *report = data;
    quadlet_t status;
    if (length != sizeof status || report->request->source_nodeid != driver->camera.node)
        return 0;
    memcpy(&status, report->request->buffer, sizeof status);
    driver->iris = ntohl(status) ? IRIS_OPEN : IRIS_CLOSED;
    driver->must_start = driver->iris == IRIS_OPEN;
    driver->must_stop |= driver->iris == IRIS_CLOSED;
    puts(driver->iris == IRIS_OPEN ? "iris open" : "iris closed");
    return 0;
}

/* Runs the handlers of whatever arrives within POLL_MS. */
static void dispatch(Driver *driver)
{
    raw1394handle_t handles[] = {driver->camera.bus, driver->streams.video.handle,
                                 driver->streams.audio.handle};
    struct pollfd fds[4] = {[3] = {.fd = driver->signals, .events = POLLIN}};
    for (int i = 0; i < 3; i++)
        fds[i] = (struct pollfd){.fd = raw1394_get_fd(handles[i]), .events = POLLIN};
    poll(fds, 4, POLL_MS);
    for (int i = 0; i < 3; i++)
        if (fds[i].revents)
            raw1394_loop_iterate(handles[i]);
    driver->interrupted |= fds[3].revents != 0;
}

/* A request fails when a reset or the closing iris crosses it, and the news of that may come after the
 * failure. */
static bool excuse(Driver *driver, const char *what)
{
    int error = errno;
    for (uint64_t start = now_ms(driver); now_ms(driver) - start < PATIENCE_MS; dispatch(driver))
        if (driver->must_join || driver->must_stop || driver->interrupted)
            return true;
    errno = error;
    return fail(what);
}

/* At the start and after each reset, which voids node IDs, the claim and the resources alike. */
static bool join(Driver *driver)
{
    Camera *camera = &driver->camera;
    Resources *resources = &driver->resources;
    uint64_t quiet_ms = driver->owner ? SETTLE_MS : FIRST_CLAIM_MS;
    while (now_ms(driver) - driver->reset_ms < quiet_ms && !driver->interrupted)
        dispatch(driver);
    if (driver->interrupted)
        return true;

    /* The kernel tells of a reset node by node, so the camera may be missing for a moment. */
    while (!camera_find(camera)) {
        if (now_ms(driver) - driver->reset_ms > REJOIN_MS) {
            errno = ENODEV;
            return fail(driver->owner ? "the camera is gone" : "no iSight on the bus");
        }
        dispatch(driver);
    }
    driver->must_join = driver->must_start = false;
    driver->iris = IRIS_PENDING;
    if (!camera_claim(camera, IRIS_OFFSET))
        return excuse(driver, "cannot claim the camera, which another host may own");
    driver->must_stop |= !driver->owner; /* an earlier program may have left it streaming */
    driver->owner = true;

    if (!resources_take(resources, camera->bus, camera->speed))
        return driver->must_join || fail("no free channel or bandwidth");
    if (!driver->listening &&
        !streams_listen(&driver->streams, resources->video.number, resources->audio.number))
        return fail("cannot receive");
    driver->listening = true;
    return true;
}

/* Waits for an event, and gives up if one that is due does not come. A closed iris may stay so for ever. */
static bool await_news(Driver *driver)
{
    const Streams *streams = &driver->streams;
    uint64_t packets = streams->video.packets + streams->audio.packets;
    for (uint64_t start = now_ms(driver); now_ms(driver) - start < PATIENCE_MS;) {
        dispatch(driver);
        if (driver->must_join || driver->must_stop || driver->must_start || driver->interrupted ||
            driver->iris == IRIS_CLOSED || streams->video.packets + streams->audio.packets != packets)
            return true;
    }
    errno = ETIMEDOUT;
    return fail(driver->iris == IRIS_PENDING ? "no iris report" : "a stream is silent");
}

static bool capture(Driver *driver)
{
    const Resources *resources = &driver->resources;
    bool ok = true;
    while (ok && !driver->interrupted && !streams_are_done(&driver->streams)) {
        if (driver->must_join) {
            ok = join(driver);
        } else if (driver->must_stop) {
            driver->must_stop = false;
            ok = camera_stop(&driver->camera) || excuse(driver, "cannot stop the streams");
            driver->must_stop |= driver->must_join; /* perhaps it did not get through */
        } else if (driver->must_start) {
            driver->must_start = false;
            ok = camera_start(&driver->camera, resources->video.number, resources->audio.number) ||
                 excuse(driver, "cannot start the streams");
        } else {
            ok = await_news(driver);
        }
    }
    return ok;
}

static bool open_bus(Driver *driver)
{
    raw1394handle_t bus = driver->camera.bus = raw1394_new_handle_on_port(0);
    driver->streams.video.handle = raw1394_new_handle_on_port(0);
    driver->streams.audio.handle = raw1394_new_handle_on_port(0);
    if (!bus || !driver->streams.video.handle || !driver->streams.audio.handle)
        return fail("cannot open a FireWire bus");
    raw1394_set_userdata(bus, driver);
    raw1394_set_bus_reset_handler(bus, on_reset);
    raw1394_set_arm_tag_handler(bus, on_iris_report);
    if (raw1394_arm_register(bus, IRIS_OFFSET, sizeof(quadlet_t), NULL, 0, RAW1394_ARM_WRITE,
                             RAW1394_ARM_WRITE, 0) < 0)
        return fail("cannot get an address for iris reports");
    driver->reset_ms = now_ms(driver); /* for all we know, there has just been one */
    driver->must_join = true;
    return true;
}

/* The streams stop first, so that nothing is sent on a channel that is no longer ours. */
static bool close_bus(Driver *driver)
{
    bool ok = true;
    if (driver->owner && camera_find(&driver->camera) && !camera_stop(&driver->camera))
        ok = fail("cannot stop the streams");
    if (!resources_release(&driver->resources, driver->camera.bus))
        ok = fail("cannot release the resources");
    raw1394_arm_unregister(driver->camera.bus, IRIS_OFFSET);
    raw1394_destroy_handle(driver->streams.audio.handle);
    raw1394_destroy_handle(driver->streams.video.handle);
    raw1394_destroy_handle(driver->camera.bus);
    return ok;
}

static bool open_file(Stream *stream, const char *name, uint64_t wanted)
{
    stream->wanted = wanted;
    stream->file = fopen(name, "wb");
    return stream->file || fail(name);
}

static bool close_file(Stream *stream, const char *name, const char *unit)
{
    bool whole = !ferror(stream->file);
    errno = EIO; /* an earlier write's own error is long overwritten */
    if (fclose(stream->file) != 0 || !whole)
        return fail(name);
    printf("%s: %" PRIu64 " %s, %" PRIu64 " lost\n", name, stream->written, unit, stream->lost);
    return true;
}

/* Ctrl-C becomes an event like the others, so that it cannot break into a transaction. */
static int catch_signals(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    sigprocmask(SIG_BLOCK, &set, NULL);
    return signalfd(-1, &set, 0);
}

int main(int argc, char **argv)
{
    static Driver driver;
    Stream *video = &driver.streams.video, *audio = &driver.streams.audio;
    char *end = NULL;
    uint64_t frames = argc == 4 ? strtoull(argv[1], &end, 10) : 0;
    if (frames == 0 || frames > UINT32_MAX || *end != '\0') {
        fputs("usage: isight-capture FRAMES VIDEO_FILE AUDIO_FILE\n", stderr);
        return 2;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    driver.signals = catch_signals();
    if (!open_bus(&driver))
        return 1;

    bool ok = open_file(video, argv[2], frames) && open_file(audio, argv[3], frames * SAMPLES_PER_FRAME) &&
              capture(&driver);
    ok &= close_bus(&driver);
    ok &= video->file && close_file(video, argv[2], "frames");
    ok &= audio->file && close_file(audio, argv[3], "samples");
    return ok ? 0 : 1;
}
