/* The two V4L2 devices of one sensor: capture, at the sensor's size, and streaming, scaled. */
#pragma once

#include "harness/device.h"
#include "harness/v4l2/sensor.h"
#include "protocol/error.h"
#include "sim/bus/bus.h"

typedef struct VideoHub VideoHub;

/* Takes the sensor, also on failure. The devices are there while it is present. `folder` is the run's. Free
 * it after every open file has been released. */
VideoHub *video_hub_new(SimBus *bus, Sensor *sensor, Devices *devices, const char *folder, GError **error);
void video_hub_free(VideoHub *video);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(VideoHub, video_hub_free)

/* Says what the command's CLOCK_MONOTONIC shows now. From then on, timestamps follow the bus. */
void video_hub_set_clock(VideoHub *video, int64_t monotonic_ns);

/* What the open files expect of the bus. It is stopped whenever one of them has news. */
typedef struct {
    bool requests;  /* the sensor is busy */
    bool receiving; /* a running device has buffers queued */
    bool starved;   /* a running device has none */
} VideoDemand;

VideoDemand video_hub_demand(const VideoHub *video);
