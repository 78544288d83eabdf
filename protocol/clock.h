/* Bus time: ticks of 24.576 MHz, 125 us cycles, and the CYCLE_TIME quadlet. */
#pragma once

#include "protocol/bytes.h"

#include <stdbool.h>

typedef int64_t FwTicks;

#define FW_TICKS_PER_CYCLE INT64_C(3072)
#define FW_CYCLES_PER_SECOND INT64_C(8000)
#define FW_TICKS_PER_MS INT64_C(24576)
#define FW_TICKS_PER_SECOND INT64_C(24576000)
#define FW_NS_PER_CYCLE INT64_C(125000)
#define FW_NS_PER_MS INT64_C(1000000)
#define FW_NS_PER_SECOND INT64_C(1000000000)
#define FW_CYCLE_TIME_WRAP_SECONDS INT64_C(128)

#define FW_CYCLE_TIME_SECONDS 0xfe000000U
#define FW_CYCLE_TIME_CYCLE 0x01fff000U
#define FW_CYCLE_TIME_OFFSET 0x00000fffU

/* The CYCLE_TIME of a timer that started at 0, `ticks` ago. */
static inline uint32_t fw_cycle_time(FwTicks ticks)
{
    int64_t cycles = ticks / FW_TICKS_PER_CYCLE;
    return fw_field(FW_CYCLE_TIME_SECONDS, (uint32_t)(cycles / FW_CYCLES_PER_SECOND)) |
           fw_field(FW_CYCLE_TIME_CYCLE, (uint32_t)(cycles % FW_CYCLES_PER_SECOND)) |
           (uint32_t)(ticks % FW_TICKS_PER_CYCLE);
}

/* Whole cycles since the timer last wrapped. */
static inline int64_t fw_cycle_time_cycles(uint32_t cycle_time)
{
    return fw_field_get(cycle_time, FW_CYCLE_TIME_SECONDS) * FW_CYCLES_PER_SECOND +
           fw_field_get(cycle_time, FW_CYCLE_TIME_CYCLE);
}

static inline FwTicks fw_cycle_time_ticks(uint32_t cycle_time)
{
    return fw_cycle_time_cycles(cycle_time) * FW_TICKS_PER_CYCLE + (cycle_time & FW_CYCLE_TIME_OFFSET);
}

/* Both conversions round to the nearest, so ticks survive a trip through nanoseconds. */
static inline int64_t fw_ticks_to_ns(FwTicks ticks)
{
    return ticks / FW_TICKS_PER_CYCLE * FW_NS_PER_CYCLE +
           (ticks % FW_TICKS_PER_CYCLE * FW_NS_PER_CYCLE + FW_TICKS_PER_CYCLE / 2) / FW_TICKS_PER_CYCLE;
}

static inline FwTicks fw_ns_to_ticks(int64_t ns)
{
    return ns / FW_NS_PER_CYCLE * FW_TICKS_PER_CYCLE +
           (ns % FW_NS_PER_CYCLE * FW_TICKS_PER_CYCLE + FW_NS_PER_CYCLE / 2) / FW_NS_PER_CYCLE;
}

/* Room for "064:5028:0040" and its terminator. */
#define FW_CYCLE_TIME_TEXT_SIZE 14

/* Writes seconds:cycle:offset into `text` and returns it. */
char *fw_cycle_time_text(uint32_t cycle_time, char text[FW_CYCLE_TIME_TEXT_SIZE]);

/* Reads a duration such as "2s", "1.5ms", "125us", "10min", "3cycles", "40ticks" or "0"; a bare number is in
 * seconds. False if it is not one, or is longer than FW_DURATION_MAX_SECONDS. */
bool fw_duration_parse(const char *text, FwTicks *ticks);
#define FW_DURATION_MAX_SECONDS INT64_C(86400)
