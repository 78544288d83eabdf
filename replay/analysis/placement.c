#include "replay/analysis/placement.h"

#include "protocol/clock.h"

#include <stdlib.h>
#include <string.h>

/* Packets further apart than this have a pause between them, whose length varies by a cycle. */
enum { BURST_GAP_CYCLES = 4 };

void placement_learn(VideoTrack *track)
{
    const Run *run = &track->run;
    for (uint32_t i = 0; i < run->format.packets; i++)
        track->cadence_ns[i] = (int32_t)MIN(run->packets[i].time_ns - run->start.time_ns, INT32_MAX);
    track->has_cadence = true;
}

/* How many packets, up to `most`, were lost in the `gap_ns` after the one at `place`. */
static uint32_t lost_by_cadence(const VideoTrack *track, uint32_t place, int64_t gap_ns, uint32_t most)
{
    const int32_t *cadence = track->cadence_ns + place;
    int64_t usual_ns = cadence[1] - cadence[0];
    if (usual_ns > BURST_GAP_CYCLES * FW_NS_PER_CYCLE && gap_ns < usual_ns + FW_NS_PER_CYCLE * 3 / 2)
        return 0;
    uint32_t lost = 0;
    while (lost < most &&
           llabs(cadence[lost + 2] - cadence[0] - gap_ns) < llabs(cadence[lost + 1] - cadence[0] - gap_ns))
        lost++;
    return lost;
}

/* With no whole frame to go by, a cycle or two with no packet is a loss. */
static uint32_t lost_by_cycles(int64_t gap_ns)
{
    int64_t cycles = (gap_ns + FW_NS_PER_CYCLE / 2) / FW_NS_PER_CYCLE;
    return cycles > 1 && cycles <= BURST_GAP_CYCLES ? (uint32_t)cycles - 1 : 0;
}

static bool cycles_explain(const RunPacket *packets, uint32_t count, uint32_t missing)
{
    uint32_t lost = 0;
    for (uint32_t i = 1; i < count; i++)
        lost += lost_by_cycles(packets[i].time_ns - packets[i - 1].time_ns);
    return lost <= missing;
}

void placement_assemble(VideoTrack *track, uint32_t first, uint32_t count, int64_t start_ns)
{
    const Run *run = &track->run;
    const RunPacket *packets = run->packets + first;
    uint32_t missing = run->format.packets - count;
    bool by_cadence = run->timed && track->has_cadence;
    bool by_cycles = run->timed && cycles_explain(packets, count, missing);
    memset(track->picture, VIDEO_FILL, fw_mode_frame_bytes(run->format.mode));

    memset(track->lost, true, sizeof track->lost);
    uint32_t place = 0;
    for (uint32_t i = 0; i < count; i++) {
        /* A frame that is not the run's first has lost its start. */
        bool after_lost_start = i == 0 && first > 0 && missing > 0;
        missing -= after_lost_start;
        if (i > 0 || after_lost_start) {
            int64_t gap_ns = packets[i].time_ns - (i > 0 ? packets[i - 1].time_ns : start_ns);
            uint32_t lost = by_cadence  ? lost_by_cadence(track, place, gap_ns, missing)
                            : by_cycles ? MIN(lost_by_cycles(gap_ns), missing)
                                        : 0;
            missing -= lost;
            place += 1 + lost;
        }
        track->lost[place] = false;
        memcpy(track->picture + (size_t)place * run->stride, run->bytes + (size_t)(first + i) * run->stride,
               run->stride);
    }
}
