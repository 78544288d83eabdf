/* A recorded capture as a sensor: its frames in a loop, at the size and rate of the first, with their damage
 * and their losses. It has no features, and puts nothing on the bus. */
#pragma once

#include "harness/playback.h"
#include "harness/v4l2/sensor.h"

/* NULL if the playback has no video. The bus and the playback must outlive the sensor. */
Sensor *sensor_recorded_new(SimBus *bus, Playback *playback);
