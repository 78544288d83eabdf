/* The frames, sound and stream ends that the analysis delivers, kept in their order for export and
 * statistics. Pixels and samples wait in a spool. */
#pragma once

#include "dissector/spool.h"
#include "replay/analysis/events.h"

/* Part of a stream's sound: pairs of int16_t in the machine's order. */
typedef struct {
    int64_t place; /* in the spool; -1 if not kept */
    uint32_t size;
} SoundBlock;

typedef struct {
    Stream stream;      /* its latest figures */
    GArray *sound;      /* SoundBlock */
    GArray *pending;    /* int16_t, not yet in a block; NULL once the stream has ended */
    int64_t whole_ns;   /* the start of its last frame, */
    bool last_is_whole; /* if that was undamaged */
} KeptStream;

typedef enum { DELIVERY_FRAME, DELIVERY_SOUND, DELIVERY_END } DeliveryKind;

typedef struct {
    DeliveryKind kind;
    const KeptStream *kept;
    uint64_t record; /* the last that belongs to it; 0 for a frame that was lost whole */
    /* Of a frame. */
    uint32_t number;
    bool damaged;
    int64_t interval_ns; /* since the frame before, if both are undamaged; else 0 */
    int64_t place;       /* in the spool; -1 if not kept */
} Delivery;

typedef struct Deliveries Deliveries;

/* `spool` stays the caller's. If it is NULL, no sound is kept. */
Deliveries *deliveries_new(Spool *spool);
void deliveries_free(Deliveries *deliveries);

void deliveries_add_frame(Deliveries *deliveries, const Frame *frame, int64_t place);
void deliveries_add_samples(Deliveries *deliveries, const Samples *samples);
void deliveries_end_stream(Deliveries *deliveries, const Stream *stream);

/* NULL past the last. It is valid until the next is added. */
const Delivery *deliveries_at(const Deliveries *deliveries, unsigned index);
