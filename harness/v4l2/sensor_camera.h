/* The simulated camera as a sensor, through a host and a built-in driver of its own. */
#pragma once

#include "harness/v4l2/sensor.h"
#include "sim/bus/node.h"
#include "sim/host/observer.h"

/* Joins the bus and resets it. The sensor is busy, and has no features, until it has claimed the camera: a
 * little over 2 s of bus time. The driver's troubles go to `observer` as remarks. NULL if the bus is full. */
Sensor *sensor_camera_new(SimBus *bus, SimObserver observer);
/* The host's node. */
SimNode *sensor_camera_node(Sensor *sensor);
