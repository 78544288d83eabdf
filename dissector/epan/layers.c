#include "dissector/epan/layers.h"

proto_tree *layer_open(const Dissection *dissection, int protocol, int subtree, int at, int size)
{
    if (!proto_field_is_referenced(dissection->root, protocol))
        return NULL;
    proto_item *item =
        proto_tree_add_item(dissection->root, protocol, dissection->tvb, size ? at : 0, size, ENC_NA);
    return proto_item_add_subtree(item, subtree);
}

GString *layer_text(const Dissection *dissection)
{
    return g_string_truncate(dissection->text, 0);
}

Span layer_payload(const Dissection *dissection)
{
    const FwPacket *packet = &dissection->decoded.packet;
    if (fw_tcode_has_quadlet(packet->tcode))
        return (Span){dissection->body_at + (int)fw_header_size(packet->tcode) - 4, 4};
    if (packet->data_captured == 0)
        return (Span){0, 0};
    return (Span){dissection->body_at + (int)(packet->data - dissection->decoded.record->body),
                  (int)packet->data_captured};
}

Span layer_value(const Dissection *dissection)
{
    const Decoded *decoded = &dissection->decoded;
    bool failed =
        decoded->packet.rcode != FW_RCODE_COMPLETE && !(decoded->record->flags & FW_FLAG_RCODE_UNKNOWN);
    return failed ? (Span){0, 0} : layer_payload(dissection);
}
