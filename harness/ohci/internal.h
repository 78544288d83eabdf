/* What the files of harness/ohci/ share. */
#pragma once

#include "harness/ohci/layout.h"
#include "harness/ohci/ohci.h"

#include "protocol/resources.h"

enum { AT_REQUEST, AT_RESPONSE, AR_REQUEST, AR_RESPONSE, FIRST_IR, IR_CONTEXTS = 8 };
enum { CONTEXTS = FIRST_IR + IR_CONTEXTS, MAX_Z = 8, DESCRIPTOR_BYTES = 16, BUS_CSRS = 4, PHY_REGISTERS = 8 };

/* A copy, in host byte order: the guest cannot change what has been checked. */
typedef struct {
    uint32_t control, data, branch, status;
} Descriptor;

typedef struct {
    uint32_t address;
    unsigned count; /* of `descriptors` */
    unsigned last;  /* the one with the branch */
    Descriptor descriptors[MAX_Z];
} Block;

typedef struct {
    Ohci *ohci;
    unsigned index;
    uint32_t control, command, match;
    Block block; /* the one in work while the context is active, and after that the one that ended it */
    /* Transmit. A disowned packet is on the bus for a program that is gone. */
    SimTimer timer;
    bool is_sending, is_disowned;
    /* Isochronous receive. */
    bool awaits_sync;
    FwTicks starts_at;
    uint32_t largest_packet;
} Context;

struct Ohci {
    SimBus *bus;
    SimNode *node;
    OhciMachine machine;
    SimObserver observer;
    GHashTable *said;
    uint32_t registers[REG_ASYNC_CONTEXTS / 4];
    Context contexts[CONTEXTS];
    bool line;
    uint32_t rom_map;        /* in use; the register holds the next */
    uint32_t csrs[BUS_CSRS]; /* while another node is resource manager */
    uint8_t phy[PHY_REGISTERS];
    bool owes_reset_packet;
    uint64_t open_tlabels;
    FwTicks answers_due_at;
    struct {
        FwTicks offset; /* from bus time while the timer counts */
        FwTicks seen;   /* its value when the events were last brought up to date */
        SimTimer timer;
    } clock;
    uint64_t lost_packets;
    uint8_t packet[FW_PACKET_MAX_SIZE + 8];
};

#define REGISTER(ohci, offset) ((ohci)->registers[(offset) / 4])

static inline uint32_t descriptor_bytes(const Descriptor *descriptor)
{
    return fw_field_get(descriptor->control, DESCRIPTOR_COUNT);
}

static inline bool descriptor_is(const Descriptor *descriptor, uint32_t field, uint32_t value)
{
    return fw_field_get(descriptor->control, field) == value;
}

static inline void put_le32(uint8_t *bytes, uint32_t value)
{
    fw_put32(bytes, GUINT32_SWAP_LE_BE(value));
}

/* Bit `n` of a pair of registers whose low half follows the high one. */
static inline bool pair_has(const Ohci *ohci, uint32_t high_offset, unsigned n)
{
    return REGISTER(ohci, n < 32 ? high_offset + 8 : high_offset) & 1U << n % 32;
}

/* ohci.c. A message is given once for each `format`. */
void ohci_say(Ohci *ohci, SimSeverity severity, const char *format, ...) G_GNUC_PRINTF(3, 4);
bool ohci_is_news(Ohci *ohci, const char *format, unsigned variant);
/* NULL unless the guest has all of it. */
uint8_t *ohci_memory(const Ohci *ohci, uint32_t address, uint32_t size);
bool ohci_link_is_on(const Ohci *ohci);
void ohci_soft_reset(Ohci *ohci);
uint32_t ohci_events(const Ohci *ohci);
void ohci_raise(Ohci *ohci, uint32_t events);
/* With `again`, a line that stays raised is reported once more. */
void ohci_update_line(Ohci *ohci, bool again);

/* registers.c */
void registers_reset(Ohci *ohci);

/* timer.c */
void cycle_timer_init(Ohci *ohci);
FwTicks cycle_timer_ticks(const Ohci *ohci);
uint32_t cycle_timer_stamp(const Ohci *ohci);
void cycle_timer_set(Ohci *ohci, FwTicks ticks);
/* Raises the events that have come due, and arranges for the next that is not masked. */
void cycle_timer_update(Ohci *ohci);

/* phy.c */
void phy_reset(Ohci *ohci);
void phy_control(Ohci *ohci, uint32_t value);
void phy_update_link(Ohci *ohci);

/* link.c */
void link_on_reset(void *context);
void link_swap_csr(Ohci *ohci, uint32_t select);

/* context.c */
void context_reset(Context *context);
uint32_t context_read(Context *context, uint32_t offset);
void context_write(Context *context, uint32_t offset, uint32_t value);
bool context_is_running(const Context *context);
void context_kill(Context *context, uint8_t event, const char *format, ...) G_GNUC_PRINTF(3, 4);
void context_set_event(Context *context, uint8_t event, uint8_t speed);
/* The context's status with a count or a time stamp. */
uint32_t context_status(const Context *context, uint32_t count);
/* These kill the context when they fail. */
bool context_fetch(Context *context, uint32_t branch, Block *block);
bool context_read_branch(Context *context, const Block *block, uint32_t *branch);
uint8_t *context_buffer(Context *context, const Descriptor *descriptor);
void context_store_status(Context *context, const Block *block, unsigned index, uint32_t status);
/* Follows the branch of the block in work, or goes idle if there is none. */
void context_advance(Context *context);
/* The interrupt that a finished descriptor asks for. */
void context_interrupt(Context *context);

/* fill.c: buffer-fill mode. A packet is stored whole or not at all. */
bool fill_has_room(const Context *context, uint32_t size);
bool fill_store(Context *context, const uint8_t *bytes, uint32_t size);

/* transmit.c */
void transmit_schedule(Context *context);
void transmit_next(void *data);

/* receive.c */
uint8_t receive_async(void *context, const SimArrival *arrival);
void receive_phy_packet(void *context, uint32_t quadlet);
/* False while the packet that marks a reset still waits for room. */
bool receive_mark_reset(Ohci *ohci);
/* Lays a packet out as the receive contexts store it, with no trailer, and returns its size. */
uint32_t receive_format(const FwPacket *packet, uint8_t *bytes);

/* iso.c. False if the context's mode is refused. */
bool iso_start(Context *context);
void iso_update_cycle_match(Context *context);
void iso_receive(void *context, const SimArrival *arrival);
