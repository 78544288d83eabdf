#include "protocol/codes.h"

#include <glib.h>

const FwName fw_tcode_names[] = {
    {FW_TCODE_WRITE_QUADLET, "write quadlet request"},
    {FW_TCODE_WRITE_BLOCK, "write block request"},
    {FW_TCODE_WRITE_RESPONSE, "write response"},
    {FW_TCODE_READ_QUADLET, "read quadlet request"},
    {FW_TCODE_READ_BLOCK, "read block request"},
    {FW_TCODE_READ_QUADLET_RESPONSE, "read quadlet response"},
    {FW_TCODE_READ_BLOCK_RESPONSE, "read block response"},
    {FW_TCODE_CYCLE_START, "cycle start"},
    {FW_TCODE_LOCK, "lock request"},
    {FW_TCODE_ISO, "isochronous packet"},
    {FW_TCODE_LOCK_RESPONSE, "lock response"},
    {0, NULL},
};

const FwName fw_ack_names[] = {
    {FW_ACK_COMPLETE, "complete"},
    {FW_ACK_PENDING, "pending"},
    {FW_ACK_BUSY_X, "busy_X"},
    {FW_ACK_BUSY_A, "busy_A"},
    {FW_ACK_BUSY_B, "busy_B"},
    {FW_ACK_TARDY, "tardy"},
    {FW_ACK_CONFLICT_ERROR, "conflict_error"},
    {FW_ACK_DATA_ERROR, "data_error"},
    {FW_ACK_TYPE_ERROR, "type_error"},
    {FW_ACK_ADDRESS_ERROR, "address_error"},
    {FW_ACK_SEND_ERROR, "send_error"},
    {FW_ACK_CANCELLED, "cancelled"},
    {FW_ACK_TIMEOUT, "timeout"},
    {FW_ACK_STALE_GENERATION, "stale_generation"},
    {FW_ACK_NONE_DUE, "none_due"},
    {FW_ACK_MISSING, "missing"},
    {FW_ACK_UNKNOWN, "unknown"},
    {0, NULL},
};

const FwName fw_rcode_names[] = {
    {FW_RCODE_COMPLETE, "complete"},           {FW_RCODE_CONFLICT_ERROR, "conflict_error"},
    {FW_RCODE_DATA_ERROR, "data_error"},       {FW_RCODE_TYPE_ERROR, "type_error"},
    {FW_RCODE_ADDRESS_ERROR, "address_error"}, {0, NULL},
};

const FwName fw_lock_names[] = {
    {1, "mask_swap"},   {FW_LOCK_COMPARE_SWAP, "compare_swap"},
    {3, "fetch_add"},   {4, "little_add"},
    {5, "bounded_add"}, {6, "wrap_add"},
    {7, "vendor"},      {0, NULL},
};

const FwName fw_retry_names[] = {
    {0, "retry_1"}, {FW_RETRY_X, "retry_X"}, {2, "retry_A"}, {3, "retry_B"}, {0, NULL},
};

const FwName fw_speed_names[] = {
    {FW_S100, "S100"},
    {FW_S200, "S200"},
    {FW_S400, "S400"},
    {FW_S800, "S800"},
    {FW_S1600, "S1600"},
    {FW_S3200, "S3200"},
    {FW_SPEED_UNKNOWN, "unknown"},
    {0, NULL},
};

uint32_t fw_max_async_payload(uint8_t speed)
{
    return 512U << MIN(speed, FW_S3200);
}

uint32_t fw_max_iso_payload(uint8_t speed)
{
    return 1024U << MIN(speed, FW_S3200);
}

const char *fw_name(const FwName *names, uint32_t value)
{
    for (; names->name; names++)
        if (names->value == value)
            return names->name;
    return "reserved";
}

bool fw_name_value(const FwName *names, const char *name, uint32_t *value)
{
    for (; names->name; names++) {
        if (g_ascii_strcasecmp(names->name, name) == 0) {
            *value = names->value;
            return true;
        }
    }
    return false;
}
