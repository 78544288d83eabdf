/* What the parts of the emulated firewire-core share. They follow Linux 6.1. */
#pragma once

#include "harness/cdev/card.h"
#include "protocol/rom.h"
#include "sim/bus/core_registers.h"

#include <errno.h>
#include <linux/firewire-cdev.h>
#include <string.h>

#define MILLISECONDS(count) (FW_TICKS_PER_MS * (count))
#define CSR(offset) (FW_CSR_BASE + (offset))

/* The ABI that we announce, and those from which a file that announces them is treated differently. */
enum { ABI_VERSION = 5, ABI_REQUEST2 = 4, ABI_REGION_END = 4, ABI_FLUSH_HEADERS = 5 };
enum { CARD_SPEED = FW_S400, RECEIVE_CONTEXTS = 4, ROM_BUS_OPTIONS = 2, ROM_ROOT = 5 };

#define BUS_OPTION_IRM 0x80000000U
#define BUS_OPTION_CYCLE_MASTER 0x40000000U
#define BUS_OPTION_MAX_REC 0x0000f000U
#define BUS_OPTION_GENERATION 0x000000f0U
#define BUS_OPTION_SPEED 0x00000007U
#define STATE_CYCLE_MASTER 0x00000100U
#define STATE_ABDICATE 0x00000400U
#define BROADCAST_CHANNEL_INITIAL 0x8000001fU
#define BROADCAST_CHANNEL_VALID 0x40000000U

typedef struct Client Client;
typedef struct Receiver Receiver;
typedef struct Scan Scan;

/* A node as the kernel knows it, the card's own included. Counted with g_rc_box. */
typedef struct {
    Card *card;
    enum { PEER_READING, PEER_RUNNING, PEER_GONE, PEER_REMOVED } state;
    uint64_t place; /* where it is plugged in, which the model tells by GUID */
    bool is_local;
    uint16_t id;
    uint8_t generation, speed;
    uint32_t rom[FW_ROM_QUADLETS];
    unsigned rom_length, retries;
    enum { BROADCAST_UNKNOWN, BROADCAST_PRESENT, BROADCAST_ABSENT } broadcast_register;
    Scan *scan;
    SimTimer timer;
    Device *device;
    unsigned minor;
} Peer;

/* What a handle stands for. It is the first member of its kind, and `release` tells the kinds apart. */
typedef struct Handle Handle;
typedef void (*ReleaseFunc)(Handle *handle);
struct Handle {
    ReleaseFunc release;
    Client *client;
    uint32_t number;
};

/* One open file. */
struct Client {
    Card *card;
    Peer *peer;
    OpenFile *file; /* NULL while it is being closed */
    uint32_t version;
    bool hears_resets, hears_phy;
    uint64_t reset_closure, phy_closure;
    GPtrArray *handles;
    Receiver *receiver;
    struct {
        uint8_t *bytes;
        size_t size;
        uint64_t address;
        int fd;
    } buffer;
};

struct Card {
    SimBus *bus;
    SimNode *node;
    Devices *devices;
    SimObserver observer;
    GHashTable *said;
    GQueue peers, clients, transactions, ranges, descriptors, resources;
    Receiver *receivers[RECEIVE_CONTEXTS];
    uint8_t next_tlabel;
    SimTimer settle_timer;
    /* The last reset's nodes, by physical ID. */
    struct {
        uint64_t place;
        bool link_active;
    } seen[SIM_MAX_NODES];
    unsigned seen_count;
    struct {
        SimTimer timer, reset_timer;
        uint16_t id;
        uint8_t generation, working_on;
        unsigned tries;
        bool abdicated, is_configuring, is_busy, must_repeat;
    } manager;
    struct {
        uint32_t rom[FW_ROM_QUADLETS], next_rom[FW_ROM_QUADLETS];
        uint32_t topology_map[FW_ROM_QUADLETS];
        unsigned rom_versions;
        SimCoreRegisters core;
        uint32_t split_timeout_hi, split_timeout_lo, utility, broadcast_channel;
    } local;
};

typedef union {
    struct fw_cdev_get_info info;
    struct fw_cdev_send_request request;
    struct fw_cdev_allocate allocate;
    struct fw_cdev_deallocate deallocate;
    struct fw_cdev_send_response response;
    struct fw_cdev_add_descriptor descriptor;
    struct fw_cdev_create_iso_context context;
    struct fw_cdev_queue_iso queue;
    struct fw_cdev_start_iso start;
    struct fw_cdev_get_cycle_timer timer;
    struct fw_cdev_get_cycle_timer2 timer2;
    struct fw_cdev_allocate_iso_resource resource;
    struct fw_cdev_send_stream_packet stream;
    struct fw_cdev_send_phy_packet phy;
    struct fw_cdev_receive_phy_packets phy_listener;
    uint32_t handle; /* of the calls that take nothing else */
} Argument;

typedef int Ioctl(Client *client, Caller *caller, Argument *argument);

