/* A Linux host on the simulated bus: what firewire-core does by itself, and its /dev/fw* devices. */
#pragma once

#include "harness/device.h"
#include "sim/bus/node.h"
#include "sim/host/observer.h"

typedef struct Card Card;

/* Joins the bus as its last node and resets it. `observer` is told of what a driver does wrong that the wire
 * cannot show (SIM_FAILURE) and of what is not emulated (SIM_REMARK), each once. Free the card after every
 * open file has been released. NULL if the bus is full. */
Card *card_new(SimBus *bus, Devices *devices, SimObserver observer);
void card_free(Card *card);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Card, card_free)

SimNode *card_node(const Card *card);

/* Whether every node's ROM has been read and its device added, and the waits after the last reset are over.
 */
bool card_is_settled(const Card *card);

/* What the open files expect of the bus, for the owner of the clock. The card calls sim_bus_stop() when it
 * has posted an event, and when a receive context has used its last buffer, so that this can be asked again.
 */
typedef struct {
    bool requests;  /* a transaction, an allocation or a reset is under way */
    bool receiving; /* a running receive context has buffers queued */
    bool starved;   /* a running receive context that packets match has none */
} CardDemand;

CardDemand card_demand(const Card *card);

/* For when the command is over: reports the receive contexts that matched nothing, and the packets lost. */
void card_sum_up(Card *card);
