/* The statistics tree, `-z isight,tree`: streams, bandwidth, transactions and response times. */
#include "dissector/epan/taps.h"
#include "protocol/clock.h"
#include "protocol/resources.h"
#include "replay/output/words.h"

/* Wireshark walks a node's children to add one, so the time grows with the square of their number. */
enum { MAX_LISTED_STREAMS = 1000 };

/* Frames further apart than this many periods have a stop between them. */
static const double PAUSE_PERIODS = 2.5;
static const double NS_PER_US = 1000;
static const char BANDWIDTH[] = "Bandwidth (units a cycle)";

/* A heading has no count, so that Wireshark shows no percentages of it. */
static int heading(stats_tree *tree, int parent, const char *name)
{
    return increase_stat_node(tree, name, parent, true, 0);
}

static void set_count(stats_tree *tree, int parent, const char *name, uint64_t count)
{
    set_stat_node(tree, name, parent, false, (int)MIN(count, INT_MAX));
}

static void measure(stats_tree *tree, int parent, const char *name, double value)
{
    avg_stat_node_add_value_float(tree, name, parent, false, (float)value);
}

static void add_frame(stats_tree *tree, int node, const Delivery *frame)
{
    increase_stat_node(tree, "Frames whole", node, false, !frame->damaged);
    increase_stat_node(tree, "Frames damaged", node, false, frame->damaged && frame->record);
    increase_stat_node(tree, "Frames lost", node, false, !frame->record);
    double interval_ns = (double)frame->interval_ns;
    double period_ns = (double)FW_NS_PER_SECOND / fw_rate_fps(frame->kept->stream.rate);
    if (interval_ns > PAUSE_PERIODS * period_ns) {
        measure(tree, node, "Pauses (ms)", interval_ns / (double)FW_NS_PER_MS);
    } else if (interval_ns > 0) {
        measure(tree, node, "Frame rate (fps)", (double)FW_NS_PER_SECOND / interval_ns);
        measure(tree, node, "Frame jitter (us)", ABS(interval_ns - period_ns) / NS_PER_US);
    }
}

static void take(void *tree, const Session *session G_GNUC_UNUSED, const Delivery *delivery)
{
    const Stream *stream = &delivery->kept->stream;
    if (stream->id >= MAX_LISTED_STREAMS) {
        if (delivery->kind == DELIVERY_END)
            tick_stat_node(tree, "Further streams, not listed", heading(tree, 0, "Streams"), false);
        return;
    }
    g_autoptr(GString) name = g_string_new(NULL);
    words_stream(name, stream);
    int node = heading(tree, heading(tree, 0, "Streams"), name->str);
    set_count(tree, node, "Packets", stream->packets);
    if (delivery->kind == DELIVERY_FRAME)
        add_frame(tree, node, delivery);
    if (stream->left_out_frames)
        set_count(tree, node, "Frames lost or damaged, and left out", stream->left_out_frames);
    if (stream->kind == STREAM_AUDIO) {
        set_count(tree, node, "Samples", stream->samples);
        set_count(tree, node, "Samples lost", stream->lost_samples);
        set_count(tree, node, "Chunks damaged", stream->damaged_chunks);
    }
}

static void add_use(stats_tree *tree, const Decoded *decoded)
{
    if (decoded->record->speed > FW_S3200)
        return;
    char name[sizeof "Used by channel 255"];
    g_snprintf(name, sizeof name, "Used by channel %u", decoded->packet.channel);
    measure(tree, heading(tree, 0, BANDWIDTH), name,
            fw_bandwidth_units(decoded->packet.data_length, decoded->record->speed));
}

static void add_allocation(stats_tree *tree, const Dissection *dissection)
{
    const Meaning *meaning = &dissection->facts->meaning;
    const Decoded *decoded = &dissection->decoded;
    bool swapped = decoded->type == TYPE_LOCK_RESP && meaning->access.lock_known &&
                   layer_value(dissection).size == 4 &&
                   fw_get32(decoded->packet.data) == meaning->access.lock_argument;
    if (swapped && meaning->access.unit == FW_UNIT_CSR && meaning->access.unit_offset == FW_CSR_BANDWIDTH &&
        meaning->access.lock_value < MIN(meaning->access.lock_argument, FW_BANDWIDTH_INITIAL))
        measure(tree, heading(tree, 0, BANDWIDTH), "Allocated on the bus",
                FW_BANDWIDTH_INITIAL - meaning->access.lock_value);
}

static const char *target_name(const Meaning *meaning)
{
    if (meaning->role == ROLE_IRIS_STATUS)
        return "Iris status report";
    if (meaning->access.reg)
        return meaning->access.reg->name;
    return meaning->access.unit == FW_UNIT_ROM ? "Configuration ROM" : "Unnamed addresses";
}

static void add_access(stats_tree *tree, const Dissection *dissection)
{
    const Meaning *meaning = &dissection->facts->meaning;
    if (fw_tcode_is_request(dissection->decoded.packet.tcode)) {
        int requests = tick_stat_node(tree, "Requests by register", 0, true);
        tick_stat_node(tree, target_name(meaning), requests, false);
        return;
    }
    double time_us = (double)meaning->access.response_ns / NS_PER_US;
    int times = avg_stat_node_add_value_float(tree, "Response time (us)", 0, true, (float)time_us);
    measure(tree, times, target_name(meaning), time_us);
    add_allocation(tree, dissection);
}

static tap_packet_status on_packet(stats_tree *tree, packet_info *pinfo, epan_dissect_t *packet G_GNUC_UNUSED,
                                   const void *data, tap_flags_t flags G_GNUC_UNUSED)
{
    const Dissection *dissection = data;
    const Decoded *decoded = &dissection->decoded;
    Role role = dissection->facts->meaning.role;
    if (role == ROLE_ACCESS || role == ROLE_IRIS_STATUS)
        add_access(tree, dissection);
    else if (decoded->type == TYPE_ISO && decoded->readable && decoded->header_crc.status != FW_CRC_BAD)
        add_use(tree, decoded);
    taps_follow(tree, take, pinfo, UINT32_MAX);
    return TAP_PACKET_REDRAW;
}

static void start(stats_tree *tree)
{
    taps_rewind(tree);
}

int statistics_register(void)
{
    int tap = register_tap("isight");
    stats_tree_register_plugin("isight", "isight", "iSight", TL_REQUIRES_NOTHING, on_packet, start, NULL);
    return tap;
}
