/* Faults that befall packets: each picks some packets, and does one thing to them. */
#pragma once

#include "sim/bus/transit.h"

/* Kinds of packet, as bits. */
enum {
    SIM_FRAME_STARTS = 1 << 0,
    SIM_FRAME_BODIES = 1 << 1,
    SIM_CHUNKS = 1 << 2,
    SIM_READS = 1 << 3,
    SIM_WRITES = 1 << 4,
    SIM_LOCKS = 1 << 5,
    SIM_REPORTS = 1 << 6, /* quadlet writes to a host's memory */
    SIM_RESPONSES = 1 << 7,
    SIM_CYCLE_STARTS = 1 << 8,

    SIM_VIDEO_PACKETS = SIM_FRAME_STARTS | SIM_FRAME_BODIES,
    SIM_ISO_PACKETS = SIM_VIDEO_PACKETS | SIM_CHUNKS,
    SIM_REQUESTS = SIM_READS | SIM_WRITES | SIM_LOCKS,
    SIM_ASYNC_PACKETS = SIM_REQUESTS | SIM_REPORTS | SIM_RESPONSES,
};

typedef enum {
    SIM_FAULT_WATCH, /* no harm: for `struck` alone */
    SIM_FAULT_DROP,
    SIM_FAULT_DUPLICATE,
    SIM_FAULT_DELAY, /* by `value` ticks */
    SIM_FAULT_CORRUPT_HEADER,
    SIM_FAULT_CORRUPT_DATA,
    SIM_FAULT_TRUNCATE,
    SIM_FAULT_LOSE_ACK, /* the packet arrives */
    SIM_FAULT_ACK,      /* `value` is the ack, and the packet is not taken */
    /* The rest set a field to `value`. */
    SIM_FAULT_LENGTH, /* of a packet that has data, which is cut or padded with zeros */
    SIM_FAULT_SPEED,
    SIM_FAULT_RCODE,
    SIM_FAULT_CHANNEL,
    SIM_FAULT_SY,
    SIM_FAULT_CHUNK_SIGNATURE,
    SIM_FAULT_CHUNK_COUNT,
    SIM_FAULT_CHUNK_TOTAL,
} SimFaultEffect;

enum { SIM_FAULT_MAX_LENGTH = 8192, SIM_CERTAIN_PPM = 1000000 };

/* A zero leaves a condition out. */
typedef struct {
    unsigned packets;
    const SimNode *sender;
    uint64_t offset; /* of a request, or of the request that a response answers */
    /* Of the packets that fit: how many to spare first, then every how many to pick, and with what chance. */
    uint32_t skip, every, chance_ppm, seed;
    /* The fault ends after so many packets, or so long. */
    uint32_t times;
    FwTicks duration_ticks;

    SimFaultEffect effect;
    uint32_t value;
    /* Called for each packet that it strikes. It may start timers and resets, and nothing else. */
    SimFunc struck;
    void *context;
} SimFault;

typedef struct SimFaults SimFaults;

/* Takes the bus's hook. */
SimFaults *sim_faults_new(SimBus *bus);
void sim_faults_free(SimFaults *faults);

/* Faults act in the order added. A dropped packet meets no later fault. */
void sim_faults_add(SimFaults *faults, const SimFault *fault);
/* Ends the faults that have this `context`. */
void sim_faults_remove(SimFaults *faults, const void *context);
