/* A card on a bus with one camera, and a stand-in for the server whose callers are this very process. */
#pragma once

#include "harness/cdev/card.h"
#include "protocol/rom.h"
#include "sim/world.h"
#include "tests/support/test.h"

#include <errno.h>
#include <linux/firewire-cdev.h>

#define ADDRESS(pointer) ((uint64_t)(uintptr_t)(pointer))
/* An address that the stand-in refuses, as it does 0. */
#define BAD_ADDRESS 8
#define VIDEO(offset) (fw_isight_bases().video + (offset))
#define AUDIO(offset) (fw_isight_bases().audio + (offset))
/* CALL(file, STOP_ISO, stop_iso, .handle = 0) */
#define CALL(file, request, type, ...) \
    call(file, FW_CDEV_IOC_##request, &(struct fw_cdev_##type){__VA_ARGS__})

typedef struct Devices {
    SimWorld *world;
    Card *card;
    GPtrArray *devices, *files;
    GString *said;
    /* The card's requests, a line each: "wire S100 read ffc0 400", "local S100 lock ffc1 224 ffffffff
     * 7fffffff". */
    GString *requests;
} Rig;

struct OpenFile {
    Rig *rig;
    const DeviceOps *ops;
    void *state;
    GQueue events;
    GByteArray *last;
    uint32_t generation;
    uint8_t *buffer;
    size_t buffer_size;
};

/* It has settled. */
Rig *rig_new(void);
void rig_free(Rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Rig, rig_free)
void rig_run(Rig *rig, int64_t ms);
bool rig_has(const Rig *rig, const char *name);
uint32_t rig_irm(const Rig *rig, uint32_t csr);
/* The lines of `requests` that start so, without that start. Empties `requests`. */
char *rig_take_requests(Rig *rig, const char *start);

/* With `abi` 0, there is no GET_INFO. */
OpenFile *rig_open(Rig *rig, const char *name, uint32_t abi);
void file_close(OpenFile *file);
int64_t call(OpenFile *file, uint32_t request, void *argument);
int file_map(OpenFile *file, size_t size);
/* Runs the bus until there is an event, for up to 5 s; NULL if none came. It lasts until the next call. */
const union fw_cdev_event *next_event(OpenFile *file);
/* The same, and ends the test unless it has this type. */
const union fw_cdev_event *expect_event(OpenFile *file, uint32_t type);

const struct fw_cdev_event_response *transact(OpenFile *file, uint32_t tcode, uint64_t offset,
                                              const void *data, uint32_t length);
uint32_t read_quadlet(OpenFile *file, uint64_t offset);
void write_quadlet(OpenFile *file, uint64_t offset, uint32_t value);
