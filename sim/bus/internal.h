/* What the files of sim/bus/ share. */
#pragma once

#include "sim/bus/transaction.h"
#include "sim/bus/transit.h"

enum { MAX_ISO_PER_CYCLE = 64, IRM_REGISTERS = 5 };

struct SimNode {
    SimBus *bus;
    SimNodeInfo info;
    SimNodeOps ops;
    void *context;
    uint8_t phy_id;
    bool plugged, numbered, link_active, started_reset, talking, listening;
    uint8_t next_tlabel;
    GQueue transactions;
};

/* A packet that waits for the wire, with its own copy of the data. */
typedef struct {
    SimNode *sender;
    SimSend send;
    bool is_phy; /* then `send.packet.quadlet` is all of it */
    bool hooked;
    SimDamage damage; /* what the hook did before it held the packet back */
    FwTicks ready_at;
    uint8_t data[];
} Queued;

typedef struct {
    SimNode *sender;
    FwPacket packet;
    uint8_t speed;
    const SimDamage *damage; /* NULL until the packet has met the hook */
} IsoPacket;

typedef enum { RESET_NONE, RESET_ASKED, RESET_SELF_IDS } ResetPhase;

struct SimBus {
    SimProfile profile;
    FwTicks now;
    bool stopped;
    GQueue timers;

    FwRecordFunc record;
    void *record_context;
    SimCycleStarts cycle_starts;
    SimTransitFunc hook;
    void *hook_context;

    GPtrArray *nodes; /* in the order of the next reset's IDs, unplugged ones too */
    SimNode *by_phy_id[SIM_MAX_NODES];
    unsigned talkers, listeners;
    SimTopology topology, next_topology;
    ResetPhase reset_phase;
    SimTimer reset_timer;
    unsigned self_ids_sent;
    bool gap_count_is_fresh;
    uint32_t irm[IRM_REGISTERS];

    FwTicks free_at; /* the end of the last packet or ack */
    FwTicks last_async_at;
    int64_t next_cycle;
    GQueue async;    /* Queued, by ready_at */
    GQueue late_iso; /* Queued, by ready_at */
    GQueue spent;    /* Queued whose data this cycle's `iso` points to */
    IsoPacket iso[MAX_ISO_PER_CYCLE];
    unsigned iso_next, iso_count;
    uint8_t wire[FW_PACKET_MAX_SIZE];
};

/* bus.c: fills in the times, and emits. */
void bus_record(SimBus *bus, FwRecord record);
/* Starts the timers that wait for the end of a reset. */
void bus_release_timers(SimBus *bus);

/* arbiter.c */
FwTicks arbiter_next_event(const SimBus *bus);
void arbiter_step(SimBus *bus);
/* Call before anything that may end an idle time. */
void arbiter_wake(SimBus *bus);
/* Voids what is queued. With a node, only its packets, and without their callbacks. */
void arbiter_flush(SimBus *bus, const SimNode *node);

/* wire.c: each puts one packet on the wire now. */
uint8_t wire_send_async(SimBus *bus, const SimTransit *transit);
void wire_send_iso(SimBus *bus, const SimTransit *transit);
void wire_send_cycle_start(SimBus *bus, const SimTransit *transit);
void wire_send_phy(SimBus *bus, uint8_t sender, uint32_t quadlet);
/* Only records a packet from a node to itself. */
void wire_record_local(SimNode *node, const FwPacket *packet, uint8_t ack);
FwTicks wire_ticks(uint32_t size, uint8_t speed);

/* topology.c */
void topology_init(SimBus *bus);
void topology_ask_reset(SimBus *bus);
/* Asks for a reset too, but at time 0 just numbers the nodes. */
void topology_changed(SimBus *bus);
void topology_configure(SimBus *bus, uint32_t phy_packet);
SimNode *topology_node(const SimBus *bus, uint16_t id);

/* irm.c */
void irm_reset(SimBus *bus);
/* False if the request is not for the resource manager's registers. */
bool irm_receive(SimNode *node, const SimArrival *request);

/* transaction.c: false if no transaction waits for this response. */
bool transactions_accept(SimNode *node, const FwPacket *response);
void transactions_deliver(SimNode *node);
void transactions_void(SimNode *node);
void transactions_free(SimNode *node);
