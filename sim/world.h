/* A bus with its faults, its cameras, its built-in hosts, and a driver on each host for each camera. */
#pragma once

#include "sim/camera/camera.h"
#include "sim/faults.h"
#include "sim/host/driver.h"

/* These leave room on the bus for hosts from outside. */
enum { SIM_MAX_CAMERAS = 4, SIM_MAX_HOSTS = 6 };

/* Read it freely; only the functions below change it. */
typedef struct {
    SimBus *bus;
    SimFaults *faults;
    unsigned camera_count, host_count;
    SimCamera *cameras[SIM_MAX_CAMERAS];
    SimHost *hosts[SIM_MAX_HOSTS];
    SimDriver *drivers[SIM_MAX_HOSTS][SIM_MAX_CAMERAS];
} SimWorld;

/* The cameras take the lowest node IDs, and the hosts follow; a node added later with sim_node_new() is root,
 * and must be freed before the world. `media`, which may be NULL, is the first camera's. */
SimWorld *sim_world_new(const SimProfile *profile, const SimMedia *media, unsigned cameras, unsigned hosts);
void sim_world_free(SimWorld *world);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimWorld, sim_world_free)
