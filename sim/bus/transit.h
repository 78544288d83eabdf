/* The hook through which faults reach packets on their way to the wire. */
#pragma once

#include "sim/bus/node.h"

/* What befalls a packet on the wire itself. */
typedef struct {
    bool corrupt_header; /* a bit flips after the CRC is made, so nobody receives it */
    bool corrupt_data;   /* likewise in the data; a packet with no data has its header corrupted */
    bool truncate;       /* it breaks off before its last quadlet, so nobody receives it */
    /* If not 0, the ack that replaces the receiver's. The receiver gets the packet only with `delivered`. */
    uint8_t ack;
    bool delivered;
} SimDamage;

/* A hook may change anything but the sender. New data must last until the hook's next call. */
typedef struct {
    const SimNode *sender;
    FwPacket packet;
    uint8_t speed;
    bool drop;           /* it never reaches the wire */
    bool duplicate;      /* a copy follows it */
    FwTicks delay_ticks; /* it is held back, and then goes without meeting the hook again */
    SimDamage damage;
} SimTransit;

typedef void (*SimTransitFunc)(void *context, SimTransit *transit);

/* The hook sees every asynchronous and isochronous packet and cycle start, except local ones and the cycle
 * starts of an idle bus. It may start timers and resets, and must not send. */
void sim_bus_set_hook(SimBus *bus, SimTransitFunc hook, void *context);
