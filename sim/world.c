#include "sim/world.h"

/* The vendor part has the bit of a locally administered address, so it is no company's. */
#define FIRST_HOST_GUID UINT64_C(0x0200000000000001)

SimWorld *sim_world_new(const SimProfile *profile, const SimMedia *media, unsigned cameras, unsigned hosts)
{
    SimWorld *world = g_new0(SimWorld, 1);
    world->bus = sim_bus_new(profile);
    world->faults = sim_faults_new(world->bus);
    world->camera_count = MIN(cameras, SIM_MAX_CAMERAS);
    world->host_count = MIN(hosts, SIM_MAX_HOSTS);
    for (unsigned i = 0; i < world->camera_count; i++)
        world->cameras[i] = sim_camera_new(world->bus, SIM_CAMERA_GUID + i, i == 0 ? media : NULL);
    for (unsigned i = 0; i < world->host_count; i++) {
        world->hosts[i] = sim_host_new(world->bus, FIRST_HOST_GUID + i, i);
        for (unsigned j = 0; j < world->camera_count; j++)
            world->drivers[i][j] = sim_driver_new(world->hosts[i], SIM_CAMERA_GUID + j);
    }
    return world;
}

void sim_world_free(SimWorld *world)
{
    if (!world)
        return;
    for (unsigned i = 0; i < world->host_count; i++) {
        for (unsigned j = 0; j < world->camera_count; j++)
            sim_driver_free(world->drivers[i][j]);
        sim_host_free(world->hosts[i]);
    }
    for (unsigned i = 0; i < world->camera_count; i++)
        sim_camera_free(world->cameras[i]);
    sim_faults_free(world->faults);
    sim_bus_free(world->bus);
    g_free(world);
}
