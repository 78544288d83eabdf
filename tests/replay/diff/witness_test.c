/* Records that no model made, shaped like those of Linux's firewire-core and libdc1394. */
#include "replay/output/diff/witness.h"

#include "protocol/clock.h"
#include "tests/support/test.h"

#define CSR(offset) (UINT64_C(0xfffff0000000) + (offset))
#define VIDEO(offset) (UINT64_C(0xfffff0010000) + (offset))
#define IRIS UINT64_C(0xfffff0200000)

typedef struct {
    Witness *witness;
    uint16_t host, camera, manager;
    uint8_t tlabel;
    int64_t time_ns;
} Bus;

static Bus bus_start(uint16_t host, uint16_t camera, uint16_t manager)
{
    return (Bus){witness_new((DetailSet){.has[DETAIL_RETRIES] = true}), host, camera, manager, 0, 0};
}

static void put(Bus *bus, FwPacket packet, uint8_t ack)
{
    uint8_t wire[64];
    FwRecord record = fw_record_blank(FW_KIND_PACKET, bus->time_ns += FW_NS_PER_MS);
    packet.tlabel = bus->tlabel % FW_TLABELS;
    record.ack = ack;
    record.body = wire;
    record.captured = record.length = fw_packet_encode(&packet, false, wire);
    analysis_feed(witness_analysis(bus->witness), &record);
}

static void ask(Bus *bus, uint16_t node, FwPacket packet, uint8_t ack)
{
    bus->tlabel++;
    packet.source = bus->host;
    packet.destination = node;
    put(bus, packet, ack);
}

static void write_quadlet(Bus *bus, uint64_t offset, uint32_t value, uint8_t ack)
{
    ask(bus, bus->camera, (FwPacket){.tcode = FW_TCODE_WRITE_QUADLET, .offset = offset, .quadlet = value},
        ack);
}

static void read_quadlet(Bus *bus, uint16_t node, uint64_t offset, uint32_t value)
{
    ask(bus, node, (FwPacket){.tcode = FW_TCODE_READ_QUADLET, .offset = offset}, FW_ACK_PENDING);
    FwPacket response = {
        .tcode = FW_TCODE_READ_QUADLET_RESPONSE, .source = node, .destination = bus->host, .quadlet = value};
    put(bus, response, FW_ACK_COMPLETE);
}

static void swap(Bus *bus, uint64_t offset, uint32_t from, uint32_t to, uint32_t held)
{
    uint8_t data[8];
    FwPacket packet = {.tcode = FW_TCODE_LOCK, .extended_tcode = FW_LOCK_COMPARE_SWAP, .data = data};
    packet.offset = offset;
    packet.data_length = 8;
    fw_put32(data, from);
    fw_put32(data + 4, to);
    ask(bus, bus->manager, packet, FW_ACK_PENDING);
    packet.tcode = FW_TCODE_LOCK_RESPONSE;
    packet.source = bus->manager;
    packet.destination = bus->host;
    packet.data_length = 4;
    fw_put32(data, held);
    put(bus, packet, FW_ACK_COMPLETE);
}

static void check_story(Bus *bus, const char *expected)
{
    analysis_finish(witness_analysis(bus->witness));
    g_autoptr(Story) story = witness_tell(bus->witness, "test");
    g_autoptr(GString) text = g_string_new(NULL);
    for (guint i = 0; i < story->lines->len; i++) {
        StoryLine line = *story_line(story, i);
        line.remark = NULL;
        story_line_format(&line, text);
        g_string_append_c(text, '\n');
    }
    CHECK_STR(text->str, expected);
    witness_free(bus->witness);
}

/* The channels below `channel` belong to others. */
static void set_up_capture(Bus *bus, unsigned channel)
{
    uint32_t available = 0xfffffffeU >> channel & 0xfffffffeU;
    read_quadlet(bus, bus->camera, VIDEO(0x60c), 0x02000000);
    write_quadlet(bus, VIDEO(0x60c), 0x02000000, FW_ACK_COMPLETE);
    swap(bus, CSR(0x224), 0xffffffff, 0x7fffffff, available);
    swap(bus, CSR(0x224), available, available & ~fw_bit(channel), available);
    swap(bus, CSR(0x220), 4915 - channel, 4263 - channel, 4915 - channel);
    read_quadlet(bus, bus->camera, VIDEO(0x60c), 0x02000000);
    write_quadlet(bus, VIDEO(0x60c), channel << 28 | 0x02000000, FW_ACK_COMPLETE);
    write_quadlet(bus, VIDEO(0x614), 0x80000000, FW_ACK_COMPLETE);
    for (unsigned i = 0; i <= channel; i++)
        read_quadlet(bus, bus->manager, CSR(0x200), 0x813a4028 + i);
    read_quadlet(bus, bus->camera, VIDEO(0x60c), channel << 28 | 0x02000000);
}

