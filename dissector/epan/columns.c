/* The packet list's Source, Destination, Protocol and Info. */
#include "dissector/epan/layers.h"
#include "replay/analysis/describe.h"

/* Made once, since nearly every packet needs two of them. */
static char local_names[FW_PHY_BROADCAST + 1][sizeof "broadcast"];
static char channel_names[FW_CHANNELS][sizeof "channel 63"];

void columns_register(void)
{
    for (unsigned node = 0; node < FW_PHY_BROADCAST; node++)
        g_snprintf(local_names[node], sizeof local_names[node], "%04x", fw_node_id(node));
    g_strlcpy(local_names[FW_PHY_BROADCAST], "broadcast", sizeof local_names[FW_PHY_BROADCAST]);
    for (unsigned channel = 0; channel < FW_CHANNELS; channel++)
        g_snprintf(channel_names[channel], sizeof channel_names[channel], "channel %u", channel);
}

static const char *node_name(packet_info *pinfo, uint16_t node)
{
    return fw_node_is_local(node) ? local_names[fw_phy_id(node)]
                                  : wmem_strdup_printf(pinfo->pool, "%04x", node);
}

static void set_name(address *link, address *network, address *shown, const char *name)
{
    set_address(link, AT_STRINGZ, (int)strlen(name) + 1, name);
    copy_address_shallow(network, link);
    copy_address_shallow(shown, link);
}

static void set_addresses(packet_info *pinfo, const Decoded *decoded)
{
    const FwRecord *record = decoded->record;
    const char *source = record->sender < FW_PHY_BROADCAST ? local_names[record->sender] : NULL;
    const char *destination = NULL;
    bool trusted = decoded->readable && decoded->header_crc.status != FW_CRC_BAD;
    if (record->kind == FW_KIND_PHY || record->kind == FW_KIND_RESET) {
        destination = local_names[FW_PHY_BROADCAST];
    } else if (trusted && decoded->type == TYPE_ISO) {
        destination = channel_names[decoded->packet.channel];
    } else if (trusted) {
        source = node_name(pinfo, decoded->packet.source);
        destination = node_name(pinfo, decoded->packet.destination);
    }
    /* Conversations and Flow Graph leave out a packet that has only one address. */
    if (source || destination)
        set_name(&pinfo->dl_src, &pinfo->net_src, &pinfo->src, source ? source : "unknown");
    if (destination)
        set_name(&pinfo->dl_dst, &pinfo->net_dst, &pinfo->dst, destination);
}

static const char *protocol_name(const Decoded *decoded, const Meaning *meaning)
{
    FwUnit unit = meaning->role == ROLE_ACCESS ? meaning->access.unit : FW_UNIT_NONE;
    if (meaning->role == ROLE_VIDEO || unit == FW_UNIT_VIDEO)
        return "IIDC";
    if (meaning->role == ROLE_AUDIO || meaning->role == ROLE_IRIS_STATUS || unit > FW_UNIT_VIDEO)
        return "iSight";
    return decoded->record->kind <= FW_KIND_RESET ? "IEEE1394" : "FWTAP";
}

void columns_fill(const Dissection *dissection)
{
    column_info *columns = dissection->pinfo->cinfo;
    const Meaning *meaning = &dissection->facts->meaning;
    set_addresses(dissection->pinfo, &dissection->decoded);
    if (!columns)
        return;
    col_set_str(columns, COL_PROTOCOL, protocol_name(&dissection->decoded, meaning));
    describe_record(&dissection->decoded, meaning, layer_text(dissection));
    col_add_str(columns, COL_INFO, dissection->text->str);
}
