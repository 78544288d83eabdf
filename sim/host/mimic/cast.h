/* Who is who on a trace's bus, from one reset to the next. In each mask, bit n is physical ID n. */
#pragma once

#include "sim/host/mimic/cues.h"

typedef struct {
    uint64_t hosts;      /* they send requests, or are resource manager */
    uint64_t cameras;    /* they have the camera's registers or ROM, or send its reports */
    uint64_t lookalikes; /* their self-ID could be a camera's */
    uint64_t asleep;     /* theirs too, but with the link off, as while it boots */
    uint64_t listed;     /* they sent a self-ID */
    uint8_t initiator;   /* of the reset, or FW_PHY_UNKNOWN */
    bool has_requests;
    const GList *next; /* the cue after the next reset */
} Cast;

/* Looks at the cues from `first` up to the next reset. */
Cast cast_survey(const GList *first);
