/* A small driver for the iSight's microphone. It knows nothing of libisight: it reaches the bus through a
 * Platform, which is a controller in a product and the simulated bus in microphone_test.c. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The transactions block, and are true if they complete. */
typedef struct {
    bool (*read)(void *context, uint16_t node, uint64_t offset, uint32_t *value);
    bool (*write)(void *context, uint16_t node, uint64_t offset, const uint8_t *data, size_t length);
    bool (*swap)(void *context, uint16_t node, uint64_t offset, uint32_t expected, uint32_t value,
                 uint32_t *old);
    void *context;
} Platform;

typedef struct {
    uint16_t host, camera, irm;
} NodeIds;

typedef struct {
    Platform platform;
    NodeIds nodes;
    bool recording, must_renew, iris_open;
    uint64_t samples, lost_samples;
    uint32_t next_total;
    /* The seeded bug: after a reset, the channel and the bandwidth are not taken again. */
    bool forgets_resources;
} Microphone;

/* Not within 2 s of a bus reset, as the iSight Programming Guide asks. */
bool microphone_start(Microphone *microphone);
bool microphone_stop(Microphone *microphone);
/* Does what the handlers below left for later. */
bool microphone_work(Microphone *microphone);

/* Interrupt handlers: they send nothing. */
void microphone_on_reset(Microphone *microphone, NodeIds nodes);
/* False if the address is not the driver's. */
bool microphone_on_write(Microphone *microphone, uint64_t offset, const uint8_t *data, size_t length);
void microphone_on_packet(Microphone *microphone, unsigned channel, const uint8_t *data, size_t length);
