/* "sght" audio chunks. */
#include "dissector/epan/layers.h"
#include "protocol/chunk.h"

static struct {
    int count, signature, total, reserved, samples, front_peak, rear_peak;
} hf;
static int subtree;

void audio_register(const Protocols *protocols)
{
    static hf_register_info fields[] = {
        DECIMAL_FIELD(hf.count, "isight.audio.count", "Samples in this chunk", FT_UINT32),
        PLAIN_FIELD(hf.signature, "isight.audio.signature", "Signature", FT_STRING),
        DECIMAL_FIELD(hf.total, "isight.audio.total", "Samples before this chunk", FT_UINT32),
        HEX_FIELD(hf.reserved, "isight.audio.reserved", "Reserved", FT_UINT32),
        PLAIN_FIELD(hf.samples, "isight.audio.samples", "Samples", FT_BYTES),
        DECIMAL_FIELD(hf.front_peak, "isight.audio.front_peak", "Peak of the front microphone", FT_UINT16),
        DECIMAL_FIELD(hf.rear_peak, "isight.audio.rear_peak", "Peak of the rear microphone", FT_UINT16),
    };
    REGISTER_FIELDS(protocols->isight, fields);
    subtree_register(&subtree);
}

static void add_samples(tvbuff_t *tvb, proto_tree *tree, int at, int size)
{
    const uint8_t *bytes = tvb_get_ptr(tvb, at, size);
    int front = 0;
    int rear = 0;
    for (int i = 0; i + FW_SAMPLE_SIZE <= size; i += FW_SAMPLE_SIZE) {
        int16_t pair[2];
        fw_samples_decode(bytes + i, 1, pair);
        front = MAX(front, ABS(pair[0]));
        rear = MAX(rear, ABS(pair[1]));
    }
    proto_tree_add_item(tree, hf.samples, tvb, at, size, ENC_NA);
    generated(proto_tree_add_uint(tree, hf.front_peak, tvb, at, size, (uint32_t)front));
    generated(proto_tree_add_uint(tree, hf.rear_peak, tvb, at, size, (uint32_t)rear));
}

void audio_add(const Dissection *dissection)
{
    tvbuff_t *tvb = dissection->tvb;
    Span data = layer_payload(dissection);
    proto_tree *tree = layer_open(dissection, dissection->protocols->isight, subtree, data.at, data.size);
    if (!tree)
        return;
    proto_item_append_text(tree, ", audio chunk");
    bool is_chunk = fw_chunk_has_signature(dissection->decoded.packet.data, (size_t)data.size);
    if (is_chunk)
        proto_tree_add_item(tree, hf.count, tvb, data.at + FW_CHUNK_COUNT_AT, 4, ENC_BIG_ENDIAN);
    if (data.size >= FW_CHUNK_SIGNATURE_AT + 4)
        proto_tree_add_item(tree, hf.signature, tvb, data.at + FW_CHUNK_SIGNATURE_AT, 4, ENC_ASCII);
    if (!is_chunk)
        return;
    if (data.size >= FW_CHUNK_TOTAL_AT + 4)
        proto_tree_add_item(tree, hf.total, tvb, data.at + FW_CHUNK_TOTAL_AT, 4, ENC_BIG_ENDIAN);
    if (data.size >= FW_CHUNK_HEADER_SIZE)
        proto_tree_add_item(tree, hf.reserved, tvb, data.at + FW_CHUNK_RESERVED_AT, 4, ENC_BIG_ENDIAN);
    if (data.size >= FW_CHUNK_HEADER_SIZE + FW_SAMPLE_SIZE)
        add_samples(tvb, tree, data.at + FW_CHUNK_HEADER_SIZE, data.size - FW_CHUNK_HEADER_SIZE);
}
