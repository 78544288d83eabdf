#include "protocol/phy.h"

const FwName fw_phy_kind_names[] = {
    {FW_PHY_CONFIG, "configuration"}, {FW_PHY_LINK_ON, "link-on"}, {FW_PHY_SELF_ID, "self-ID"}, {0, NULL}};

const FwName fw_phy_extended_names[] = {
    {FW_PHY_PING, "ping"},
    {FW_PHY_ACCESS_BASE, "remote access"},
    {FW_PHY_REPLY_BASE, "remote reply"},
    {FW_PHY_ACCESS_PAGED, "paged remote access"},
    {FW_PHY_REPLY_PAGED, "paged remote reply"},
    {8, "remote command"},
    {10, "remote confirmation"},
    {FW_PHY_RESUME, "resume"},
    {0, NULL},
};

const FwName fw_port_names[] = {{FW_PORT_ABSENT, "absent"},
                                {FW_PORT_UNCONNECTED, "not connected"},
                                {FW_PORT_PARENT, "to parent"},
                                {FW_PORT_CHILD, "to child"},
                                {0, NULL}};
