/* What stands between the V4L2 devices and their pictures: the simulated camera through the built-in host, or
 * a recorded capture. Both run on the bus's clock. Calls return at once, and take effect as the bus runs. */
#pragma once

#include "media/picture.h"
#include "protocol/clock.h"
#include "protocol/registers.h"

#include <stdbool.h>

typedef struct {
    unsigned width, height;
    uint8_t rate; /* an IIDC rate code */
} SensorFormat;

typedef struct {
    Picture picture;   /* 4:2:2, of the format's size; valid during the call */
    uint32_t sequence; /* from 0 at the start; a frame that was lost whole leaves a gap */
    FwTicks time;      /* of its first packet, on the bus */
    bool damaged;
} SensorFrame;

/* Called from within sim_bus_run(). */
typedef struct {
    void (*frame)(void *context, const SensorFrame *frame);
    void (*iris)(void *context, bool closed);
    /* The camera was unplugged, or is back. */
    void (*presence)(void *context, bool present);
    /* A start has failed, or the stream has broken off for good; `cause` is an errno. A closed iris is
     * neither. */
    void (*failure)(void *context, int cause);
    void *context;
} SensorListener;

/* An IIDC feature, as the camera's registers describe it. */
typedef struct {
    bool present, has_auto, has_manual;
    uint32_t minimum, maximum;
    uint32_t initial, current; /* values of its control register */
} SensorFeature;

typedef struct Sensor Sensor;

typedef struct {
    /* Format `index` of those offered, sizes rising and each size's rates falling. False past the last. */
    bool (*list_format)(Sensor *sensor, unsigned index, SensorFormat *format);
    SensorFormat (*get_format)(Sensor *sensor);
    /* While stopped. Takes the closest format that is offered, and returns it. */
    SensorFormat (*set_format)(Sensor *sensor, SensorFormat format);
    /* Frames come until the stop, except while the iris is closed. */
    void (*start)(Sensor *sensor);
    void (*stop)(Sensor *sensor);
    SensorFeature (*get_feature)(Sensor *sensor, FwFeature feature);
    /* Writes the feature's control register. */
    void (*set_feature)(Sensor *sensor, FwFeature feature, uint32_t value);
    /* Whether it has work under way on the bus: finding the camera, starting, stopping or writing. */
    bool (*is_busy)(Sensor *sensor);
    void (*free)(Sensor *sensor);
} SensorOps;

struct Sensor {
    const SensorOps *ops;
    SensorListener listener; /* for its user to set */
    bool present, iris_closed;
};

/* What set_format() would take. */
SensorFormat sensor_closest_format(Sensor *sensor, SensorFormat wanted);
