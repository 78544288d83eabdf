/* Finding an iSight and working its registers. A function that returns false has set errno. */
#pragma once

#include <libraw1394/raw1394.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    raw1394handle_t bus;
    uint64_t guid; /* 0 until a camera is found */
    nodeid_t node; /* good until the next bus reset */
    unsigned speed;
    nodeaddr_t video, audio, iris;
} Camera;

/* Finds the first iSight on the bus, and on later calls that same one. */
bool camera_find(Camera *camera);
/* Becomes the camera's owner. It reports its iris to `offset` in this host, at once and on every change. */
bool camera_claim(const Camera *camera, nodeaddr_t offset);
/* Starts 352x288 4:2:2 video at 30 fps, and audio. A stream that is running is left alone. */
bool camera_start(const Camera *camera, unsigned video_channel, unsigned audio_channel);
bool camera_stop(const Camera *camera);
