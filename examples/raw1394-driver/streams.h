/* Receives the two streams into files: UYVY frames, and 16-bit big-endian stereo samples. */
#pragma once

#include <libraw1394/raw1394.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#define VIDEO_PACKET_BYTES 1408
#define AUDIO_PACKET_BYTES 1916 /* at most */
#define FRAME_BYTES (352 * 288 * 2)
#define SAMPLES_PER_FRAME (48000 / 30)

/* libraw1394 receives one channel a handle. */
typedef struct {
    raw1394handle_t handle;
    FILE *file;
    uint64_t wanted, written, lost; /* frames or samples */
    uint64_t packets;
} Stream;

typedef struct {
    Stream video, audio;
    uint8_t frame[FRAME_BYTES];
    size_t filled;       /* bytes of the frame under way; 0 between frames */
    uint32_t next_total; /* what the next chunk should count as sent before it */
} Streams;

bool streams_listen(Streams *streams, unsigned video_channel, unsigned audio_channel);
bool streams_are_done(const Streams *streams);
