/* PHY packets and broadcasts, with the results that Linux's core-cdev.c gives. */
#include "tests/cdev/rig.h"

/* A PHY configuration packet that sets the gap count to 7, and a ping of node 0. */
#define GAP_COUNT_7 0x00470000U
#define PING 0x00000000U

TEST(a_phy_packet_is_sent_only_in_its_generation)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw0", 4);
    for (uint32_t stale = 0; stale <= 1; stale++) {
        CHECK_EQ(CALL(file, SEND_PHY_PACKET, send_phy_packet, .closure = 77,
                      .data = {GAP_COUNT_7, ~GAP_COUNT_7}, .generation = file->generation + stale),
                 0);
        const struct fw_cdev_event_phy_packet *sent =
            &expect_event(file, FW_CDEV_EVENT_PHY_PACKET_SENT)->phy_packet;
        CHECK_EQ(sent->closure, 77);
        CHECK_EQ(sent->rcode, stale ? RCODE_GENERATION : RCODE_COMPLETE);
        CHECK_EQ(sent->length, 0);
    }
    CHECK_STR(rig->said->str, "");
}

TEST(a_ping_has_room_for_its_time_and_a_remark)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw0", 4);
    CHECK_EQ(
        CALL(file, SEND_PHY_PACKET, send_phy_packet, .data = {PING, ~PING}, .generation = file->generation),
        0);
    CHECK_EQ(expect_event(file, FW_CDEV_EVENT_PHY_PACKET_SENT)->phy_packet.length, 4);
    CHECK_CONTAINS(rig->said->str, "replies to pings");
}

TEST(a_listener_hears_the_phy_packets_of_another_node)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw0", 4);
    CHECK_EQ(CALL(file, RECEIVE_PHY_PACKETS, receive_phy_packets, 88), 0);
    sim_node_send_phy(sim_camera_node(rig->world->cameras[0]), GAP_COUNT_7, NULL, NULL);
    const struct fw_cdev_event_phy_packet *heard =
        &expect_event(file, FW_CDEV_EVENT_PHY_PACKET_RECEIVED)->phy_packet;
    CHECK_EQ(heard->closure, 88);
    REQUIRE(heard->length == 8);
    CHECK_EQ(heard->data[0], GAP_COUNT_7);
    CHECK_EQ(heard->data[1], 0xffb8ffff);
}

TEST(a_broadcast_goes_out_at_s100_and_needs_no_answer)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw0", 4);
    g_free(rig_take_requests(rig, ""));
    CHECK_EQ(CALL(file, SEND_BROADCAST_REQUEST, send_request, .tcode = TCODE_WRITE_QUADLET_REQUEST,
                  .length = 4, .offset = 0xfffff0000800, .data = ADDRESS("\0\0\0\7"),
                  .generation = file->generation),
             0);
    CHECK_EQ(expect_event(file, FW_CDEV_EVENT_RESPONSE)->response.rcode, RCODE_COMPLETE);
    g_autofree char *requests = rig_take_requests(rig, "wire ");
    CHECK_STR(requests, "S100 write ffff 800 7\n");
}

TEST(what_is_not_emulated_fails_aloud)
{
    g_autoptr(Rig) rig = rig_new();
    OpenFile *file = rig_open(rig, "fw0", 4);
    CHECK_EQ(CALL(file, SEND_STREAM_PACKET, send_stream_packet, .channel = 64), -EINVAL);
    CHECK_STR(rig->said->str, "");
    CHECK_EQ(CALL(file, SEND_STREAM_PACKET, send_stream_packet, .channel = 31), -EIO);
    CHECK_CONTAINS(rig->said->str, "asynchronous stream packets are not emulated");
    CHECK_EQ(CALL(file, SEND_PHY_PACKET, send_phy_packet, .data = {GAP_COUNT_7, 0}), -EINVAL);
    CHECK_CONTAINS(rig->said->str, "not the inverse");
}
