#include "sim/faults.h"

#include "protocol/chunk.h"

#include <string.h>

typedef struct {
    SimFault fault;
    FwTicks ends_at;
    uint64_t seen, strikes;
    GRand *random;
} Armed;

struct SimFaults {
    SimBus *bus;
    GPtrArray *armed;
    /* The offset of the last request of each node with each label. */
    uint64_t asked[FW_PHY_BROADCAST + 1][FW_TLABELS];
    uint8_t data[FW_PACKET_MAX_SIZE];
};

static unsigned kind_of(const FwPacket *packet)
{
    if (packet->tcode == FW_TCODE_ISO && fw_chunk_has_signature(packet->data, packet->data_length))
        return SIM_CHUNKS;
    if (packet->tcode == FW_TCODE_ISO)
        return packet->sy ? SIM_FRAME_STARTS : SIM_FRAME_BODIES;
    if (packet->tcode == FW_TCODE_CYCLE_START)
        return SIM_CYCLE_STARTS;
    if (packet->tcode == FW_TCODE_WRITE_QUADLET && packet->offset < FW_CSR_BASE)
        return SIM_REPORTS;
    if (fw_tcode_is_response(packet->tcode))
        return SIM_RESPONSES;
    return packet->tcode == FW_TCODE_LOCK    ? SIM_LOCKS
           : fw_tcode_is_read(packet->tcode) ? SIM_READS
                                             : SIM_WRITES;
}

/* Makes the packet's data ours to change. */
static void copy_data(SimFaults *faults, FwPacket *packet, uint32_t length)
{
    uint32_t kept = MIN(length, packet->data_length);
    if (kept > 0)
        memmove(faults->data, packet->data, kept);
    memset(faults->data + kept, 0, length - kept);
    packet->data = faults->data;
    packet->data_length = (uint16_t)length;
}

static void set_chunk_field(SimFaults *faults, FwPacket *packet, size_t at, uint32_t value)
{
    copy_data(faults, packet, packet->data_length);
    fw_put32(faults->data + at, value);
}

static void strike(SimFaults *faults, const SimFault *fault, SimTransit *transit)
{
    FwPacket *packet = &transit->packet;
    switch (fault->effect) {
    case SIM_FAULT_WATCH:
        break;
    case SIM_FAULT_DROP:
        transit->drop = true;
        break;
    case SIM_FAULT_DUPLICATE:
        transit->duplicate = true;
        break;
    case SIM_FAULT_DELAY:
        transit->delay_ticks = fault->value;
        break;
    case SIM_FAULT_CORRUPT_HEADER:
        transit->damage.corrupt_header = true;
        break;
    case SIM_FAULT_TRUNCATE:
        transit->damage.truncate = true;
        break;
    case SIM_FAULT_CORRUPT_DATA:
        transit->damage.corrupt_data = true;
        break;
    case SIM_FAULT_LOSE_ACK:
    case SIM_FAULT_ACK:
        transit->damage.delivered = fault->effect == SIM_FAULT_LOSE_ACK;
        transit->damage.ack = transit->damage.delivered ? FW_ACK_MISSING : (uint8_t)fault->value;
        break;
    case SIM_FAULT_LENGTH:
        copy_data(faults, packet, MIN(fault->value, SIM_FAULT_MAX_LENGTH));
        break;
    case SIM_FAULT_SPEED:
        transit->speed = (uint8_t)fault->value;
        break;
    case SIM_FAULT_RCODE:
        packet->rcode = (uint8_t)fault->value;
        break;
    case SIM_FAULT_CHANNEL:
        packet->channel = (uint8_t)fault->value;
        break;
    case SIM_FAULT_SY:
        packet->sy = (uint8_t)fault->value;
        break;
    case SIM_FAULT_CHUNK_SIGNATURE:
        set_chunk_field(faults, packet, FW_CHUNK_SIGNATURE_AT, fault->value);
        break;
    case SIM_FAULT_CHUNK_COUNT:
        set_chunk_field(faults, packet, FW_CHUNK_COUNT_AT, fault->value);
        break;
    case SIM_FAULT_CHUNK_TOTAL:
        set_chunk_field(faults, packet, FW_CHUNK_TOTAL_AT, fault->value);
        break;
    }
    if (fault->struck)
        fault->struck(fault->context);
}

static bool picks(Armed *armed, const SimTransit *transit, unsigned kind, uint64_t offset)
{
    const SimFault *fault = &armed->fault;
    if (!(fault->packets & kind) || (fault->sender && fault->sender != transit->sender) ||
        (fault->offset && fault->offset != offset) ||
        (fault->effect == SIM_FAULT_LENGTH && !fw_tcode_has_data(transit->packet.tcode)) ||
        armed->seen++ < fault->skip)
        return false;
    if (fault->every && (armed->seen - fault->skip) % fault->every != 0)
        return false;
    return !armed->random || g_rand_int(armed->random) % SIM_CERTAIN_PPM < fault->chance_ppm;
}

static void hook(void *context, SimTransit *transit)
{
    SimFaults *faults = context;
    const FwPacket *packet = &transit->packet;
    if (fw_tcode_is_request(packet->tcode))
        faults->asked[fw_phy_id(packet->source)][packet->tlabel % FW_TLABELS] = packet->offset;
    if (faults->armed->len == 0)
        return;
    unsigned kind = kind_of(packet);
    uint64_t offset = kind == SIM_RESPONSES
                          ? faults->asked[fw_phy_id(packet->destination)][packet->tlabel % FW_TLABELS]
                          : packet->offset;
    for (guint i = 0; i < faults->armed->len && !transit->drop;) {
        Armed *armed = faults->armed->pdata[i];
        bool over = sim_bus_now(faults->bus) >= armed->ends_at;
        if (!over && picks(armed, transit, kind, offset)) {
            strike(faults, &armed->fault, transit);
            over = ++armed->strikes == armed->fault.times;
        }
        if (over)
            g_ptr_array_remove_index(faults->armed, i);
        else
            i++;
    }
}

static void armed_free(void *data)
{
    Armed *armed = data;
    g_clear_pointer(&armed->random, g_rand_free);
    g_free(armed);
}

SimFaults *sim_faults_new(SimBus *bus)
{
    SimFaults *faults = g_new0(SimFaults, 1);
    faults->bus = bus;
    faults->armed = g_ptr_array_new_with_free_func(armed_free);
    sim_bus_set_hook(bus, hook, faults);
    return faults;
}

void sim_faults_free(SimFaults *faults)
{
    sim_bus_set_hook(faults->bus, NULL, NULL);
    g_ptr_array_unref(faults->armed);
    g_free(faults);
}

void sim_faults_add(SimFaults *faults, const SimFault *fault)
{
    Armed *armed = g_new(Armed, 1);
    *armed = (Armed){.fault = *fault,
                     .ends_at =
                         fault->duration_ticks ? sim_bus_now(faults->bus) + fault->duration_ticks : SIM_NEVER,
                     .random = fault->chance_ppm ? g_rand_new_with_seed(fault->seed) : NULL};
    g_ptr_array_add(faults->armed, armed);
}

void sim_faults_remove(SimFaults *faults, const void *context)
{
    for (guint i = faults->armed->len; i-- > 0;)
        if (((Armed *)faults->armed->pdata[i])->fault.context == context)
            g_ptr_array_remove_index(faults->armed, i);
}
