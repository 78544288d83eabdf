/* A scenario as data, and the parser that makes it from text (docs/scenarios.md). */
#pragma once

#include "protocol/rom.h"
#include "sim/world.h"

enum {
    SIM_SCENARIO_MAX_STEPS = 100000,
    SIM_SCENARIO_MAX_FAULTS = 256,
    SIM_SCENARIO_MAX_LINE = 4096,
    SIM_SCENARIO_MAX_ERRORS = 20,
    SIM_SCENARIO_MAX_NAMES = SIM_MAX_CAMERAS + SIM_MAX_HOSTS + 1,
};

#define SIM_SCENARIO_DRIVER "driver"

/* A node that a scenario speaks of. */
typedef struct {
    enum { SIM_REF_NONE, SIM_REF_CAMERA, SIM_REF_HOST, SIM_REF_IRM, SIM_REF_ID, SIM_REF_DRIVER } kind;
    unsigned index; /* among the cameras or the hosts; or the node ID */
} SimRef;

typedef enum {
    SIM_DO_END,
    SIM_DO_NOTE,
    SIM_DO_RESET,
    SIM_DO_PLUG,
    SIM_DO_UNPLUG,
    SIM_DO_IRIS,
    SIM_DO_DEFECT,
    SIM_DO_DRIFT,
    SIM_DO_FAULT,
    SIM_DO_CLEAR_FAULTS,
    SIM_DO_AWAIT,
    SIM_DO_EXPECT_IRIS,
    SIM_DO_EXPECT_STREAMING,
    SIM_DO_EXPECT_BANDWIDTH,
    SIM_DO_EXPECT_CHANNEL,
    SIM_DO_REQUEST,
    SIM_DO_RESPOND,
    SIM_DO_PHY,
    SIM_DO_SKIP,
    SIM_DO_PROBE,
    SIM_DO_CLAIM,
    SIM_DO_STREAM,
    SIM_DO_STOP,
} SimAction;

/* The words for a SIM_DO_EXPECT_STREAMING's and a SIM_DO_EXPECT_CHANNEL's `flag`. */
extern const FwName sim_streaming_names[], sim_channel_state_names[];

typedef struct {
    uint8_t tcode;
    uint64_t offset;
    int speed, tlabel, length; /* each may be SIM_ANY */
    bool no_wait;
} SimRawRequest;

/* One line. An action uses the members that it needs. */
typedef struct {
    unsigned line;
    FwTicks time;
    bool relative;
    SimAction action;
    SimRef subject;    /* who acts */
    SimRef target;     /* on whom; for a fault, whose packets */
    bool flag;         /* open, on, wait, streaming, free */
    int64_t number;    /* ticks, bits, ppm, a state, a channel or a quadlet */
    GByteArray *bytes; /* a request's data, or a note's text with its terminator */
    union {
        SimRef order[SIM_SCENARIO_MAX_NAMES + 1]; /* ends with SIM_REF_NONE */
        SimRawRequest request;
        SimFault fault;
        struct {
            unsigned which; /* bit n is SimStream n */
            SimStreamSetup setup;
        } stream;
    };
    enum { SIM_EXPECT_NOTHING, SIM_EXPECT_OUTCOME, SIM_EXPECT_VALUE } expects;
    uint32_t expected;
} SimStep;

typedef struct {
    char *name;
    GPtrArray *cameras, *hosts; /* their names; there is always a camera */
    GArray *steps;              /* SimStep */
    FwTicks least_ticks;        /* how long it lasts if no action takes any time */
    bool has_driver;            /* it plays around a real driver, whose machine is SIM_SCENARIO_DRIVER */
} SimScenario;

/* The error has one line for each mistake, as NAME:LINE:COLUMN: what is wrong; what to write. */
SimScenario *sim_scenario_parse(const char *name, const char *text, GError **error);
SimScenario *sim_scenario_load(const char *path, GError **error);
/* For a bus that has a real driver too. */
SimScenario *sim_scenario_load_around(const char *path, GError **error);
void sim_scenario_free(SimScenario *scenario);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimScenario, sim_scenario_free)
