#include "sim/host/mimic/cast.h"

#include "protocol/phy.h"
#include "protocol/rom.h"

enum { ROM_BUS_OPTIONS = 2 };

static uint64_t bit_of(uint16_t node_id)
{
    return fw_phy_id(node_id) == FW_PHY_BROADCAST ? 0 : UINT64_C(1) << fw_phy_id(node_id);
}

static void see_self_id(Cast *cast, uint32_t self_id, uint64_t *contenders)
{
    uint8_t id = (uint8_t)fw_field_get(self_id, FW_PHY_NODE);
    if (!fw_phy_is_self_id(self_id) || (self_id & FW_SELF_ID_EXTENDED))
        return;
    cast->listed |= bit_of(id);
    if (self_id & FW_SELF_ID_CONTENDER)
        *contenders |= bit_of(id);
    else if (self_id & FW_SELF_ID_LINK_ACTIVE)
        cast->lookalikes |= bit_of(id);
    else
        cast->asleep |= bit_of(id);
    if (self_id & FW_SELF_ID_INITIATED_RESET)
        cast->initiator = id;
}

static void see_request(Cast *cast, const Cue *cue, const FwUnitBases *bases, uint64_t *managers)
{
    const FwPacket *packet = &cue->packet;
    if (cue_is_report(cue)) {
        cast->cameras |= bit_of(packet->source);
        return;
    }
    cast->hosts |= bit_of(packet->source);
    cast->has_requests = true;
    uint32_t offset;
    FwUnit unit = fw_unit_at(bases, packet->offset, &offset);
    if (cue->ack != FW_ACK_MISSING && unit >= FW_UNIT_VIDEO)
        cast->cameras |= bit_of(packet->destination);
    if (cue->ack != FW_ACK_MISSING && sim_is_irm_offset(packet->offset))
        *managers |= bit_of(packet->destination);
}

Cast cast_survey(const GList *first)
{
    FwUnitBases bases = fw_isight_bases();
    Cast cast = {.initiator = FW_PHY_UNKNOWN};
    uint64_t contenders = 0;
    uint64_t managers = 0;
    for (cast.next = first; cast.next; cast.next = cast.next->next) {
        const Cue *cue = cast.next->data;
        if (cue->kind == CUE_RESET) {
            cast.next = cast.next->next;
            break;
        }
        if (cue->kind == CUE_PHY)
            see_self_id(&cast, cue->packet.quadlet, &contenders);
        else if (cue->kind == CUE_REQUEST)
            see_request(&cast, cue, &bases, &managers);
        else if (cue->packet.quadlet == fw_isight_rom[ROM_BUS_OPTIONS])
            cast.cameras |= bit_of(cue->packet.source);
    }
    /* A driver with a stale node ID writes the camera's registers on some host. */
    cast.cameras &= ~(cast.hosts | contenders);
    cast.hosts |= managers & ~cast.cameras;
    cast.lookalikes &= ~(cast.hosts | cast.cameras);
    cast.asleep &= ~(cast.hosts | cast.cameras);
    return cast;
}
