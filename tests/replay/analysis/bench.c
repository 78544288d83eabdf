/* Writing the trace. */
#include "tests/replay/analysis/bench.h"

#include "protocol/chunk.h"
#include "protocol/phy.h"

Bench *bench_new(void)
{
    Bench *bench = g_new(Bench, 1);
    *bench = (Bench){.camera = 0xffc0,
                     .host = 0xffc1,
                     .irm = 0xffc2,
                     .speed = FW_S400,
                     .channels_free = 0xfffffffe,
                     .units_free = 4915,
                     .video = {.speed = FW_S400, .items = g_ptr_array_new()},
                     .audio = {.speed = FW_S400, .items = g_ptr_array_new()},
                     .chunk_samples = 240,
                     .loudness = 0x21,
                     .transactions = g_array_new(FALSE, FALSE, sizeof(Transaction)),
                     .frames = g_array_new(FALSE, FALSE, sizeof(Frame)),
                     .streams = g_array_new(FALSE, FALSE, sizeof(Stream)),
                     .pictures = g_byte_array_new(),
                     .sound = g_byte_array_new(),
                     .items = g_ptr_array_new_with_free_func(g_free),
                     .offset_ticks = 40};
    return bench;
}

Bench *bench_probed(const char *nodes)
{
    Bench *bench = bench_new();
    reset_bus(bench, nodes);
    read_rom(bench, fw_isight_rom, FW_ISIGHT_ROM_QUADLETS);
    pass(bench, 2 * SECOND);
    return bench;
}

Bench *bench_claimed(void)
{
    Bench *bench = bench_probed("chh");
    claim_camera(bench);
    return bench;
}

Bench *bench_streaming(void)
{
    Bench *bench = bench_claimed();
    toggle_resources(bench, UNITS);
    start_video(bench, "1", FW_RATE_30, 0);
    start_audio(bench, 1);
    pass(bench, 200 * MS);
    return bench;
}

void bench_free(Bench *bench)
{
    g_clear_pointer(&bench->analysis, analysis_free);
    g_ptr_array_unref(bench->video.items);
    g_ptr_array_unref(bench->audio.items);
    g_array_unref(bench->transactions);
    g_array_unref(bench->frames);
    g_array_unref(bench->streams);
    g_byte_array_unref(bench->pictures);
    g_byte_array_unref(bench->sound);
    g_ptr_array_unref(bench->items);
    g_free(bench);
}

static Item *put_record(Bench *bench, uint8_t kind)
{
    FwTicks ticks = bench->cycle * FW_TICKS_PER_CYCLE + bench->offset_ticks;
    bench->offset_ticks += 100;
    Item *item = g_new0(Item, 1);
    item->record = fw_record_blank(kind, fw_ticks_to_ns(ticks));
    item->record.cycle_time = fw_cycle_time(ticks);
    item->record.flags = FW_FLAG_CYCLE_TIME;
    g_ptr_array_add(bench->items, item);
    return item;
}

Item *put_packet(Bench *bench, FwPacket packet, uint8_t ack)
{
    Item *item = put_record(bench, FW_KIND_PACKET);
    item->packet = packet;
    item->record.flags |= FW_FLAG_CRCS;
    if (packet.tcode != FW_TCODE_ISO && packet.source == packet.destination)
        item->record.flags |= FW_FLAG_LOCAL;
    item->record.speed = bench->speed;
    item->record.ack = ack;
    item->record.sender = fw_phy_id(packet.source);
    return item;
}

static void set_words(Item *item, uint32_t count, const uint32_t *words)
{
    item->word_count = count;
    memcpy(item->words, words, count * sizeof *words);
}

static Item *put_iso(Bench *bench, Talker *talker, uint32_t length)
{
    FwPacket packet = {.tcode = FW_TCODE_ISO, .channel = talker->channel, .data_length = (uint16_t)length};
    Item *item = put_packet(bench, packet, FW_ACK_NONE_DUE);
    item->record.speed = talker->speed;
    item->record.sender = talker->sender;
    g_ptr_array_add(talker->items, item);
    return item;
}

uint8_t video_fill(int64_t packet)
{
    return (uint8_t)(1 + packet % 251);
}

static bool put_video_if_due(Bench *bench)
{
    Talker *video = &bench->video;
    if (!video->on)
        return false;
    int64_t index = video->sent % bench->frame_packets;
    int64_t in_burst = bench->bursts ? index : 0;
    if (bench->cycle <
        video->start_cycle + (video->sent - in_burst) * SECOND / bench->packets_per_second + in_burst)
        return false;
    Item *item = put_iso(bench, video, bench->payload);
    item->packet.sy = index == 0;
    item->fill = video_fill(video->sent++);
    return true;
}

