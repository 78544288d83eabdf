/* What the card shows of itself: its ROM with the descriptors of clients, its registers, the topology map. */
#include "harness/cdev/internal.h"

#include "protocol/crc.h"

#define MAP_NODE_COUNT 0xffff0000U
enum { CSR_MAINT_UTILITY = 0x230, FIXED_QUADLETS = 7, MAP_HEAD_QUADLETS = 3 };

typedef struct {
    Handle handle;
    uint32_t immediate, key, length;
    uint32_t data[];
} Descriptor;

static void seal_block(uint32_t *block)
{
    block[0] |= fw_crc16(block + 1, fw_field_get(block[0], FW_ROM_CRC_LENGTH));
}

static unsigned entries_of(const Descriptor *descriptor)
{
    return descriptor->immediate ? 2 : 1;
}

static unsigned rom_length(const Card *card)
{
    unsigned length = FIXED_QUADLETS;
    for (const GList *link = card->descriptors.head; link; link = link->next)
        length += entries_of(link->data) + ((Descriptor *)link->data)->length;
    return length;
}

/* The controller shows it from the next reset on. */
static void make_rom(Card *card)
{
    uint64_t guid = sim_node_info(card->node)->guid;
    uint32_t *rom = memset(card->local.next_rom, 0, sizeof card->local.next_rom);
    /* Capable of every office, 2048-byte blocks, block reads of the ROM, S400. Versions go from 2 to 15. */
    rom[0] = 0x04040000;
    rom[1] = 0x31333934;
    rom[2] = 0xf000a202 | fw_field(BUS_OPTION_GENERATION, 2 + card->local.rom_versions++ % 14);
    rom[3] = (uint32_t)(guid >> 32);
    rom[4] = (uint32_t)guid;
    rom[6] = 0x0c0083c0;
    unsigned entry = FIXED_QUADLETS, end = FIXED_QUADLETS;
    for (const GList *link = card->descriptors.head; link; link = link->next)
        end += entries_of(link->data);
    rom[ROM_ROOT] = fw_field(FW_ROM_BLOCK_LENGTH, end - ROM_ROOT - 1);
    for (const GList *link = card->descriptors.head; link; link = link->next) {
        const Descriptor *descriptor = link->data;
        if (descriptor->immediate)
            rom[entry++] = descriptor->immediate;
        rom[entry] = descriptor->key | (end - entry);
        entry++;
        memcpy(rom + end, descriptor->data, descriptor->length * sizeof *rom);
        end += descriptor->length;
    }
    for (unsigned at = 0; at < end; at += 1 + fw_field_get(rom[at], FW_ROM_CRC_LENGTH))
        seal_block(rom + at);
}

static Descriptor *descriptor_new(uint32_t immediate, uint32_t key, const uint32_t *data, uint32_t length)
{
    Descriptor *descriptor = g_malloc(sizeof *descriptor + length * sizeof *data);
    *descriptor = (Descriptor){.immediate = immediate, .key = key, .length = length};
    memcpy(descriptor->data, data, length * sizeof *data);
    return descriptor;
}

static void release_descriptor(Handle *handle)
{
    Card *card = handle->client->card;
    g_queue_remove(&card->descriptors, handle);
    g_free(handle);
    make_rom(card);
    manager_ask_reset(card);
}

int ioctl_add_descriptor(Client *client, Caller *caller, Argument *argument)
{
    struct fw_cdev_add_descriptor *add = &argument->descriptor;
    uint32_t data[FW_ROM_QUADLETS], end = 0;
    if (!client->peer->is_local)
        return -ENOSYS;
    if (add->length > G_N_ELEMENTS(data))
        return -EINVAL;
    if (!caller_read(caller, add->data, data, add->length * sizeof *data))
        return -EFAULT;
    while (end < add->length)
        end += 1 + fw_field_get(data[end], FW_ROM_BLOCK_LENGTH);
    if (end != add->length)
        return -EINVAL;
    g_autofree Descriptor *descriptor = descriptor_new(add->immediate, add->key, data, add->length);
    if (rom_length(client->card) + entries_of(descriptor) + descriptor->length > FW_ROM_QUADLETS)
        return -EBUSY;
    if (!handle_add(client, &descriptor->handle, release_descriptor))
        return -ENOMEM;
    add->handle = descriptor->handle.number;
    g_queue_push_tail(&client->card->descriptors, g_steal_pointer(&descriptor));
    make_rom(client->card);
    manager_ask_reset(client->card);
    return 0;
}

int ioctl_remove_descriptor(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    return handle_release(client, argument->handle, release_descriptor);
}

