/* Watches one receive context for the mistakes that a capture cannot show, and reports each once. */
#pragma once

#include "harness/cdev/internal.h"

/* Some packets that came one after another. */
typedef struct {
    uint64_t count;
    FwTicks first_at, last_at;
    FwPacket last; /* without its data */
    bool has_audio;
} Tally;

/* The place for one packet in the client's buffer. */
typedef struct {
    uint32_t offset;
    uint16_t size;
    bool waits_for_sync, interrupts;
} Slot;

/* Its owner sets the first group, and zeroes the rest. */
typedef struct {
    Card *card;
    uint8_t channel, tags, sync;
    uint32_t header_payload; /* the bytes of each payload that go with the header */

    FwTicks started_at, ran_ticks;
    bool is_running, was_requeued;
    uint64_t stored, lost, gaps;
    Tally elsewhere[FW_CHANNELS], wrong_tag, skipped, dry;
    unsigned frames_with_skips;
    /* From the last slot that waited for sync. */
    struct {
        uint32_t packets, room;
        bool is_open, is_disturbed, has_full_packet;
    } frame;
} Watch;

void watch_start(Watch *watch);
void watch_stop(Watch *watch);
void watch_queued(Watch *watch);

/* Each packet that a running context meets goes to one of these, unless another context has its channel. */
void watch_elsewhere(Watch *watch, const FwPacket *packet);
void watch_wrong_tag(Watch *watch, const FwPacket *packet);
void watch_no_buffer(Watch *watch, const FwPacket *packet);
void watch_skipped(Watch *watch, const FwPacket *packet);
/* `next` is NULL if nothing more is queued. */
void watch_stored(Watch *watch, const FwPacket *packet, const Slot *slot, const Slot *next);

/* For the end of the context: what cannot be judged earlier. */
void watch_sum_up(Watch *watch);
