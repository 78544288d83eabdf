/* The analysis of the open capture. It is fed on Wireshark's first pass, and what it says of each packet is
 * kept, so that a packet's tree is the same in whatever order packets are visited.
 *
 * Here a "record" is the analysis's number and a "packet" is Wireshark's. They are equal unless a read filter
 * drops packets, which the analysis still sees, or other link types are mixed in, which it does not. */
#pragma once

#include "dissector/epan/deliveries.h"
#include "replay/analysis/analysis.h"

typedef enum {
    MARK_FIRST,  /* a finding's first occurrence */
    MARK_REPEAT, /* a later one */
    MARK_PROOF,  /* this packet proves a finding whose first occurrence is an earlier packet */
} MarkKind;

typedef struct Mark {
    const Finding *finding;
    MarkKind kind;
    struct Mark *next;
} Mark;

/* What is known of a packet beyond its own bytes. */
typedef struct {
    Meaning meaning;
    Mark *marks;
    union {
        uint64_t response;        /* of a request: a record, or 0 */
        const uint8_t *rom_roles; /* of a response from a ROM: as in RecordEvent, or NULL */
        int64_t frame_place;      /* of a packet that completes a frame: in the frame store */
    };
} Facts;

typedef struct {
    uint64_t frame_space_bytes; /* 0: frames are counted, but their pixels are not kept */
    const FwMode *mode;         /* these two as in AnalysisOptions */
    uint16_t camera_node;
} SessionOptions;

typedef struct Session Session;

Session *session_new(const SessionOptions *options);
void session_free(Session *session);

/* On the first pass each packet gets one of these three calls. A packet that gets none counts as lost. */
void session_feed(Session *session, uint32_t packet, const FwRecord *record);
void session_feed_unreadable(Session *session, uint32_t packet);
/* A packet of another link type: it leaves no gap on the bus. */
void session_feed_foreign(Session *session, uint32_t packet);

/* Call it for each packet dissected after its first pass. */
void session_revisit(Session *session);
/* Wireshark has been through all the packets that it has. */
void session_end_pass(Session *session);

/* Never NULL. */
const Facts *session_facts(const Session *session, uint32_t packet);
/* 0 if the record is not among the packets. */
uint32_t session_packet(const Session *session, uint64_t record);
const Deliveries *session_deliveries(const Session *session);
/* NULL if pixels and sound are not kept. */
Spool *session_frames(const Session *session);
