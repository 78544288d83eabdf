/* Receive contexts, set up as libdc1394 and dumpiso do, and with the mistakes that drivers have made. */
#include "tests/cdev/rig.h"

#include <string.h>

enum { RING = 4, MODE_1 = 0x20000000, MODE_3 = 0x60000000, FPS_3_75 = 0x20000000, FPS_15 = 0x60000000 };

typedef struct {
    uint32_t channel, packets, size, abi;
    bool unframed;
    uint32_t tags;
    OpenFile *file;
    unsigned queued;
} Ring;

/* Mode 3 at 15 fps. */
#define VGA .packets = 480, .size = 1280

static void queue_frame(Ring *ring)
{
    uint32_t controls[240], count = ring->packets / 8;
    for (uint32_t i = 0; i < count; i++)
        controls[i] = FW_CDEV_ISO_HEADER_LENGTH(8U * 8) | FW_CDEV_ISO_PAYLOAD_LENGTH(8 * ring->size) |
                      (i == 0 && !ring->unframed ? FW_CDEV_ISO_SYNC : 0) |
                      (i == count - 1 ? FW_CDEV_ISO_INTERRUPT : 0);
    uint8_t *frame = ring->file->buffer + ring->queued++ % RING * ring->packets * ring->size;
    struct fw_cdev_queue_iso queue = {ADDRESS(controls), ADDRESS(frame), 4 * count, 0};
    CHECK_EQ(call(ring->file, FW_CDEV_IOC_QUEUE_ISO, &queue), count);
    CHECK(queue.size == 0 && queue.data == ADDRESS(frame + ring->packets * ring->size));
}

static int64_t create_context(OpenFile *file, uint32_t header_size, uint32_t channel)
{
    return CALL(file, CREATE_ISO_CONTEXT, create_iso_context, .type = FW_CDEV_ISO_CONTEXT_RECEIVE,
                .header_size = header_size, .channel = channel);
}

static Ring start_ring(Rig *rig, Ring ring)
{
    ring.file = rig_open(rig, "fw1", ring.abi);
    REQUIRE(create_context(ring.file, 8, ring.channel) == 0);
    REQUIRE(file_map(ring.file, RING * ring.packets * ring.size) == 0);
    while (ring.queued < RING)
        queue_frame(&ring);
    REQUIRE(CALL(ring.file, START_ISO, start_iso, -1, 1, ring.tags ? ring.tags : 15, 0) == 0);
    return ring;
}

static unsigned receive_frames(Ring *ring, unsigned count)
{
    unsigned received = 0;
    for (; received < count && next_event(ring->file); received++)
        queue_frame(ring);
    return received;
}

static Rig *rig_with_video(uint32_t mode, uint32_t rate)
{
    Rig *rig = rig_new();
    OpenFile *file = rig_open(rig, "fw1", 4);
    write_quadlet(file, VIDEO(0x604), mode);
    write_quadlet(file, VIDEO(0x600), rate);
    write_quadlet(file, VIDEO(0x60c), 0x02000000);
    write_quadlet(file, VIDEO(0x614), 0x80000000);
    return rig;
}

static void start_audio(Rig *rig, uint32_t channel)
{
    OpenFile *file = rig_open(rig, "fw1", 4);
    write_quadlet(file, AUDIO(0x300), 0x00020000 | channel);
    write_quadlet(file, AUDIO(0), 0x80000000);
}

static const char *verdict(Rig *rig)
{
    card_sum_up(rig->card);
    return rig->said->str;
}

TEST(a_right_driver_gets_frames_and_no_report_though_it_joins_and_leaves_mid_stream)
{
    g_autoptr(Rig) rig = rig_with_video(MODE_3, FPS_15);
    start_audio(rig, 1);
    rig_run(rig, 110);
    Ring ring = start_ring(rig, (Ring){VGA});
    CHECK_EQ(receive_frames(&ring, 8), 8);
    const struct fw_cdev_event_iso_interrupt *event = (void *)ring.file->last->data;
    CHECK_EQ(event->header_length, 3840);
    CHECK_BYTES(event->header, 4, "050000a1");
    CHECK_BYTES(event->header + 2, 4, "050000a0");
    CHECK_EQ(GUINT32_FROM_BE(event->header[959]), event->cycle);
    CHECK_EQ(event->cycle % 8192, sim_bus_now(rig->world->bus) / 3072 % 8000);
    CHECK(card_demand(rig->card).receiving && !card_demand(rig->card).starved);
    rig_run(rig, 2500);
    CHECK(!card_demand(rig->card).receiving && card_demand(rig->card).starved);
    queue_frame(&ring);
    CHECK_EQ(CALL(ring.file, STOP_ISO, stop_iso, 0), 0);
    CHECK_STR(verdict(rig), "");
}

