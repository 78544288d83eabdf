/* What a camera's video and audio registers hold, as far as reads and writes show. */
#pragma once

#include "replay/analysis/access.h"

#define STREAM_KINDS 2U
enum { EXPOSURE_FEATURES = FW_APERTURE + 1 };

/* One of a camera's two streams. */
typedef struct {
    Fact on;          /* 0 or 1 */
    Fact config;      /* ISO_Channel or AudioIsoConfig */
    int seen_channel; /* one above the channel that its packets came on, where `config` was not seen */
    uint64_t toggled; /* the last record that may have started, stopped or changed it */
    Moment halted;    /* the iris closed, and no enable has followed */
    Moment enabled;
    Moment heard;     /* its last packet */
    uint32_t enabler; /* a node's identity */
    uint32_t units;   /* of bandwidth, for the largest proper packet since the enable */
    bool unallocated; /* and that has been reported */
} Talker;

typedef struct {
    Talker talkers[STREAM_KINDS];
    Fact mode, rate; /* a mode's number, a rate code */
    bool unsettled;  /* one of them changed under a running stream, which may or may not follow */
    Fact mute, gain_min, gain_max;
    Fact functions;
    Fact rates[FW_MODE_COUNT];
    Fact features[EXPOSURE_FEATURES], defaults[EXPOSURE_FEATURES];
    /* Of the set-up under way. */
    Moment mode_written;
    const FwRegister *mode_register;
    Moment exposure_written;
    const FwRegister *exposure_register;
} Camera;

void camera_recognise(Analysis *analysis, Node *node);
void camera_request(Analysis *analysis, Access *access);
void camera_outcome(Analysis *analysis, const Access *access, Effect effect);
/* A stream whose packets have ceased may have been stopped by a reset, or by the iris with nobody to tell. */
void camera_notice_silence(Analysis *analysis, Camera *camera);
/* The node may have been taken for another camera, so nothing known of it is proof. */
void camera_doubt(Analysis *analysis, Node *node);
/* The iris has closed. */
void camera_halt(Analysis *analysis, Node *node);

/* The channel or speed in a value of the stream's configuration register. */
uint8_t config_channel(StreamKind kind, uint32_t value);
uint8_t config_speed(StreamKind kind, uint32_t value);
/* The best guess at a stream's channel, or -1. */
int camera_channel(const Camera *camera, StreamKind kind);
/* The channel on which the trace proves that the stream is enabled, or -1. */
int camera_live_channel(const Camera *camera, StreamKind kind, const Moment *now);
/* The payload of the mode and rate that the trace proves to be set, or 0. */
uint32_t camera_payload(const Camera *camera, const Moment *now);
