#include "replay/analysis/video_format.h"

#include <stdlib.h>

static bool agrees(const VideoFormat *format, const FormatClues *clues)
{
    int64_t period_ns = fw_rate_period_ns(format->rate);
    return (!clues->payload || clues->payload == format->payload) &&
           (!clues->rate || clues->rate == format->rate) &&
           (!clues->packets || clues->packets == format->packets) &&
           format->packets >= clues->least_packets &&
           (!clues->period_ns || llabs(clues->period_ns - period_ns) < period_ns / 10);
}

VideoFormat video_format_find(FormatClues clues, unsigned *fits)
{
    VideoFormat found = {0};
    unsigned count = 0;
    for (const FwMode *mode = fw_modes; mode < fw_modes + FW_MODE_COUNT; mode++) {
        for (unsigned rate = FW_RATE_3_75; rate <= FW_RATE_30 && (!clues.mode || clues.mode == mode);
             rate++) {
            VideoFormat format = {mode, (uint8_t)rate, fw_mode_payload(mode, rate),
                                  fw_mode_packets(mode, rate)};
            if (agrees(&format, &clues)) {
                found = format;
                count++;
            }
        }
    }
    if (fits)
        *fits = count;
    return count == 1 ? found : (VideoFormat){0};
}
