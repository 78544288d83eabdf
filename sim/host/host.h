/* A computer on the bus: a node that can be resource manager, serves its own ROM and takes iris reports. */
#pragma once

#include "sim/bus/node.h"

/* The offset that a host gives the camera for its reports: the one in the guide's example. */
#define SIM_HOST_STATUS_OFFSET UINT64_C(0x000300000000)

typedef struct SimHost SimHost;

/* For what runs on a host. Any of these may be NULL. */
typedef struct {
    void (*reset)(void *context);
    /* A quadlet write from `source` to the host's memory. */
    void (*written)(void *context, uint16_t source, uint32_t value);
    void (*receive_iso)(void *context, const SimArrival *arrival);
} SimHostListener;

/* NULL if the bus is full. */
SimHost *sim_host_new(SimBus *bus, uint64_t guid, unsigned index);
void sim_host_free(SimHost *host);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimHost, sim_host_free)

SimNode *sim_host_node(const SimHost *host);

/* `listener` must last until it is removed, which a listener's callback must not do. */
void sim_host_add_listener(SimHost *host, const SimHostListener *listener, void *context);
void sim_host_remove_listener(SimHost *host, const void *context);
