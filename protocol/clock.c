#include "protocol/clock.h"

#include <glib.h>
#include <string.h>

char *fw_cycle_time_text(uint32_t cycle_time, char text[FW_CYCLE_TIME_TEXT_SIZE])
{
    g_snprintf(text, FW_CYCLE_TIME_TEXT_SIZE, "%03u:%04u:%04u",
               fw_field_get(cycle_time, FW_CYCLE_TIME_SECONDS), fw_field_get(cycle_time, FW_CYCLE_TIME_CYCLE),
               fw_field_get(cycle_time, FW_CYCLE_TIME_OFFSET));
    return text;
}

bool fw_duration_parse(const char *text, FwTicks *ticks)
{
    static const struct {
        const char *name;
        double ticks;
    } units[] = {{"", FW_TICKS_PER_SECOND},         {"s", FW_TICKS_PER_SECOND},
                 {"ms", FW_TICKS_PER_MS},           {"us", FW_TICKS_PER_MS / 1000.0},
                 {"min", FW_TICKS_PER_SECOND * 60}, {"h", FW_TICKS_PER_SECOND * 3600},
                 {"cycles", FW_TICKS_PER_CYCLE},    {"ticks", 1}};

    const char *unit = text + strspn(text, "0123456789.");
    char *end;
    double number = g_ascii_strtod(text, &end);
    if (unit == text || end != unit)
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(units); i++) {
        double exact = number * units[i].ticks;
        if (strcmp(unit, units[i].name) == 0 && exact <= FW_DURATION_MAX_SECONDS * FW_TICKS_PER_SECOND) {
            *ticks = (FwTicks)(exact * 2 + 1) / 2;
            return true;
        }
    }
    return false;
}
