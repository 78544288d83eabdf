/* PHY packets: self-IDs, configuration, link-on and the extended ones of IEEE 1394a. */
#pragma once

#include "protocol/bytes.h"
#include "protocol/codes.h"

#define FW_PHY_KIND 0xc0000000U
#define FW_PHY_NODE 0x3f000000U
enum { FW_PHY_CONFIG, FW_PHY_LINK_ON, FW_PHY_SELF_ID };

#define FW_SELF_ID_EXTENDED 0x00800000U
#define FW_SELF_ID_LINK_ACTIVE 0x00400000U
#define FW_SELF_ID_GAP_COUNT 0x003f0000U
#define FW_SELF_ID_SPEED 0x0000c000U
#define FW_SELF_ID_CONTENDER 0x00000800U
#define FW_SELF_ID_POWER_CLASS 0x00000700U
#define FW_SELF_ID_PORT_0 0x000000c0U
#define FW_SELF_ID_PORT_1 0x00000030U
#define FW_SELF_ID_PORT_2 0x0000000cU
#define FW_SELF_ID_INITIATED_RESET 0x00000002U
#define FW_SELF_ID_MORE 0x00000001U
/* In a self-ID with FW_SELF_ID_EXTENDED. */
#define FW_SELF_ID_SEQUENCE 0x00700000U
#define FW_SELF_ID_PORTS 0x0003fffcU
enum { FW_PORT_ABSENT, FW_PORT_UNCONNECTED, FW_PORT_PARENT, FW_PORT_CHILD };

#define FW_PHY_CONFIG_SET_ROOT 0x00800000U
#define FW_PHY_CONFIG_SET_GAP 0x00400000U
#define FW_PHY_CONFIG_GAP_COUNT 0x003f0000U

/* In a configuration packet with neither flag. */
#define FW_PHY_EXTENDED_TYPE 0x003c0000U
#define FW_PHY_REMOTE_PAGE 0x00038000U
#define FW_PHY_REMOTE_PORT 0x00007800U
#define FW_PHY_REMOTE_REGISTER 0x00000700U
#define FW_PHY_REMOTE_DATA 0x000000ffU
enum {
    FW_PHY_PING = 0,
    FW_PHY_ACCESS_BASE = 1,
    FW_PHY_REPLY_BASE = 3,
    FW_PHY_ACCESS_PAGED = 5,
    FW_PHY_REPLY_PAGED = 7,
    FW_PHY_RESUME = 15,
};

extern const FwName fw_phy_kind_names[];
extern const FwName fw_phy_extended_names[];
extern const FwName fw_port_names[];

static inline bool fw_phy_is_self_id(uint32_t quadlet)
{
    return fw_field_get(quadlet, FW_PHY_KIND) == FW_PHY_SELF_ID;
}

static inline bool fw_phy_is_extended(uint32_t quadlet)
{
    return !(quadlet & (FW_PHY_KIND | FW_PHY_CONFIG_SET_ROOT | FW_PHY_CONFIG_SET_GAP));
}

/* Whether a node's first self-ID stands for resource manager. The highest such node is it. */
static inline bool fw_self_id_contends(uint32_t quadlet)
{
    return (quadlet & FW_SELF_ID_LINK_ACTIVE) && (quadlet & FW_SELF_ID_CONTENDER);
}

/* The quadlet and its inverse. */
static inline void fw_phy_encode(uint32_t quadlet, uint8_t wire[8])
{
    fw_put32(wire, quadlet);
    fw_put32(wire + 4, ~quadlet);
}
