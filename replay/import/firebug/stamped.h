/* The lines of a FireBug log that start with a time stamp: one record each. */
#pragma once

#include "protocol/clock.h"
#include "protocol/packet.h"
#include "protocol/record.h"

typedef struct {
    FwRecord record; /* all but its time and body */
    FwPacket packet;
    uint32_t phy;
    uint32_t actual;  /* the bytes of data that arrived, padding included */
    bool strange_end; /* the record is whole, but words follow that mean nothing to us */
} Stamped;

typedef enum { STAMPED_READ, STAMPED_UNKNOWN, STAMPED_TOO_LARGE } StampedResult;

/* What follows the stamp that `text` starts with, or NULL. `ticks` is negative if no clock shows that. */
const char *stamp_read(const char *text, FwTicks *ticks);
/* Reads what follows a stamp. */
StampedResult stamped_read(const char *text, Stamped *stamped);