TEST(headers_beyond_a_page_are_dropped_before_abi_5_and_flushed_from_it)
{
    for (uint32_t abi = 4; abi <= 5; abi++) {
        g_autoptr(Rig) rig = rig_with_video(MODE_3, FPS_3_75);
        Ring ring = start_ring(rig, (Ring){.packets = 1920, .size = 320, .abi = abi});
        CHECK_EQ(expect_event(ring.file, FW_CDEV_EVENT_ISO_INTERRUPT)->iso_interrupt.header_length, 4096);
        rig_run(rig, 250);
        CHECK_EQ(ring.file->events.length, abi == 5 ? 3 : 0);
        CHECK_STR(verdict(rig), "");
    }
}

TEST(a_long_header_takes_the_payloads_start_and_flush_delivers_it)
{
    g_autoptr(Rig) rig = rig_new();
    start_audio(rig, 3);
    OpenFile *file = rig_open(rig, "fw0", 4);
    const uint32_t control = FW_CDEV_ISO_HEADER_LENGTH(12U) | 4096;
    REQUIRE(create_context(file, 12, 3) == 0 && file_map(file, 4096) == 0);
    CHECK_EQ(CALL(file, QUEUE_ISO, queue_iso, ADDRESS(&control), ADDRESS(file->buffer), 4, 0), 1);
    CHECK_EQ(CALL(file, START_ISO, start_iso, 3 << 13 | 100, 0, 15, 0), 0);
    rig_run(rig, 1200);
    CHECK(!file->events.head);
    CHECK_EQ(CALL(file, FLUSH_ISO, flush_iso, 0), 0);
    const struct fw_cdev_event_iso_interrupt *event =
        &expect_event(file, FW_CDEV_EVENT_ISO_INTERRUPT)->iso_interrupt;
    CHECK(event->cycle >= (3 << 13 | 100) && event->cycle < (3 << 13 | 200));
    CHECK_EQ(GUINT32_FROM_BE(event->header[0]) >> 16, 16 + 4 * GUINT32_FROM_BE(event->header[2]));
    CHECK(!memcmp(file->buffer, "sght", 4));
    CHECK_STR(verdict(rig), "");
}

TEST(bad_contexts_and_buffers_get_the_kernels_errors)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw1", 4);
    const uint32_t controls[] = {4 << 24 | 4097, 6 << 24, 4 << 24};
    CHECK_EQ(CALL(file, STOP_ISO, stop_iso, 0), -EINVAL);
    CHECK_EQ(create_context(file, 6, 0), -EINVAL);
    CHECK_EQ(create_context(file, 4, 64), -EINVAL);
    CHECK_EQ(create_context(file, 4, 0), 0);
    CHECK_EQ(create_context(file, 4, 1), -EBUSY);
    CHECK_EQ(create_context(rig_open(rig, "fw0", 4), 4, 0), -EBUSY);
    CHECK_EQ(CALL(file, START_ISO, start_iso, -1, 0, 15, 0), -ENODATA);
    CHECK_EQ(CALL(file, START_ISO, start_iso, -1, 0, 0, 0), -EINVAL);
    CHECK_EQ(file_map(file, 4096), 0);
    CHECK_EQ(file_map(file, 4096), -EBUSY);
    for (size_t i = 0; i < 3; i++)
        CHECK_EQ(
            CALL(file, QUEUE_ISO, queue_iso, ADDRESS(controls + i), ADDRESS(file->buffer), i < 2 ? 4 : 3, 0),
            -EINVAL);
    CHECK_EQ(CALL(file, QUEUE_ISO, queue_iso, BAD_ADDRESS, 0, 4, 0), -EFAULT);
    for (size_t i = 0; i < 2; i++)
        CHECK_EQ(CALL(file, CREATE_ISO_CONTEXT, create_iso_context, .type = 0), -EBUSY);
    CHECK_STR(verdict(rig),
              "remark: isochronous transmission is not emulated: FW_CDEV_IOC_CREATE_ISO_CONTEXT "
              "fails with EBUSY, as on a controller that has no such context free\n");
}

