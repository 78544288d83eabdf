/* A device on the simulated bus, at the level of a link controller: packets out, packets in, resets.
 * A packet reaches its receivers at the time of its first bit, and the wire stays taken until its last.
 * No callback runs before the call that causes it has returned, and none may free a node. */
#pragma once

#include "protocol/packet.h"
#include "sim/bus/bus.h"

typedef struct SimNode SimNode;

/* A packet as it arrives. Its data is valid during the callback. */
typedef struct {
    FwPacket packet;
    uint8_t speed;
    bool damaged; /* isochronous only: the data CRC is wrong */
} SimArrival;

/* Any of these may be NULL. */
typedef struct {
    /* A request, or a response that no sim_node_request() waits for. Returns the ack. After FW_ACK_PENDING,
     * answer with sim_node_respond(), at once or later. The bus answers for the resource manager. */
    uint8_t (*receive)(void *context, const SimArrival *arrival);
    /* Every isochronous packet of another node. */
    void (*receive_iso)(void *context, const SimArrival *arrival);
    void (*receive_phy)(void *context, uint32_t quadlet);
    /* A cycle start, for a node that talks or listens to cycles. `cycle` counts from time 0. */
    void (*cycle)(void *context, int64_t cycle);
    /* A reset is over: sim_bus_topology() and sim_node_id() are new, and whatever was queued is void. */
    void (*reset)(void *context);
} SimNodeOps;

typedef struct {
    uint64_t guid;
    uint8_t speed;
    uint8_t power_class;
    bool contender; /* can be resource manager */
    bool leaf;      /* has one port, not three */
} SimNodeInfo;

/* The node takes the next physical ID, so it is root. Once time has moved, that takes a bus reset.
 * NULL if the bus has SIM_MAX_NODES. */
SimNode *sim_node_new(SimBus *bus, SimNodeInfo info, const SimNodeOps *ops, void *context);
/* Unplugs it. Its callbacks, those of its packets included, are not called again. */
void sim_node_free(SimNode *node);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimNode, sim_node_free)

SimBus *sim_node_bus(const SimNode *node);
const SimNodeInfo *sim_node_info(const SimNode *node);
/* An unplugged node keeps the ID that it last had. */
uint16_t sim_node_id(const SimNode *node);
/* Plugged in, numbered by a reset, and with its link active. */
bool sim_node_is_present(const SimNode *node);
/* The present node with this GUID, or NULL. */
SimNode *sim_bus_find(const SimBus *bus, uint64_t guid);
/* The node that the last reset gave this ID, whether its link is active or not, or NULL. */
const SimNode *sim_bus_node_at(const SimBus *bus, uint16_t id);
/* The best speed between a node and the one that has `id`. */
uint8_t sim_node_speed_to(const SimNode *node, uint16_t id);

void sim_node_reset_bus(SimNode *node);
/* A change to either of these resets the bus, except at time 0. */
void sim_node_set_plugged(SimNode *node, bool plugged);
void sim_node_set_link_active(SimNode *node, bool active);
/* Writes to the node's own PHY, which reset nothing: the next self-IDs show them. */
void sim_node_program_phy(SimNode *node, bool link_active, bool contender);
void sim_node_set_gap_count(SimNode *node, uint8_t gap_count);
/* For the resource manager's own link, which reaches a register such as FW_CSR_BANDWIDTH with no packet. A
 * swap is done at once, is recorded as a local lock, and returns the old value. A preset leaves no record. */
uint32_t sim_node_swap_irm_register(SimNode *node, uint32_t csr_offset, uint32_t expected, uint32_t value);
void sim_node_preset_irm_register(SimNode *node, uint32_t csr_offset, uint32_t value);
/* At the next reset, or at once at time 0, these nodes take the lowest IDs in this order and the others
 * follow. */
void sim_bus_renumber(SimBus *bus, SimNode *const *nodes, size_t count);

/* Gives the ack: FW_ACK_NONE_DUE and FW_ACK_MISSING too, and FW_ACK_STALE_GENERATION if a reset came first.
 */
typedef void (*SimSentFunc)(void *context, uint8_t ack);

typedef struct {
    FwPacket packet; /* its data is copied; the bus fills in the source */
    uint8_t speed;
    FwTicks delay_ticks;
    unsigned busy_retries;
    SimSentFunc sent; /* may be NULL */
    void *context;
} SimSend;

/* The retries that the retry limit of BUSY_TIMEOUT can hold. */
enum { SIM_BUSY_RETRIES = 15 };

/* Queues an asynchronous packet. One to the node itself is recorded as local and takes no time on the wire.
 */
void sim_node_send(SimNode *node, const SimSend *send);
/* A configuration packet sets the gap count, and the root of the next reset. */
void sim_node_send_phy(SimNode *node, uint32_t quadlet, SimSentFunc sent, void *context);

/* A response to `request` with no data, for the caller to complete and send. */
SimSend sim_node_response(const SimNode *node, const SimArrival *request, uint8_t rcode);
/* Sends one. `quadlet` is the value of a quadlet read or the old value of a lock. */
void sim_node_respond(SimNode *node, const SimArrival *request, uint8_t rcode, uint32_t quadlet,
                      FwTicks delay_ticks);

/* Cycles cost nothing while no node talks or listens to them. A talker's cycle starts count as streaming. */
void sim_node_set_talking(SimNode *node, bool talking);
void sim_node_set_listening_to_cycles(SimNode *node, bool listening);
/* From the `cycle` callback: sends a packet in this cycle. Its data must last until the next callback. */
void sim_node_send_iso(SimNode *node, const FwPacket *packet, uint8_t speed);
