/* Frames out of a video stream's packets, each delivered when the cycle of its last packet ends. Packets
 * carry no number, so the cycles that they come in are all that shows which were lost. */
#pragma once

#include "harness/v4l2/sensor.h"
#include "protocol/modes.h"
#include "sim/bus/node.h"

typedef struct SensorFrames SensorFrames;

/* The frames go to `listener`, which must outlive this. */
SensorFrames *sensor_frames_new(SimBus *bus, const SensorListener *listener);
void sensor_frames_free(SensorFrames *frames);

/* Takes packets from the next start of a frame on. */
void sensor_frames_expect(SensorFrames *frames, const FwMode *mode, uint8_t rate);
/* Drops the frame under way, and ignores packets. */
void sensor_frames_pause(SensorFrames *frames);
/* Makes the next frame number 0. */
void sensor_frames_renumber(SensorFrames *frames);
void sensor_frames_add(SensorFrames *frames, const SimArrival *arrival);