TEST(audio_skipped_between_frames_on_a_shared_channel_is_reported)
{
    g_autoptr(Rig) rig = rig_with_video(MODE_3, FPS_15);
    start_audio(rig, 0);
    Ring ring = start_ring(rig, (Ring){VGA});
    receive_frames(&ring, 8);
    CHECK_CONTAINS(verdict(rig),
                   "failure: the receive context on channel 0 skips packets in every frame: it takes "
                   "480 and then waits for sy 1 while 16 more go by; audio is among them");
}

TEST(waiting_for_sync_on_the_audio_channel_is_reported_once)
{
    g_autoptr(Rig) rig = rig_new();
    start_audio(rig, 1);
    start_ring(rig, (Ring){.channel = 1, .packets = 8, .size = 2048});
    rig_run(rig, 1100);
    CHECK_CONTAINS(rig->said->str,
                   "failure: the receive context on channel 1 waits for a packet with sy 1, and "
                   "none comes");
    CHECK_CONTAINS(rig->said->str, "queue its buffers without FW_CDEV_ISO_SYNC");
    size_t length = rig->said->len;
    CHECK_EQ(strlen(verdict(rig)), length);
}

TEST(buffers_for_a_larger_mode_are_reported)
{
    g_autoptr(Rig) rig = rig_with_video(MODE_1, FPS_15);
    Ring ring = start_ring(rig, (Ring){VGA});
    receive_frames(&ring, 2);
    CHECK_CONTAINS(verdict(rig),
                   "failure: the receive context on channel 0 is laid out for 640x480 4:2:2, 480 "
                   "packets of 1280 bytes, but the camera's packets have 320");
}

TEST(buffers_for_a_smaller_mode_are_reported)
{
    g_autoptr(Rig) rig = rig_with_video(MODE_3, FPS_15);
    Ring ring = start_ring(rig, (Ring){.packets = 480, .size = 320});
    receive_frames(&ring, 1);
    CHECK_CONTAINS(verdict(rig), "has buffers of 320 bytes, and a packet of 1280 bytes was cut to fit");
}

TEST(buffers_that_are_merely_generous_are_not)
{
    g_autoptr(Rig) rig = rig_with_video(MODE_1, FPS_15);
    Ring ring = start_ring(rig, (Ring){.packets = 480, .size = 4096, .unframed = true});
    CHECK_EQ(receive_frames(&ring, 5), 5);
    CHECK_STR(verdict(rig), "");
}

TEST(a_wrong_channel_or_tag_is_reported_with_what_was_on_the_bus)
{
    g_autoptr(Rig) rig = rig_with_video(MODE_3, FPS_15);
    start_ring(rig, (Ring){VGA, .channel = 5});
    rig_run(rig, 500);
    CHECK_CONTAINS(verdict(rig), "channel 5 matched no packet, while nothing received ");
    CHECK_CONTAINS(rig->said->str, " packets on channel 0; ");
    start_ring(rig, (Ring){VGA, .tags = FW_CDEV_ISO_CONTEXT_MATCH_TAG1});
    rig_run(rig, 1200);
    CHECK_CONTAINS(rig->said->str, "came with tag 0, which its tag mask 0x2 leaves out");
}

TEST(packets_lost_for_lack_of_buffers_are_counted)
{
    g_autoptr(Rig) rig = rig_with_video(MODE_3, FPS_15);
    Ring ring = start_ring(rig, (Ring){VGA});
    for (unsigned i = 0; i < RING; i++)
        next_event(ring.file);
    rig_run(rig, 100);
    queue_frame(&ring);
    next_event(ring.file);
    CHECK_STR(verdict(rig),
              "failure: the receive context on channel 0 lost 960 packets in 1 gap with no buffer "
              "queued; queue more buffers, or queue each again sooner\n");
}
