/* Conversations and Endpoints, between the addresses of the Source and Destination columns. */
#include "dissector/epan/taps.h"

static const char *field_for(conv_filter_type_e filter)
{
    if (filter == CONV_FT_SRC_ADDRESS)
        return "fwtap.src";
    if (filter == CONV_FT_DST_ADDRESS)
        return "fwtap.dst";
    return filter == CONV_FT_ANY_ADDRESS ? "fwtap.addr" : CONV_FILTER_INVALID;
}

static const char *conversation_field(conv_item_t *item G_GNUC_UNUSED, conv_filter_type_e filter)
{
    return field_for(filter);
}

static const char *endpoint_field(endpoint_item_t *item G_GNUC_UNUSED, conv_filter_type_e filter)
{
    return field_for(filter);
}

static tap_packet_status count_conversation(void *table, packet_info *pinfo,
                                            epan_dissect_t *tree G_GNUC_UNUSED, const void *data,
                                            tap_flags_t flags)
{
    static ct_dissector_info_t fields = {conversation_field};
    const Dissection *dissection = data;
    if (pinfo->dst.type == AT_NONE)
        return TAP_PACKET_DONT_REDRAW;
    ((conv_hash_t *)table)->flags = flags;
    add_conversation_table_data(table, &pinfo->src, &pinfo->dst, 0, 0, 1,
                                (int)dissection->decoded.record->length, &pinfo->rel_ts, &pinfo->abs_ts,
                                &fields, CONVERSATION_NONE);
    return TAP_PACKET_REDRAW;
}

static tap_packet_status count_endpoints(void *table, packet_info *pinfo, epan_dissect_t *tree G_GNUC_UNUSED,
                                         const void *data, tap_flags_t flags)
{
    static et_dissector_info_t fields = {endpoint_field};
    int size = (int)((const Dissection *)data)->decoded.record->length;
    if (pinfo->dst.type == AT_NONE)
        return TAP_PACKET_DONT_REDRAW;
    ((conv_hash_t *)table)->flags = flags;
    add_endpoint_table_data(table, &pinfo->src, 0, true, 1, size, &fields, ENDPOINT_NONE);
    add_endpoint_table_data(table, &pinfo->dst, 0, false, 1, size, &fields, ENDPOINT_NONE);
    return TAP_PACKET_REDRAW;
}

int conversations_register(const Protocols *protocols)
{
    /* Wireshark listens on the tap that has the protocol's name. */
    int tap = register_tap("ieee1394");
    register_conversation_table(protocols->ieee1394, true, count_conversation, count_endpoints);
    return tap;
}