static void put_audio_if_due(Bench *bench)
{
    Talker *audio = &bench->audio;
    uint32_t count = bench->chunk_samples;
    if (!audio->on || (bench->cycle - audio->start_cycle) * 6 < audio->sent + count)
        return;
    Item *item = put_iso(bench, audio, 16 + 4 * count);
    set_words(item, 4, (uint32_t[]){count, 0x73676874, (uint32_t)audio->sent, 0});
    item->fill = bench->loudness;
    audio->sent += count;
}

void pass(Bench *bench, int64_t cycles)
{
    for (; cycles > 0; cycles--) {
        bench->cycle++;
        bench->offset_ticks = 40;
        if (!bench->video.on && !bench->audio.on)
            continue;
        FwPacket start = {.tcode = FW_TCODE_CYCLE_START,
                          .destination = 0xffff,
                          .source = bench->irm,
                          .priority = 15,
                          .offset = CSR + 0x200};
        Item *item = put_packet(bench, start, FW_ACK_NONE_DUE);
        item->packet.quadlet = item->record.cycle_time;
        if (!put_video_if_due(bench))
            put_audio_if_due(bench);
    }
}

Item *linger(Bench *bench, int64_t cycles)
{
    pass(bench, cycles);
    return camera_read(bench, VIDEO + 0x100, 0x80000000);
}

static uint16_t node_at(const char *nodes, const char *letter, uint16_t otherwise)
{
    return letter ? fw_node_id((unsigned)(letter - nodes)) : otherwise;
}

Item *reset_bus(Bench *bench, const char *nodes)
{
    /* The nodes hang on the root's ports. */
    static const uint32_t root_ports[] = {0x54, 0xd4, 0xf4, 0xfc};
    Item *reset = put_record(bench, FW_KIND_RESET);
    guint lost_from = bench->items->len;
    pass(bench, 2);
    for (guint i = lost_from; i < bench->items->len; i++)
        ((Item *)bench->items->pdata[i])->omitted = true;
    for (unsigned i = 0; nodes[i]; i++) {
        uint32_t self_id = nodes[i] == 'c' ? 0x807f8400 : nodes[i] == 'h' ? 0x807f8800 : 0x807f8000;
        self_id |=
            fw_field(FW_PHY_NODE, i) | (nodes[i + 1] ? (nodes[i] == 'c' ? 0x80 : 0x94) : root_ports[i]);
        Item *item = put_record(bench, FW_KIND_PHY);
        item->record.sender = (uint8_t)i;
        set_words(item, 2, (uint32_t[]){self_id, ~self_id});
    }
    bench->camera = node_at(nodes, strchr(nodes, 'c'), bench->camera);
    bench->host = node_at(nodes, strchr(nodes, 'h'), bench->host);
    bench->irm = node_at(nodes, strrchr(nodes, 'h'), bench->irm);
    bench->video.sender = bench->audio.sender = fw_phy_id(bench->camera);
    bench->channels_free = 0xfffffffe;
    bench->units_free = 4915;
    pass(bench, 1);
    return reset;
}

Item *put_request(Bench *bench, uint8_t tcode, uint16_t node, uint64_t offset)
{
    FwPacket packet = {.tcode = tcode,
                       .destination = node,
                       .source = bench->host,
                       .offset = offset,
                       .tlabel = bench->tlabel++ % FW_TLABELS};
    return put_packet(bench, packet, FW_ACK_PENDING);
}

Item *put_response(Bench *bench, Item *request, uint32_t value)
{
    const FwPacket *asked = &request->packet;
    FwPacket packet = {.tcode = fw_tcode_response(asked->tcode),
                       .destination = asked->source,
                       .source = asked->destination,
                       .tlabel = asked->tlabel,
                       .rcode = bench->rcode,
                       .quadlet = value,
                       .extended_tcode = asked->extended_tcode};
    if (fw_tcode_has_data(packet.tcode) && bench->rcode == FW_RCODE_COMPLETE)
        packet.data_length = asked->tcode == FW_TCODE_LOCK ? 4 : asked->data_length;
    bench->rcode = FW_RCODE_COMPLETE;
    request->response = put_packet(bench, packet, FW_ACK_COMPLETE);
    set_words(request->response, 1, &value);
    return request->response;
}

static Item *complete(Bench *bench, Item *request, uint32_t value)
{
    pass(bench, 1);
    put_response(bench, request, value);
    return request;
}

Item *camera_read(Bench *bench, uint64_t offset, uint32_t value)
{
    return complete(bench, put_request(bench, FW_TCODE_READ_QUADLET, bench->camera, offset), value);
}

Item *camera_write(Bench *bench, uint64_t offset, uint32_t value)
{
    Item *request = put_request(bench, FW_TCODE_WRITE_QUADLET, bench->camera, offset);
    request->packet.quadlet = value;
    return complete(bench, request, 0);
}

static Item *put_octlet(Bench *bench, uint8_t tcode, uint16_t node, uint64_t offset, const uint32_t words[2])
{
    Item *request = put_request(bench, tcode, node, offset);
    request->packet.data_length = 8;
    set_words(request, 2, words);
    return request;
}

