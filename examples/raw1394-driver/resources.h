/* Two channels and one share of the bandwidth, from the bus's resource manager. */
#pragma once

#include <libraw1394/raw1394.h>
#include <stdbool.h>

typedef struct {
    unsigned number;
    bool chosen; /* after a bus reset, only this one will do */
    bool held;
} Channel;

typedef struct {
    Channel video, audio;
    unsigned units; /* of bandwidth held */
} Resources;

/* Takes what is not held. After a failure, part may be held. */
bool resources_take(Resources *resources, raw1394handle_t bus, unsigned speed);
bool resources_release(Resources *resources, raw1394handle_t bus);
/* A bus reset has freed everything. */
void resources_forget(Resources *resources);
