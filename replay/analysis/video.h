/* A channel's video packets, gathered from one frame start to the next. */
#pragma once

#include "replay/analysis/channels.h"

/* Whether any mode has packets of this size. */
bool video_is_payload(uint32_t size);
/* Whether the video under way on this channel, or set up for it, has. */
bool video_expects(const Channel *channel, uint32_t size);

/* False for a packet that cannot be the iSight's video. */
bool video_take(Analysis *analysis, Channel *channel, IsoPacket *iso, RecordEvent *event);
void video_finish(Analysis *analysis, Channel *channel);
void video_free(VideoTrack *track);
