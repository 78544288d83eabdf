/* A controller with some memory, a small driver for it, and one other node. The tests use the offsets and
 * bits of the OHCI specification as literals, not the controller's names for them. */
#pragma once

#include "harness/ohci/ohci.h"
#include "sim/bus/transaction.h"
#include "tests/support/test.h"

enum { MEMORY_BYTES = 0x10000, SELF_IDS = 0x800, ROM = 0x400 };
/* Where rig_up() gives the two asynchronous receive contexts one descriptor and 256 bytes each. */
enum { REQUEST_PROGRAM = 0x100, REQUESTS = 0x1000, RESPONSE_PROGRAM = 0x200, RESPONSES = 0x2000 };
enum { PROGRAM = 0x3000, BUFFER = 0x4000 };

typedef struct {
    SimBus *bus;
    SimNode *peer; /* node 0; the controller is node 1 */
    Ohci *ohci;
    uint8_t *memory;
    bool line;
    unsigned interrupts;
    GString *messages;
    GString *wire;  /* a line of hex for each packet, with no CRCs */
    uint8_t ack;    /* what the peer answers */
    unsigned heard; /* packets that reached the peer */
    FwPacket iso;   /* what the peer sends in the next cycle */
    SimResult result;
} Rig;

/* As at power-up. */
Rig *rig_new(void);
/* With the link on, one reset behind it, and no event pending. */
Rig *rig_up(void);
void rig_free(Rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Rig, rig_free)

#define GET(offset) ohci_read(rig->ohci, offset)
#define SET(offset, value) ohci_write(rig->ohci, offset, value)
/* Little-endian quadlets. */
#define POKE(address, ...) \
    rig_poke(rig, address, (const uint32_t[]){__VA_ARGS__}, sizeof((const uint32_t[]){__VA_ARGS__}))
void rig_poke(Rig *rig, uint32_t address, const uint32_t *quadlets, size_t size);
uint32_t rig_peek(const Rig *rig, uint32_t address);

/* Runs the bus for 5 ms. */
void rig_run(Rig *rig);
/* Sets CommandPtr of the context at `offset`, and then run with the bits of `mode`. */
void rig_start(Rig *rig, uint32_t offset, uint32_t command, uint32_t mode);
/* The peer sends a request, and `result` has how it ended by the end of rig_run(). */
void rig_request(Rig *rig, SimRequest request);
/* The peer sends a packet with tag 0. False if the controller stopped the bus. */
bool rig_send_iso(Rig *rig, uint8_t channel, uint8_t sy, const char *text);
