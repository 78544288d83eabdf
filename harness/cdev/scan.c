/* Reading a node's ROM as the kernel does: by quadlets, the last reference first, shared blocks each time. */
#include "harness/cdev/internal.h"

#define ENTRY_TYPE 0xc0000000U
enum { ENTRY_LEAF = 2, ENTRY_DIRECTORY = 3 };
/* The last keeps directories that refer to one another from being read for ever. */
enum { BUSY_TRIES = 9, BUSY_STEP_MS = 10, MAX_READS = 16 * FW_ROM_QUADLETS };

typedef struct {
    unsigned at;
    bool is_directory;
} Block;

struct Scan {
    Peer *peer;
    void (*done)(Peer *peer, ScanResult result);
    enum { COMPARING, BUS_INFO, TRYING_SPEED, BLOCKS } phase;
    uint8_t generation;
    unsigned at, end, length, busy_tries, reads;
    Block block, waiting[FW_ROM_QUADLETS];
    unsigned waiting_count;
    uint32_t rom[FW_ROM_QUADLETS];
    SimTimer pause;
};

static void answered(void *context, const Reply *reply);

void scan_cancel(Peer *peer)
{
    if (!peer->scan)
        return;
    sim_timer_stop(&peer->scan->pause);
    transactions_forget(peer->card, peer->scan);
    g_clear_pointer(&peer->scan, g_free);
}

static void finish(Scan *scan, ScanResult result)
{
    Peer *peer = scan->peer;
    void (*done)(Peer *, ScanResult) = scan->done;
    if (result == SCAN_NEW) {
        memcpy(peer->rom, scan->rom, sizeof peer->rom);
        peer->rom_length = scan->length;
    }
    scan_cancel(peer);
    done(peer, result);
}

static void ask(void *context)
{
    Scan *scan = context;
    Route route = {scan->peer->id, scan->generation, scan->peer->speed};
    transaction_read(scan->peer->card, route, FW_CSR_ROM + 4 * scan->at, answered, scan);
}

static void read_at(Scan *scan, unsigned at)
{
    scan->at = at;
    scan->busy_tries = 0;
    if (scan->reads++ < MAX_READS)
        ask(scan);
    else
        finish(scan, SCAN_FAILED);
}

static void begin_bus_info(Scan *scan)
{
    scan->phase = BUS_INFO;
    scan->peer->speed = FW_S100;
    read_at(scan, 0);
}

static void begin_block(Scan *scan, Block block)
{
    scan->phase = BLOCKS;
    scan->block = block;
    read_at(scan, block.at);
}

static void try_speed(Scan *scan, bool in_doubt)
{
    scan->phase = TRYING_SPEED;
    if (in_doubt && scan->peer->speed > FW_S100)
        read_at(scan, 0);
    else
        begin_block(scan, (Block){ROM_ROOT, true});
}

/* What reaches past the ROM's end is replaced with zero. */
static void take_block_quadlet(Scan *scan, uint32_t quadlet)
{
    unsigned at = scan->at, type = fw_field_get(quadlet, ENTRY_TYPE);
    if (at == scan->block.at) {
        scan->end = at + 1 + fw_field_get(quadlet, FW_ROM_BLOCK_LENGTH);
        if (scan->end > FW_ROM_QUADLETS)
            scan->end = quadlet = 0;
    } else if (scan->block.is_directory && type >= ENTRY_LEAF) {
        unsigned target = at + fw_field_get(quadlet, FW_ROM_VALUE);
        if (target >= FW_ROM_QUADLETS)
            quadlet = 0;
        else if (scan->waiting_count < G_N_ELEMENTS(scan->waiting))
            scan->waiting[scan->waiting_count++] = (Block){target, type == ENTRY_DIRECTORY};
    }
    scan->rom[at] = quadlet;
    scan->length = MAX(scan->length, at + 1);
    if (at + 1 < scan->end)
        read_at(scan, at + 1);
    else if (scan->waiting_count > 0)
        begin_block(scan, scan->waiting[--scan->waiting_count]);
    else
        finish(scan, SCAN_NEW);
}

static void take_quadlet(Scan *scan, uint32_t quadlet)
{
    Peer *peer = scan->peer;
    if (scan->phase == BLOCKS) {
        take_block_quadlet(scan, quadlet);
    } else if (scan->at == 0 && quadlet == 0) {
        finish(scan, SCAN_FAILED); /* it is still starting up */
    } else if (scan->phase == COMPARING) {
        if (quadlet != peer->rom[scan->at])
            begin_bus_info(scan);
        else if (scan->at < ROM_ROOT)
            read_at(scan, scan->at + 1);
        else
            finish(scan, SCAN_SAME);
    } else {
        scan->rom[scan->at] = quadlet;
        if (scan->at + 1 < ROM_ROOT) {
            read_at(scan, scan->at + 1);
            return;
        }
        peer->speed = sim_node_speed_to(peer->card->node, peer->id);
        try_speed(scan, fw_field_get(scan->rom[ROM_BUS_OPTIONS], BUS_OPTION_SPEED) < peer->speed);
    }
}

static void answered(void *context, const Reply *reply)
{
    Scan *scan = context;
    bool failed = reply->rcode != RCODE_COMPLETE;
    if (reply->rcode == RCODE_BUSY && ++scan->busy_tries < BUSY_TRIES) {
        card_start_timer(&scan->pause, MILLISECONDS(scan->busy_tries * BUSY_STEP_MS));
    } else if (scan->phase == TRYING_SPEED) {
        if (failed)
            scan->peer->speed--;
        try_speed(scan, failed);
    } else if (failed) {
        finish(scan, SCAN_FAILED);
    } else {
        take_quadlet(scan, reply->quadlet);
    }
}

void scan_start(Peer *peer, void (*done)(Peer *peer, ScanResult result))
{
    Scan *scan = peer->scan = g_new0(Scan, 1);
    scan->peer = peer;
    scan->done = done;
    scan->generation = peer->generation;
    sim_timer_init(&scan->pause, peer->card->bus, ask, scan);
    if (peer->rom_length)
        read_at(scan, 0);
    else
        begin_bus_info(scan);
}
