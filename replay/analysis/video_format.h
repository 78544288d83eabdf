/* Which mode and rate a run of video packets is in. */
#pragma once

#include "protocol/modes.h"

typedef struct {
    const FwMode *mode; /* NULL: none, or more than one, fits */
    uint8_t rate;
    uint32_t payload, packets;
} VideoFormat;

/* What is known of a frame. Zero stands for anything. */
typedef struct {
    uint32_t payload;
    const FwMode *mode;
    unsigned rate;
    uint32_t packets; /* exactly */
    uint32_t least_packets;
    int64_t period_ns; /* within a tenth */
} FormatClues;

/* The only format that fits. `fits`, if not NULL, gets the number of those that do. */
VideoFormat video_format_find(FormatClues clues, unsigned *fits);

static inline bool video_format_equal(VideoFormat one, VideoFormat other)
{
    return one.mode == other.mode && one.rate == other.rate;
}