Item *irm_swap(Bench *bench, uint32_t csr_offset, uint32_t argument, uint32_t value, uint32_t old)
{
    Item *request =
        put_octlet(bench, FW_TCODE_LOCK, bench->irm, CSR + csr_offset, (uint32_t[]){argument, value});
    request->packet.extended_tcode = FW_LOCK_COMPARE_SWAP;
    return complete(bench, request, old);
}

Item *write_iris_address(Bench *bench, uint16_t node)
{
    uint32_t address[] = {(uint32_t)(fw_address(node, MAILBOX) >> 32), 0};
    return complete(bench, put_octlet(bench, FW_TCODE_WRITE_BLOCK, bench->camera, IRIS, address), 0);
}

Item *report_iris(Bench *bench, bool open)
{
    pass(bench, 1);
    FwPacket packet = {.tcode = FW_TCODE_WRITE_QUADLET,
                       .destination = bench->host,
                       .source = bench->camera,
                       .tlabel = bench->tlabel++ % FW_TLABELS,
                       .offset = MAILBOX,
                       .quadlet = open};
    return put_packet(bench, packet, FW_ACK_COMPLETE);
}

void read_rom(Bench *bench, const uint32_t *quadlets, size_t count)
{
    for (size_t i = 0; i < count; i++)
        camera_read(bench, CSR + 0x400 + 4 * i, quadlets[i]);
}

Item *claim_camera(Bench *bench)
{
    Item *claim = write_iris_address(bench, bench->host);
    report_iris(bench, true);
    return claim;
}

Item *toggle_channel(Bench *bench, unsigned channel)
{
    uint32_t old = bench->channels_free;
    bench->channels_free ^= fw_bit(channel);
    return irm_swap(bench, 0x224, old, bench->channels_free, old);
}

Item *take_units(Bench *bench, int units)
{
    uint32_t old = bench->units_free;
    bench->units_free -= (uint32_t)units;
    return irm_swap(bench, 0x220, old, bench->units_free, old);
}

Item *toggle_resources(Bench *bench, int units)
{
    toggle_channel(bench, 0);
    toggle_channel(bench, 1);
    return take_units(bench, units);
}

static void start_talker(Bench *bench, Talker *talker, uint8_t channel)
{
    *talker = (Talker){.on = true,
                       .channel = channel,
                       .speed = talker->speed,
                       .sender = fw_phy_id(bench->camera),
                       .start_cycle = bench->cycle + 5,
                       .items = talker->items};
}

void send_video(Bench *bench, const char *mode, unsigned rate, uint8_t channel)
{
    const FwMode *figures = fw_mode_by_name(mode);
    bench->payload = fw_mode_payload(figures, rate);
    bench->frame_packets = fw_mode_packets(figures, rate);
    bench->packets_per_second = 30 * fw_mode_packets(figures, FW_RATE_30);
    start_talker(bench, &bench->video, channel);
}

void send_audio(Bench *bench, uint8_t channel)
{
    start_talker(bench, &bench->audio, channel);
}

Item *start_video(Bench *bench, const char *mode, unsigned rate, uint8_t channel)
{
    const FwMode *figures = fw_mode_by_name(mode);
    camera_write(bench, VIDEO + fw_mode_register(figures), fw_mode_value(figures));
    camera_write(bench, VIDEO + 0x600, fw_field(FW_VIDEO_SELECTION, rate));
    camera_write(bench, VIDEO + 0x60c,
                 fw_field(FW_VIDEO_CHANNEL, channel) | fw_field(FW_VIDEO_SPEED, bench->video.speed));
    Item *enable = camera_write(bench, VIDEO + 0x614, ON);
    send_video(bench, mode, rate, channel);
    return enable;
}

Item *start_audio(Bench *bench, uint8_t channel)
{
    camera_write(bench, AUDIO + 0x300, channel | fw_field(FW_AUDIO_SPEED, bench->audio.speed));
    Item *enable = camera_write(bench, AUDIO, ON);
    send_audio(bench, channel);
    return enable;
}

void stop_streams(Bench *bench)
{
    if (bench->video.on)
        camera_write(bench, VIDEO + 0x614, 0);
    bench->video.on = false;
    if (bench->audio.on)
        camera_write(bench, AUDIO, 0);
    bench->audio.on = false;
}

Item *close_iris(Bench *bench)
{
    bench->video.on = bench->audio.on = false;
    return report_iris(bench, false);
}

static Item *talker_item(const Talker *talker, unsigned index)
{
    REQUIRE(index < talker->items->len);
    return talker->items->pdata[index];
}

Item *sent_packet(const Bench *bench, unsigned frame, unsigned index)
{
    return talker_item(&bench->video, frame * bench->frame_packets + index);
}

Item *sent_chunk(const Bench *bench, unsigned index)
{
    return talker_item(&bench->audio, index);
}
