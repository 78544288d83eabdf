#include "harness/v4l2/sensor.h"

#include <stdlib.h>

static int64_t size_distance(SensorFormat a, SensorFormat b)
{
    return llabs((int64_t)a.width - b.width) + llabs((int64_t)a.height - b.height);
}

/* The size counts first, and then the rate. */
SensorFormat sensor_closest_format(Sensor *sensor, SensorFormat wanted)
{
    SensorFormat best = sensor->ops->get_format(sensor), format;
    for (unsigned i = 0; sensor->ops->list_format(sensor, i, &format); i++) {
        int64_t gain = size_distance(best, wanted) - size_distance(format, wanted);
        if (i == 0 || gain > 0 ||
            (gain == 0 && abs(format.rate - wanted.rate) < abs(best.rate - wanted.rate)))
            best = format;
    }
    return best;
}
