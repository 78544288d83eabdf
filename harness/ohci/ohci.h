/* An OHCI-1394 controller (release 1.1) as a node of the simulated bus. It knows nothing of PCI or QEMU: its
 * owner brings it register accesses and gives it the guest's memory. */
#pragma once

#include "sim/bus/node.h"
#include "sim/host/observer.h"

enum { OHCI_REGISTER_BYTES = 4096 };

typedef struct {
    /* The guest's memory from a bus address on, or NULL unless all `size` bytes are there. The guest runs
     * meanwhile and may change them. The pointer is not kept past the call into the controller. */
    void *(*memory)(void *context, uint32_t address, uint32_t size);
    /* The interrupt line's level. It is also called with true when a write has cleared some events and others
     * remain, which is when a message-signalled interrupt must be sent again. */
    void (*interrupt)(void *context, bool raised);
    void *context;
} OhciMachine;

typedef struct Ohci Ohci;

/* Joins the bus as its last node, with its link off. `observer` is told of what a driver does wrong
 * (SIM_FAILURE) and of what is not emulated (SIM_REMARK), each once. */
Ohci *ohci_new(SimBus *bus, OhciMachine machine, SimObserver observer);
void ohci_free(Ohci *ohci);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Ohci, ohci_free)

SimNode *ohci_node(const Ohci *ohci);
/* As at power-up. */
void ohci_reset(Ohci *ohci);
/* Quadlet accesses, from outside sim_bus_run(). */
uint32_t ohci_read(Ohci *ohci, uint32_t offset);
void ohci_write(Ohci *ohci, uint32_t offset, uint32_t value);

/* Whether a running receive context has no buffer free for the next packet. The controller calls
 * sim_bus_stop() when that comes about, so that the owner of the clock can make the bus wait. */
bool ohci_is_starved(const Ohci *ohci);
/* Whether a receive context is running. */
bool ohci_is_receiving(const Ohci *ohci);
/* Whether the driver waits for the bus: for a packet to go, for a response, or for a reset to end. To keep
 * the bus waiting then, for a starved context's sake, makes the driver time out. */
bool ohci_is_transacting(const Ohci *ohci);
/* For when the guest is over: reports packets that were lost for lack of buffers. */
void ohci_sum_up(Ohci *ohci);
