/* A channel's audio chunks, turned into an unbroken run of samples. */
#pragma once

#include "replay/analysis/channels.h"

struct AudioTrack {
    Stream stream;
    Moment last;     /* the last chunk; nowhere before the first */
    bool in_step;    /* `next` is known */
    bool forgiving;  /* the last chunk's own fault explains a jump after it */
    uint32_t next;   /* the total that the next chunk should have */
    uint32_t detour; /* or this, if only the last chunk's total was wrong */
    uint32_t last_total;
    uint32_t hole, hole_size; /* the last samples of this count that were made up as silence */
};

/* Whether a packet on this channel is a chunk, if perhaps a faulty one. */
bool audio_claims(const Analysis *analysis, const Channel *channel, const FwPacket *packet);
void audio_take(Analysis *analysis, Channel *channel, IsoPacket *iso);
void audio_finish(Analysis *analysis, Channel *channel);
