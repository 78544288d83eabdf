/* The core registers of IEEE 1212 and 1394 that every node has. */
#pragma once

#include "sim/bus/node.h"

/* Zeroed, they have their power-up values. */
typedef struct {
    uint32_t state, busy_timeout, split_timeout_hi;
    uint32_t split_timeout_lo; /* 0 stands for the default */
} SimCoreRegisters;

/* Both are false if there is no register at this CSR offset. */
bool sim_core_read(const SimCoreRegisters *core, const SimNode *node, uint32_t offset, uint32_t *value);
bool sim_core_write(SimCoreRegisters *core, uint32_t offset, uint32_t value);

/* A unit answers reads from a table of these. */
typedef struct {
    uint32_t offset, value;
} SimRegisterValue;

bool sim_register_lookup(const SimRegisterValue *registers, size_t count, uint32_t offset, uint32_t *value);