void local_init(Card *card)
{
    /* Every Linux host is vendor 001f11, "Linux Firewire", and model 023901, "Juju". */
    static const uint32_t vendor[] = {0x00060000, 0, 0, 0x4c696e75, 0x78204669, 0x72657769, 0x72650000};
    static const uint32_t model[] = {0x00030000, 0, 0, 0x4a756a75};
    g_queue_push_tail(&card->descriptors,
                      descriptor_new(0x03001f11, 0x81000000, vendor, G_N_ELEMENTS(vendor)));
    g_queue_push_tail(&card->descriptors, descriptor_new(0x17023901, 0x81000000, model, G_N_ELEMENTS(model)));
    make_rom(card);
    card->local.split_timeout_hi = 2;
    card->local.broadcast_channel = BROADCAST_CHANNEL_INITIAL;
    card->local.core.busy_timeout = SIM_BUSY_RETRIES;
}

void local_drop(Card *card)
{
    g_queue_clear_full(&card->descriptors, g_free);
}

void local_on_reset(Card *card)
{
    const SimTopology *topology = sim_bus_topology(card->bus);
    uint32_t *map = card->local.topology_map;
    memcpy(card->local.rom, card->local.next_rom, sizeof card->local.rom);
    map[0] = fw_field(FW_ROM_BLOCK_LENGTH, MAP_HEAD_QUADLETS - 1U + topology->self_id_count);
    map[1]++;
    map[2] = fw_field(MAP_NODE_COUNT, topology->node_count) | topology->self_id_count;
    memcpy(map + MAP_HEAD_QUADLETS, topology->self_ids, topology->self_id_count * sizeof *map);
    seal_block(map);
    bool is_root = fw_phy_id(sim_node_id(card->node)) == topology->root;
    card->local.core.state = fw_field_set(card->local.core.state, STATE_CYCLE_MASTER, is_root);
}

FwTicks local_split_timeout_ticks(const Card *card)
{
    FwTicks ticks = card->local.split_timeout_hi * FW_TICKS_PER_SECOND +
                    fw_field_get(card->local.split_timeout_lo, FW_SPLIT_TIMEOUT_CYCLES) * FW_TICKS_PER_CYCLE;
    return CLAMP(ticks, MILLISECONDS(100), MILLISECONDS(3000));
}

bool local_is_in_controller(uint64_t offset)
{
    return sim_is_irm_offset(offset) && offset != CSR(FW_CSR_BROADCAST_CHANNEL);
}

uint8_t local_read_table(const uint32_t table[FW_ROM_QUADLETS], uint64_t at, uint32_t length, uint8_t *data)
{
    uint8_t bytes[4 * FW_ROM_QUADLETS];
    if (at + length > sizeof bytes)
        return FW_RCODE_ADDRESS_ERROR;
    for (size_t i = 0; i < FW_ROM_QUADLETS; i++)
        fw_put32(bytes + 4 * i, table[i]);
    memcpy(data, bytes + at, length);
    return FW_RCODE_COMPLETE;
}

/* The registers that the kernel keeps in memory, with the bits that a write changes. */
static uint32_t *plain_register(Card *card, uint32_t offset, uint32_t *writable)
{
    switch (offset) {
    case FW_CSR_SPLIT_TIMEOUT_HI:
        *writable = FW_SPLIT_TIMEOUT_SECONDS;
        return &card->local.split_timeout_hi;
    case FW_CSR_SPLIT_TIMEOUT_LO:
        *writable = FW_SPLIT_TIMEOUT_CYCLES;
        return &card->local.split_timeout_lo;
    case FW_CSR_BROADCAST_CHANNEL:
        *writable = BROADCAST_CHANNEL_VALID;
        return &card->local.broadcast_channel;
    case CSR_MAINT_UTILITY:
        *writable = UINT32_MAX;
        return &card->local.utility;
    default:
        return NULL;
    }
}

uint8_t local_access_register(Card *card, const FwPacket *request, uint8_t *data)
{
    uint32_t offset = (uint32_t)(request->offset - FW_CSR_BASE), writable = 0, value = 0;
    bool is_core = sim_core_read(&card->local.core, card->node, offset, &value);
    uint32_t *plain = plain_register(card, offset, &writable);
    if (!plain && !is_core)
        return FW_RCODE_ADDRESS_ERROR;
    if (request->tcode == FW_TCODE_READ_QUADLET && offset != FW_CSR_RESET_START) {
        fw_put32(data, plain ? *plain : value);
    } else if (request->tcode != FW_TCODE_WRITE_QUADLET) {
        return FW_RCODE_TYPE_ERROR;
    } else if (plain) {
        *plain = (*plain & ~writable) | (request->quadlet & writable);
        /* The bus answers other nodes for the resource manager, from a copy of its own. */
        if (sim_bus_topology(card->bus)->irm == fw_phy_id(sim_node_id(card->node)))
            sim_node_preset_irm_register(card->node, offset, *plain);
    } else {
        sim_core_write(&card->local.core, offset, request->quadlet);
        card->local.core.state &= STATE_CYCLE_MASTER | (offset == FW_CSR_RESET_START ? 0 : STATE_ABDICATE);
    }
    return FW_RCODE_COMPLETE;
}
