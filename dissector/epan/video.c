/* Video packets, and the frames that they complete. */
#include "dissector/epan/layers.h"

static struct {
    int mode, packet, pixels;
    int frame, number, frame_mode, width, height, sampling, damaged, data, not_kept;
} hf;
static int subtree, frame_subtree;

void video_register(const Protocols *protocols)
{
    static hf_register_info fields[] = {
        PLAIN_FIELD(hf.pixels, "iidc.video", "Pixel data", FT_NONE),
        PLAIN_FIELD(hf.mode, "iidc.video.mode", "Mode", FT_STRING),
        DECIMAL_FIELD(hf.packet, "iidc.video.packet", "Packets since the frame's start", FT_UINT32),
        PLAIN_FIELD(hf.frame, "iidc.frame", "Reassembled frame", FT_NONE),
        DECIMAL_FIELD(hf.number, "iidc.frame.number", "Number in its stream", FT_UINT32),
        PLAIN_FIELD(hf.frame_mode, "iidc.frame.mode", "Mode", FT_STRING),
        DECIMAL_FIELD(hf.width, "iidc.frame.width", "Width", FT_UINT16),
        DECIMAL_FIELD(hf.height, "iidc.frame.height", "Height", FT_UINT16),
        PLAIN_FIELD(hf.sampling, "iidc.frame.sampling", "Sampling", FT_STRING),
        PLAIN_FIELD(hf.damaged, "iidc.frame.damaged", "Damaged", FT_BOOLEAN),
        PLAIN_FIELD(hf.data, "iidc.frame.data", "Pixels", FT_BYTES),
        PLAIN_FIELD(hf.not_kept, "iidc.frame.not_kept", "Pixels not kept", FT_STRING),
    };
    REGISTER_FIELDS(protocols->iidc, fields);
    subtree_register(&subtree);
    subtree_register(&frame_subtree);
}

static void add_pixels(const Dissection *dissection, proto_tree *tree, Spool *store, uint32_t size)
{
    uint8_t *bytes = wmem_alloc(dissection->pinfo->pool, size);
    if (!spool_get(store, dissection->facts->frame_place, bytes, size)) {
        generated(proto_tree_add_string(tree, hf.not_kept, dissection->tvb, 0, 0, spool_trouble(store)));
        return;
    }
    tvbuff_t *frame = tvb_new_child_real_data(dissection->tvb, bytes, size, (int)size);
    add_new_data_source(dissection->pinfo, frame, "Video frame");
    proto_tree_add_item(tree, hf.data, frame, 0, (int)size, ENC_NA);
}

static void add_frame(const Dissection *dissection, proto_tree *parent)
{
    const Meaning *meaning = &dissection->facts->meaning;
    const FwMode *mode = meaning->video.completed;
    tvbuff_t *tvb = dissection->tvb;
    proto_item *item = generated(proto_tree_add_item(parent, hf.frame, tvb, 0, 0, ENC_NA));
    proto_item_append_text(item, " %u%s", meaning->video.frame_number,
                           meaning->video.index == 0 ? ", which ended before this packet" : "");
    proto_tree *tree = proto_item_add_subtree(item, frame_subtree);
    generated(proto_tree_add_uint(tree, hf.number, tvb, 0, 0, meaning->video.frame_number));
    generated(proto_tree_add_string(tree, hf.frame_mode, tvb, 0, 0, mode->name));
    generated(proto_tree_add_uint(tree, hf.width, tvb, 0, 0, mode->width));
    generated(proto_tree_add_uint(tree, hf.height, tvb, 0, 0, mode->height));
    generated(proto_tree_add_string(tree, hf.sampling, tvb, 0, 0, fw_sampling_name(mode->sampling)));
    generated(proto_tree_add_boolean(tree, hf.damaged, tvb, 0, 0, meaning->video.damaged));
    Spool *store = session_frames(dissection->session);
    if (store)
        add_pixels(dissection, tree, store, fw_mode_frame_bytes(mode));
}

void video_add(const Dissection *dissection)
{
    const Meaning *meaning = &dissection->facts->meaning;
    tvbuff_t *tvb = dissection->tvb;
    Span data = layer_payload(dissection);
    proto_tree *tree = layer_open(dissection, dissection->protocols->iidc, subtree, data.at, data.size);
    if (!tree)
        return;
    proto_item_append_text(tree, ", video");
    const FwMode *mode = meaning->video.mode;
    if (mode)
        generated(proto_tree_add_string_format_value(tree, hf.mode, tvb, 0, 0, mode->name, "%s, %ux%u %s",
                                                     mode->name, mode->width, mode->height,
                                                     fw_sampling_name(mode->sampling)));
    if (meaning->video.index >= 0)
        generated(proto_tree_add_uint(tree, hf.packet, tvb, 0, 0, (uint32_t)meaning->video.index));
    proto_item_append_text(proto_tree_add_item(tree, hf.pixels, tvb, data.at, data.size, ENC_NA),
                           " (%d bytes)", data.size);
    if (meaning->video.completed)
        add_frame(dissection, tree);
}
