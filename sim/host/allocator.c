#include "sim/host/allocator.h"

#include "protocol/resources.h"

/* Locks that rivals may spoil in a row. */
enum { MAX_LOCKS = 16 };

struct SimAllocator {
    SimNode *node;
    SimBus *bus;
    SimAllocatedFunc func;
    void *context;
    SimTimer pause;

    SimAllocation allocation;
    uint32_t generation;
    unsigned failures, locks;
    /* The last lock. When it is in doubt, no response has said what it did. */
    unsigned channel;
    uint32_t expected, proposed;
    bool in_doubt, acknowledged;
};

static void read_register(void *context);

SimAllocator *sim_allocator_new(SimNode *node, SimAllocatedFunc func, void *context)
{
    SimAllocator *allocator = g_new(SimAllocator, 1);
    *allocator = (SimAllocator){.node = node, .bus = sim_node_bus(node), .func = func, .context = context};
    sim_timer_init(&allocator->pause, allocator->bus, read_register, allocator);
    return allocator;
}

void sim_allocator_free(SimAllocator *allocator)
{
    sim_timer_stop(&allocator->pause);
    sim_node_forget(allocator->node, allocator);
    g_free(allocator);
}

static void finish(SimAllocator *allocator, SimOutcome outcome)
{
    SimAllocation done = allocator->allocation;
    if (done.channels && outcome == SIM_COMPLETE)
        done.channels = UINT64_C(1) << allocator->channel;
    allocator->func(allocator->context, outcome, done);
}

static unsigned lowest_channel(const SimAllocator *allocator)
{
    return (unsigned)__builtin_ctzll(allocator->allocation.channels);
}

static uint64_t register_address(const SimAllocator *allocator)
{
    uint32_t offset =
        allocator->allocation.channels ? fw_channel_register(lowest_channel(allocator)) : FW_CSR_BANDWIDTH;
    return fw_address(fw_node_id(fw_phy_id(sim_bus_topology(allocator->bus)->irm)), FW_CSR_BASE + offset);
}

static void try_again(SimAllocator *allocator, SimOutcome outcome)
{
    if (sim_outcome_is_transient(outcome) && ++allocator->failures < SIM_HOST_TRIES)
        sim_timer_start(&allocator->pause, sim_bus_now(allocator->bus) + SIM_HOST_RETRY_TICKS);
    else
        finish(allocator, outcome);
}

/* False if `value` cannot give what is wanted. */
static bool propose(SimAllocator *allocator, uint32_t value)
{
    const SimAllocation *allocation = &allocator->allocation;
    allocator->expected = value;
    if (!allocation->channels) {
        allocator->proposed = allocation->take ? value - allocation->units
                                               : MIN(value + allocation->units, FW_BANDWIDTH_INITIAL);
        return !allocation->take || value >= allocation->units;
    }
    unsigned first = lowest_channel(allocator);
    for (unsigned channel = first;
         channel < FW_CHANNELS && fw_channel_register(channel) == fw_channel_register(first); channel++) {
        uint32_t bit = fw_channel_bit(channel);
        if ((allocation->channels >> channel & 1) && (!allocation->take || (value & bit))) {
            allocator->channel = channel;
            allocator->proposed = allocation->take ? value & ~bit : value | bit;
            return true;
        }
    }
    return false;
}

static void locked(void *context, const SimResult *result);

static void lock_from(SimAllocator *allocator, uint32_t value)
{
    if (!propose(allocator, value) || allocator->locks++ == MAX_LOCKS) {
        finish(allocator, allocator->allocation.channels ? SIM_NO_CHANNEL : SIM_NO_BANDWIDTH);
        return;
    }
    uint8_t data[8];
    fw_put32(data, allocator->expected);
    fw_put32(data + 4, allocator->proposed);
    SimRequest request =
        sim_request_block(allocator->node, FW_TCODE_LOCK, register_address(allocator), data, sizeof data);
    sim_node_request(allocator->node, &request, locked, allocator);
}

static void locked(void *context, const SimResult *result)
{
    SimAllocator *allocator = context;
    allocator->in_doubt = result->outcome == SIM_TIMEOUT || result->outcome == SIM_NO_ACK;
    allocator->acknowledged = result->outcome == SIM_TIMEOUT;
    if (allocator->in_doubt) /* never give up without having looked */
        sim_timer_start(&allocator->pause, sim_bus_now(allocator->bus) + SIM_HOST_RETRY_TICKS);
    else if (result->outcome != SIM_COMPLETE)
        try_again(allocator, result->outcome);
    else if (result->quadlet == allocator->expected)
        finish(allocator, SIM_COMPLETE);
    else
        lock_from(allocator, result->quadlet);
}

/* The lock was made from a value just read. If a rival has changed the bandwidth since, the register cannot
 * tell, but a lock that was acknowledged all but surely found that value. */
static bool doubtful_lock_took_effect(const SimAllocator *allocator, uint32_t value)
{
    if (allocator->allocation.channels)
        return !((value ^ allocator->proposed) & fw_channel_bit(allocator->channel));
    return value == allocator->proposed || (value != allocator->expected && allocator->acknowledged);
}

static void was_read(void *context, const SimResult *result)
{
    SimAllocator *allocator = context;
    if (result->outcome != SIM_COMPLETE)
        try_again(allocator, result->outcome);
    else if (allocator->in_doubt && doubtful_lock_took_effect(allocator, result->quadlet))
        finish(allocator, SIM_COMPLETE);
    else if (allocator->in_doubt && ++allocator->failures >= SIM_HOST_TRIES)
        finish(allocator, allocator->acknowledged ? SIM_TIMEOUT : SIM_NO_ACK);
    else
        lock_from(allocator, result->quadlet);
}

static void read_register(void *context)
{
    SimAllocator *allocator = context;
    if (allocator->generation != sim_bus_topology(allocator->bus)->generation) {
        finish(allocator, SIM_RESET);
        return;
    }
    SimRequest request = sim_request(allocator->node, FW_TCODE_READ_QUADLET, register_address(allocator));
    sim_node_request(allocator->node, &request, was_read, allocator);
}

void sim_allocator_start(SimAllocator *allocator, SimAllocation allocation)
{
    allocator->allocation = allocation;
    allocator->generation = sim_bus_topology(allocator->bus)->generation;
    allocator->failures = allocator->locks = 0;
    allocator->in_doubt = false;
    read_register(allocator);
}
