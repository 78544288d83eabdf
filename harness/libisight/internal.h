/* What the files of libisight share. */
#pragma once

#pragma GCC visibility push(default)
#include <isight.h>
#pragma GCC visibility pop

#include "protocol/capture.h"
#include "replay/analysis/analysis.h"
#include "sim/bus/core_registers.h"
#include "sim/host/scenario/runner.h"
#include "sim/inputs.h"

enum { HOST_ROM_QUADLETS = 6 };

/* A transaction of the user's. The slot is free while `bus` is NULL. */
typedef struct {
    IsightBus *bus;
    IsightDoneFunc done;
    void *context;
} OpenTransaction;

struct IsightBus {
    IsightOptions options; /* its strings are the user's, and dead after isight_new() */
    IsightCallbacks callbacks;
    GString *message;
    bool in_callback; /* set around everything that may call the user */
    bool finished;
    /* The first thing that spoilt the run, and the words for all of them. */
    IsightStatus trouble;
    GString *trouble_text;
    unsigned trouble_count;

    SimInputs *inputs;
    SimMedia media;
    uint8_t *pixels;
    SimScenario *scenario;
    SimRunner *runner;
    bool scenario_is_over;
    SimWorld *world;
    GPtrArray *faults;
    IsightState state;

    SimNode *node;
    SimCoreRegisters core;
    uint32_t rom[HOST_ROM_QUADLETS];
    OpenTransaction open[ISIGHT_MAX_OPEN];
    bool waiting;
    IsightResponse response;
    GByteArray *response_data;

    FwCaptureWriter *writer;
    Analysis *analysis;
    int64_t last_record_ns;
    GPtrArray *findings;
};

/* calls.c. Sets the message, and returns `status`. */
IsightStatus call_fail(IsightBus *bus, IsightStatus status, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* What a call puts up with. */
enum { CALL_PLAIN = 0, CALL_IN_CALLBACK = 1, CALL_WHEN_FINISHED = 2 };
/* Returns from a public function that may not be called now. */
#define CALL_ENTER(bus, allowed)                                   \
    do {                                                           \
        if (!(bus))                                                \
            return ISIGHT_ERROR_ARGUMENT;                          \
        IsightStatus refusal = call_admit(bus, allowed, __func__); \
        if (refusal)                                               \
            return refusal;                                        \
    } while (0)
IsightStatus call_admit(IsightBus *bus, unsigned allowed, const char *function);
/* Copies a struct that starts with its size, from a user whose header may be earlier or later than ours.
 * `last` is the last member of its first release, and stays so when the struct grows. */
#define CALL_TAKE_STRUCT(bus, Type, last, given, ours) \
    call_take_struct(bus, #Type, given, ours, offsetof(Type, last) + sizeof((ours)->last), sizeof(Type))
IsightStatus call_take_struct(IsightBus *bus, const char *type, const void *given, void *ours, size_t least,
                              size_t size);
/* sim_bus_run(), with callbacks held to their rules. */
bool call_run(IsightBus *bus, FwTicks until);

/* host.c */
void host_attach(IsightBus *bus);
void host_power_up(IsightBus *bus);
uint32_t host_megabits(uint8_t speed);

/* world.c */
void world_sum_up_faults(IsightBus *bus);

/* verdict.c */
void verdict_start(IsightBus *bus);
/* Something that isight_finish() will fail with. */
void verdict_spoil(IsightBus *bus, IsightStatus status, const char *text);
void verdict_remark(IsightBus *bus, const char *text);
