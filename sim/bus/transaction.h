/* The requester's side of a transaction: label, retries when busy, the response, and the split timeout. */
#pragma once

#include "sim/bus/node.h"

#define SIM_SPLIT_TIMEOUT_TICKS (100 * FW_TICKS_PER_MS)

/* How a transaction or a driver's action ended: an rcode, or one of these. */
typedef enum {
    SIM_COMPLETE = FW_RCODE_COMPLETE,
    SIM_NO_ACK = 16,
    SIM_BUSY,
    SIM_TIMEOUT,
    SIM_RESET,
    SIM_NO_CHANNEL,
    SIM_NO_BANDWIDTH,
    SIM_NO_CAMERA,
} SimOutcome;
extern const FwName sim_outcome_names[];

/* The outcomes that say nothing of the request itself, so that another try may work. */
static inline bool sim_outcome_is_transient(SimOutcome outcome)
{
    return outcome == SIM_NO_ACK || outcome == SIM_BUSY || outcome == SIM_TIMEOUT ||
           (unsigned)outcome == FW_RCODE_DATA_ERROR;
}

typedef struct {
    SimOutcome outcome;
    uint32_t quadlet;         /* the response's value, or the first quadlet of its data */
    const FwPacket *response; /* NULL if none came; valid during the callback */
} SimResult;

typedef void (*SimResultFunc)(void *context, const SimResult *result);

typedef struct {
    FwPacket packet;
    uint8_t speed;
    unsigned busy_retries;
    bool own_tlabel;      /* send the packet's label, free or not */
    FwTicks waited_ticks; /* it goes before the packets that have waited less than this for the wire */
} SimRequest;

/* Requests from `node`, at the best speed and with retries. `data` must last until sim_node_request(). */
SimRequest sim_request(const SimNode *node, uint8_t tcode, uint64_t address);
SimRequest sim_request_write(const SimNode *node, uint64_t address, uint32_t quadlet);
SimRequest sim_request_block(const SimNode *node, uint8_t tcode, uint64_t address, const uint8_t *data,
                             uint16_t length);

/* `done`, if not NULL, is called once. */
void sim_node_request(SimNode *node, const SimRequest *request, SimResultFunc done, void *context);
/* Drops the callbacks that have `context`; the packets and transactions go on. */
void sim_node_forget(SimNode *node, const void *context);
