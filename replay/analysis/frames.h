/* Frames out of the packets between two frame starts. Those are one frame, unless a start was lost. */
#pragma once

#include "replay/analysis/channels.h"
#include "replay/analysis/video_format.h"

/* What a lost or cut packet is filled with: mid-grey in both samplings. */
enum { VIDEO_FILL = 0x80 };
/* A run is closed when it has this many of the largest frames. */
enum { RUN_MAX_PACKETS = 3 * FW_MAX_FRAME_PACKETS, RUN_MAX_BYTES = 3 * FW_MAX_FRAME_BYTES };

typedef struct {
    uint64_t record;
    int64_t time_ns;
    bool flawed; /* cut, corrupt or of the wrong size */
} RunPacket;

/* The packets since a frame start. */
typedef struct {
    Moment start;
    VideoFormat format; /* as expected at its start */
    bool chosen;        /* the trace proves that the camera is set to `format`, and enabled */
    bool judged;
    bool timed;     /* all its times can be compared */
    bool repeated;  /* its first packet came twice */
    bool announced; /* a packet's Meaning has said that its frame is complete */
    uint8_t speed;
    uint32_t stride; /* the size of its packets */
    uint32_t first_size;
    uint32_t count;
    RunPacket packets[RUN_MAX_PACKETS];
    uint8_t *bytes; /* packet i is at i * stride; NULL unless the analysis keeps pictures */
} Run;

struct VideoTrack {
    Stream stream;
    VideoFormat format; /* the stream's */
    bool proven;        /* by the set-up, or by a whole frame */
    Run run;
    uint64_t loose_packets;          /* in no run, and not yet in a stream */
    uint32_t loose_size;             /* the last one's */
    uint8_t *picture;                /* a frame put together from parts */
    bool lost[FW_MAX_FRAME_PACKETS]; /* the packets that it lacks */
    /* When each packet of the last whole frame came, from that frame's start. */
    bool has_cadence;
    int32_t cadence_ns[FW_MAX_FRAME_PACKETS];
    bool punctual; /* the last frame start was on time */
    Moment beat;   /* a frame start to measure the rate from */
    int64_t frames_since_beat;
    uint32_t owed; /* packets that the last frame lacked, which may come late */
};

/* Starts a new stream, unless the track's is in this format. */
void frames_use_format(Analysis *analysis, Channel *channel, VideoFormat format, bool inferred);
/* Delivers the run's frames. `next` is the packet that starts the next run; NULL if none does. */
void frames_close_run(Analysis *analysis, Channel *channel, RecordEvent *next);