TEST(a_set_up_reads_the_same_on_the_power_up_channel_and_on_another)
{
    Bus buses[] = {bus_start(0xffc1, 0xffc0, 0xffc2), bus_start(0xffc0, 0xffc4, 0xffc1)};
    for (unsigned i = 0; i < 2; i++) {
        set_up_capture(&buses[i], 3 * i);
        check_story(&buses[i],
                    "host1 > camera1 read ISO_Channel -> complete any-channel S400\n"
                    "host1 > camera1 write ISO_Channel any-channel S400 -> complete\n"
                    "host1 > irm lock CHANNELS_AVAILABLE allocate channel-a -> complete [tries=2]\n"
                    "host1 > irm lock BANDWIDTH_AVAILABLE allocate 652 units -> complete\n"
                    "host1 > camera1 read ISO_Channel -> complete any-channel S400\n"
                    "host1 > camera1 write ISO_Channel channel-a S400 -> complete\n"
                    "host1 > camera1 write ISO_EN 0x80000000 -> complete\n"
                    "host1 > camera1 read ISO_Channel -> complete channel-a S400\n");
    }
}

TEST(a_channel_other_than_the_allocated_one_shows)
{
    Bus bus = bus_start(0xffc1, 0xffc0, 0xffc2);
    swap(&bus, CSR(0x224), 0xfffffffe, 0xbffffffe, 0xfffffffe);
    write_quadlet(&bus, VIDEO(0x60c), 0x02000000, FW_ACK_COMPLETE);
    write_quadlet(&bus, VIDEO(0x614), 0x80000000, FW_ACK_COMPLETE);
    write_quadlet(&bus, VIDEO(0x60c), 0x12000000, FW_ACK_COMPLETE);
    check_story(&bus, "host1 > irm lock CHANNELS_AVAILABLE allocate channel-a -> complete\n"
                      "host1 > camera1 write ISO_Channel channel-b S400 -> complete\n"
                      "host1 > camera1 write ISO_EN 0x80000000 -> complete\n"
                      "host1 > camera1 write ISO_Channel channel-a S400 -> complete\n");
}

TEST(a_busy_request_or_a_missed_lock_shows_unless_it_is_tried_again)
{
    Bus bus = bus_start(0xffc1, 0xffc0, 0xffc2);
    write_quadlet(&bus, VIDEO(0x600), 0x60000000, FW_ACK_BUSY_X);
    write_quadlet(&bus, VIDEO(0x600), 0x80000000, FW_ACK_BUSY_X);
    write_quadlet(&bus, VIDEO(0x600), 0x80000000, FW_ACK_BUSY_A);
    write_quadlet(&bus, VIDEO(0x600), 0x80000000, FW_ACK_COMPLETE);
    swap(&bus, CSR(0x220), 4915, 4815, 4000);
    swap(&bus, CSR(0x220), 4000, 3950, 4000);
    check_story(&bus, "host1 > camera1 write Cur_V_Frm_Rate 0x60000000 -> busy\n"
                      "host1 > camera1 write Cur_V_Frm_Rate 0x80000000 -> complete [tries=3]\n"
                      "host1 > irm lock BANDWIDTH_AVAILABLE allocate 100 units -> missed\n"
                      "host1 > irm lock BANDWIDTH_AVAILABLE allocate 50 units -> complete\n");
}

TEST(the_answer_to_a_claim_is_listed_after_it_whatever_came_between)
{
    Bus bus = bus_start(0xffc2, 0xffc1, 0xffc2);
    const uint8_t address[] = {0xff, 0xc2, 0, 3, 0, 0, 0, 0};
    FwPacket report = {
        .source = 0xffc1, .destination = 0xffc2, .offset = UINT64_C(0x300000000), .quadlet = 1};
    ask(&bus, bus.camera,
        (FwPacket){.tcode = FW_TCODE_WRITE_BLOCK, .offset = IRIS, .data = address, .data_length = 8},
        FW_ACK_COMPLETE);
    read_quadlet(&bus, bus.camera, VIDEO(0x614), 0);
    put(&bus, report, FW_ACK_COMPLETE);
    report.quadlet = 0;
    put(&bus, report, FW_ACK_COMPLETE);
    check_story(&bus, "host1 > camera1 write block IrisStatusAddress own-node 0x000300000000 -> complete\n"
                      "camera1 > host1 write iris status open -> complete\n"
                      "host1 > camera1 read ISO_EN -> complete 0x00000000\n"
                      "camera1 > host1 write iris status closed -> complete\n");
}

TEST(too_many_steps_are_refused)
{
    g_autoptr(Witness) witness = witness_new((DetailSet){0});
    FwRecord reset = fw_record_blank(FW_KIND_RESET, 0);
    for (int i = 0; i < STORY_MAX_STEPS; i++)
        analysis_feed(witness_analysis(witness), &reset);
    CHECK(!*witness_overflow(witness));
    analysis_feed(witness_analysis(witness), &reset);
    CHECK(*witness_overflow(witness));
}
