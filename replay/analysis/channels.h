/* The isochronous channels: whose packets each carries, and whether they are video or audio. */
#pragma once

#include "replay/analysis/camera.h"

typedef struct VideoTrack VideoTrack;
typedef struct AudioTrack AudioTrack;

/* Where a packet stood among the cycles. */
typedef struct {
    Moment at;
    uint64_t cycle_start; /* the record of the last one before it */
    bool has_cycle;
    int64_t cycle;
    uint8_t channel, sender;
    uint32_t camera; /* a node's identity, or 0 */
} CyclePlace;

typedef struct {
    uint8_t number;
    Node *cameras[STREAM_KINDS]; /* the last that were set to send here */
    VideoTrack *video;
    AudioTrack *audio;
    bool foreign;   /* another make of camera was set to send here */
    uint32_t rival; /* the identity of a second camera that was enabled here */
    uint64_t last_record;
    int64_t last_ns;
    int64_t next_audit_ns;
} Channel;

/* What the channels share. */
typedef struct {
    uint32_t count;
    unsigned video_tracks;
    uint64_t toggled[STREAM_KINDS]; /* as Talker.toggled, for any camera */
    Moment cycle_start;
    int64_t cycle;
    CyclePlace last[STREAM_KINDS];
    int64_t fill_bytes; /* how much lost picture and sound may still be made up */
} Streams;

/* An isochronous packet that a track is given. */
typedef struct {
    const FwPacket *packet;
    uint8_t speed;
    bool corrupt;   /* its data CRC or its length on the wire is wrong */
    bool faulty;    /* its size has a finding already; the track may set this */
    Node *camera;   /* NULL if not known */
    bool judged;    /* the channel's packets are one iSight's, as far as we know */
    bool surely_on; /* the trace proves that `camera` is enabled here */
} IsoPacket;

void channels_init(Analysis *analysis);
void channels_clear(Analysis *analysis);
void channels_bind(Analysis *analysis, Node *node, StreamKind kind);
void channels_forget(Analysis *analysis, const Node *node);
void channels_cycle_start(Analysis *analysis, uint32_t cycle_time);
void channels_packet(Analysis *analysis, RecordEvent *event);
void channels_finish(Analysis *analysis);

/* Whether the stream may have been stopped, started or changed after `record`. */
bool channel_toggled(const Analysis *analysis, const Channel *channel, StreamKind kind, uint64_t record);

void stream_open(Analysis *analysis, Stream *stream, const Channel *channel, StreamKind kind);
void stream_close(Analysis *analysis, Stream *stream);
/* Whether the packet is from a camera other than the stream's, with that one still on the bus. */
bool stream_changes_hands(Analysis *analysis, Stream *stream, const IsoPacket *iso);
void stream_count(const Analysis *analysis, Stream *stream, const IsoPacket *iso);
/* Takes `bytes` from the allowance for filling, if it has them. */
bool streams_may_fill(Analysis *analysis, int64_t bytes);
