/* A driver for one camera that does as the iSight Programming Guide asks.
 *
 * Each call states a goal and returns at once. The driver then works towards its goals one transaction at a
 * time, and takes up again after a bus reset or a lost packet. It gives up a goal that fails, and gives back
 * what that goal took. */
#pragma once

#include "protocol/modes.h"
#include "sim/bus/transaction.h"
#include "sim/host/host.h"

typedef enum { SIM_IRIS_PENDING, SIM_IRIS_OPEN, SIM_IRIS_CLOSED, SIM_IRIS_LOGIN_FAILED } SimIrisState;
extern const FwName sim_iris_state_names[];

typedef enum { SIM_VIDEO, SIM_AUDIO, SIM_STREAM_COUNT } SimStream;
extern const FwName sim_stream_names[];

enum { SIM_ANY = -1 };

typedef struct {
    const FwMode *mode; /* video only, like the rate */
    uint8_t rate;
    /* Each of these may be SIM_ANY: the lowest free channel, the best speed, the units that the packets need.
     */
    int channel, speed, units;
    bool unallocated; /* a fault: the resource manager is not asked */
} SimStreamSetup;

#define SIM_STREAM_SETUP_DEFAULT ((SimStreamSetup){.channel = SIM_ANY, .speed = SIM_ANY, .units = SIM_ANY})

/* What becomes of a stopped stream's channel and bandwidth. To leak is to forget them. */
typedef enum { SIM_RELEASE, SIM_KEEP, SIM_LEAK } SimDisposal;

/* The habits of a good driver, all on at first. */
typedef enum { SIM_RENEWS_CLAIM = 1, SIM_RENEWS_RESOURCES = 2, SIM_RETRIES = 4 } SimHabit;

typedef struct {
    /* No goal is left. `outcome` is the first failure of a goal stated since the last such call. */
    void (*idle)(void *context, SimOutcome outcome);
    /* A goal or a renewal was given up: "cannot enable video: type_error". */
    void (*trouble)(void *context, const char *message);
    void *context;
} SimDriverClient;

typedef struct SimDriver SimDriver;

/* The camera is known by its GUID, whatever its node ID becomes. Free the driver before the host. */
SimDriver *sim_driver_new(SimHost *host, uint64_t camera_guid);
void sim_driver_free(SimDriver *driver);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimDriver, sim_driver_free)

/* Replaces the client and returns the one before. Its functions may be NULL. */
SimDriverClient sim_driver_set_client(SimDriver *driver, SimDriverClient client);
void sim_driver_set_habits(SimDriver *driver, unsigned habits, bool on);
bool sim_driver_has_habit(const SimDriver *driver, SimHabit habit);

/* Reads the ROM, and from then on uses its register bases in place of the real camera's. */
void sim_driver_probe(SimDriver *driver);
/* With `wait`, not until 2 s after the last reset, as the guide asks of a first claim. */
void sim_driver_claim(SimDriver *driver, bool wait);
/* A running stream is stopped first. New resources are not taken until 1 s after a reset. */
void sim_driver_start(SimDriver *driver, SimStream stream, SimStreamSetup setup);
/* Makes the next stop disable the stream even if this driver did not enable it. */
void sim_driver_assume_enabled(SimDriver *driver, SimStream stream);
void sim_driver_stop(SimDriver *driver, SimStream stream, SimDisposal disposal);

SimHost *sim_driver_host(const SimDriver *driver);
SimIrisState sim_driver_iris(const SimDriver *driver);
/* The camera's node ID, or the last that it had. */
uint16_t sim_driver_camera_id(const SimDriver *driver);
/* The address of an offset in the camera's video unit. */
uint64_t sim_driver_video_address(const SimDriver *driver, uint32_t offset);
/* Whether the stream has its channel and bandwidth or is to get them. False once it is given up. */
bool sim_driver_has_resources(const SimDriver *driver, SimStream stream);
/* SIM_ANY if the stream has none. */
int sim_driver_channel(const SimDriver *driver, SimStream stream);