/* card.c */
/* A controller counts resets in eight bits. */
uint8_t card_generation(const Card *card);
FwTicks card_since_reset(const Card *card);
/* Says it unless something has been said under `key`. */
void card_say(Card *card, SimSeverity severity, const char *key, const char *format, ...) G_GNUC_PRINTF(4, 5);
void card_start_timer(SimTimer *timer, FwTicks delay_ticks);
bool timer_is_running(const SimTimer *timer);

/* transactions.c */
typedef struct {
    uint32_t rcode; /* with the kernel's own, such as RCODE_GENERATION */
    uint32_t quadlet;
    const uint8_t *data;
    uint32_t length;
} Reply;
typedef void (*ReplyFunc)(void *context, const Reply *reply);
typedef struct {
    uint16_t id;
    uint32_t generation;
    uint8_t speed;
} Route;

/* `done`, which may be NULL, is called once and never from within these. */
void transaction_send(Card *card, Route route, FwPacket packet, ReplyFunc done, void *context);
void transaction_send_phy(Card *card, uint32_t generation, uint32_t quadlet, ReplyFunc done, void *context);
void transaction_read(Card *card, Route route, uint32_t csr, ReplyFunc done, void *context);
void transaction_write(Card *card, Route route, uint32_t csr, uint32_t value, ReplyFunc done, void *context);
/* A compare-swap at the resource manager. */
void transaction_swap(Card *card, uint8_t generation, uint32_t csr, uint32_t guess, uint32_t value,
                      ReplyFunc done, void *context);
void transactions_take_response(Card *card, const FwPacket *response);
void transactions_forget(Card *card, const void *context);
void transactions_drop(Card *card);

/* manager.c */
void manager_init(Card *card);
void manager_wake(Card *card);
bool manager_is_at_work(const Card *card);
void manager_on_reset(Card *card);
void manager_ask_reset(Card *card);

/* peers.c */
void peers_on_reset(Card *card);
/* The peer that has this physical ID now, or NULL. */
Peer *peer_at(const Card *card, uint8_t phy_id);
Route peer_route(const Peer *peer);
void peer_announce_broadcast_channel(Peer *peer);
void peers_drop(Card *card);

/* scan.c */
typedef enum { SCAN_FAILED, SCAN_SAME, SCAN_NEW } ScanResult;
/* Reads the peer's ROM; if it has one already, only when its start has changed. */
void scan_start(Peer *peer, void (*done)(Peer *peer, ScanResult result));
void scan_cancel(Peer *peer);

/* local.c */
void local_init(Card *card);
void local_on_reset(Card *card);
void local_drop(Card *card);
FwTicks local_split_timeout_ticks(const Card *card);
/* Whether the card's request to itself reaches its controller, and so the capture. */
bool local_is_in_controller(uint64_t offset);
/* These fill `data` for a read, and return the rcode. */
uint8_t local_read_table(const uint32_t table[FW_ROM_QUADLETS], uint64_t at, uint32_t length, uint8_t *data);
uint8_t local_access_register(Card *card, const FwPacket *request, uint8_t *data);
Ioctl ioctl_add_descriptor, ioctl_remove_descriptor;

/* inbound.c */
uint8_t inbound_receive(Card *card, const SimArrival *arrival);
Ioctl ioctl_allocate, ioctl_deallocate, ioctl_send_response;

/* outbound.c */
void clients_hear_phy(Card *card, uint32_t quadlet);
Ioctl ioctl_send_request, ioctl_send_broadcast, ioctl_send_stream, ioctl_send_phy, ioctl_receive_phy;

/* client.c */
extern const DeviceOps client_ops;
void clients_hear_reset(Peer *peer);
/* Posts `size` bytes, of which those from `data_at` are `data`. */
void client_post(Client *client, const void *head, size_t data_at, const void *data, size_t length,
                 size_t size);
/* False if the file has too many. */
bool handle_add(Client *client, Handle *handle, ReleaseFunc release);
/* Removes it from the file. NULL if the number is not a handle of that kind. */
void *handle_take(Client *client, uint32_t number, ReleaseFunc kind);
/* The same, and releases it: 0 or -EINVAL. */
int handle_release(Client *client, uint32_t number, ReleaseFunc kind);

/* resources.c */
void resources_renew(Client *client);
/* What is under way for a closed file goes on, with no event. */
void resources_disown(const Client *client);
bool resources_are_busy(const Card *card);
void resources_drop(Card *card);
Ioctl ioctl_allocate_resource, ioctl_deallocate_resource, ioctl_allocate_once, ioctl_deallocate_once;

/* receiver.c */
void receivers_take(Card *card, const FwPacket *packet);
void receivers_add_demand(const Card *card, CardDemand *demand);
void receiver_sum_up(Receiver *receiver);
void receiver_close(Client *client);
int receiver_map(void *state, const Mapping *mapping);
Ioctl ioctl_create_context, ioctl_set_channels, ioctl_queue, ioctl_start, ioctl_stop, ioctl_flush;
