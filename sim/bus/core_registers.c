#include "sim/bus/core_registers.h"

#include "sim/bus/transaction.h"

bool sim_register_lookup(const SimRegisterValue *registers, size_t count, uint32_t offset, uint32_t *value)
{
    for (size_t i = 0; i < count; i++) {
        if (registers[i].offset == offset) {
            *value = registers[i].value;
            return true;
        }
    }
    return false;
}

bool sim_core_read(const SimCoreRegisters *core, const SimNode *node, uint32_t offset, uint32_t *value)
{
    FwTicks now = sim_bus_now(sim_node_bus(node));
    uint32_t default_timeout =
        fw_field(FW_SPLIT_TIMEOUT_CYCLES, SIM_SPLIT_TIMEOUT_TICKS / FW_TICKS_PER_CYCLE);
    const SimRegisterValue registers[] = {
        {FW_CSR_STATE_CLEAR, core->state},
        {FW_CSR_STATE_SET, core->state},
        {FW_CSR_NODE_IDS, fw_field(FW_HEADER_SOURCE, sim_node_id(node))},
        {FW_CSR_RESET_START, 0},
        {FW_CSR_SPLIT_TIMEOUT_HI, core->split_timeout_hi},
        {FW_CSR_SPLIT_TIMEOUT_LO, core->split_timeout_lo ? core->split_timeout_lo : default_timeout},
        {FW_CSR_CYCLE_TIME, fw_cycle_time(now)},
        {FW_CSR_BUS_TIME, (uint32_t)(now / FW_TICKS_PER_SECOND)},
        {FW_CSR_BUSY_TIMEOUT, core->busy_timeout},
    };
    return sim_register_lookup(registers, G_N_ELEMENTS(registers), offset, value);
}

bool sim_core_write(SimCoreRegisters *core, uint32_t offset, uint32_t value)
{
    switch (offset) {
    case FW_CSR_STATE_CLEAR:
        core->state &= ~value;
        return true;
    case FW_CSR_STATE_SET:
        core->state |= value;
        return true;
    case FW_CSR_SPLIT_TIMEOUT_HI:
        core->split_timeout_hi = value & FW_SPLIT_TIMEOUT_SECONDS;
        return true;
    case FW_CSR_SPLIT_TIMEOUT_LO:
        core->split_timeout_lo = value & FW_SPLIT_TIMEOUT_CYCLES;
        return true;
    case FW_CSR_BUSY_TIMEOUT:
        core->busy_timeout = value;
        return true;
    default:
        /* The bus keeps the IDs and the time. */
        return offset == FW_CSR_NODE_IDS || offset == FW_CSR_RESET_START || offset == FW_CSR_CYCLE_TIME ||
               offset == FW_CSR_BUS_TIME;
    }
}
