/* What the analysis tells its user: each record's meaning, transactions, frames, sound and streams.
 * Records are numbered from 1, as in Wireshark. Pointers are valid during the call, unless they say
 * otherwise. */
#pragma once

#include "protocol/modes.h"
#include "protocol/rom.h"
#include "replay/analysis/decoded.h"

typedef enum {
    ROLE_NONE,
    ROLE_ACCESS,      /* a request, or a response whose request was seen: `offset` and `unit` are set */
    ROLE_IRIS_STATUS, /* the same, where the request is a camera's report to its owner */
    ROLE_VIDEO,
    ROLE_AUDIO,
} Role;

/* What a record means in the light of those before it. Plain data that points only at tables, so it can be
 * kept. */
typedef struct {
    uint8_t role; /* Role */
    union {
        struct {
            uint8_t unit;       /* FwUnit */
            uint8_t rom_role;   /* FwRomRole of the quadlet addressed */
            uint8_t rom_quirks; /* FwRomQuirk bits that this response is the first to prove */
            bool lock_known;    /* of a 32-bit lock and its response: the next two are set */
            uint32_t lock_argument, lock_value;
            uint32_t unit_offset;
            uint64_t offset;
            const FwRegister *reg; /* NULL if it has no name */
            uint64_t request;      /* of a response: its request's record */
            int64_t response_ns;   /* and the time since */
        } access;
        struct {
            int32_t index;         /* of this packet since the frame's start; -1 if that was not seen */
            uint32_t frame_number; /* of the frame that `completed` is the mode of */
            const FwMode *mode;    /* NULL until known */
            /* Set on the packet that completes a frame: its last one. Where a frame's end shows only when the
             * next starts (it lost packets, or its mode is being inferred), on that next one's first packet.
             */
            const FwMode *completed;
            bool damaged;
        } video;
    };
} Meaning;

typedef struct {
    uint64_t number;
    Decoded decoded;
    Meaning meaning;
    const uint8_t *frame_bytes; /* the frame of meaning.video.completed, if the analysis keeps pictures */
    const uint8_t *rom_roles;   /* in a response from a ROM: the FwRomRole of each of its FW_ROM_QUADLETS */
} RecordEvent;

typedef enum {
    OUTCOME_ANSWERED,     /* by a response or by the ack alone: `rcode` is set */
    OUTCOME_NO_RCODE,     /* answered, but the source does not say how */
    OUTCOME_BUSY,         /* not taken; the sender may try again */
    OUTCOME_NO_ACK,       /* nobody acknowledged it, or it could not be sent, and no response came */
    OUTCOME_NO_RESPONSE,  /* the split timeout passed */
    OUTCOME_RESET,        /* a bus reset came first */
    OUTCOME_BROADCAST,    /* nothing was due */
    OUTCOME_NOT_CAPTURED, /* a gap or the trace's end came first */
} Outcome;

enum { PAYLOAD_HEAD_SIZE = 32 };

/* The data of a request or response. A quadlet in a header counts as four bytes of it. */
typedef struct {
    uint32_t length, captured;
    uint32_t crc; /* of the captured bytes */
    uint8_t head[PAYLOAD_HEAD_SIZE];
} Payload;

/* A node, as far as the trace lets us follow it through resets. */
typedef struct {
    uint16_t id;       /* at the time */
    uint32_t identity; /* the same number for the same node */
    bool is_camera;
} Peer;

/* Delivered once for each request, when its outcome is known. */
typedef struct {
    uint64_t request, response; /* records; 0 for no response */
    int64_t request_ns, end_ns;
    Peer requester, responder;
    uint8_t tcode; /* of the request */
    uint8_t speed;
    uint16_t flags; /* of the request's record */
    uint16_t extended_tcode;
    uint32_t length; /* bytes written, asked for or in the lock */
    Meaning meaning; /* of the request */
    Outcome outcome;
    uint8_t rcode;
    Payload sent, received;
} Transaction;

typedef enum { STREAM_VIDEO, STREAM_AUDIO } StreamKind;

/* One camera's sound on one channel, or its pictures there in one mode and rate. A stop and restart does not
 * make a new one. A sample is a stereo pair. */
typedef struct {
    uint32_t id; /* from 0, in order of appearance */
    StreamKind kind;
    uint8_t channel;
    uint8_t speed;
    uint32_t camera; /* Peer.identity; 0 if not known */
    uint64_t first_record, last_record;
    int64_t first_ns, last_ns;
    uint64_t packets;
    uint32_t largest_payload;
    /* Video. */
    const FwMode *mode;
    uint8_t rate;
    bool inferred;   /* from the packets alone */
    uint64_t frames; /* delivered, damaged ones too */
    uint64_t damaged_frames;
    uint64_t left_out_frames; /* lost or damaged, and past the limit on filling */
    /* Audio. */
    uint64_t chunks;
    uint64_t samples;        /* received */
    uint64_t lost_samples;   /* delivered as silence */
    uint64_t damaged_chunks; /* with a wrong CRC, length or signature, or out of sequence */
} Stream;

typedef struct {
    const Stream *stream;
    uint32_t number;                    /* in its stream, from 0 */
    uint64_t first_record, last_record; /* 0 if no packet of it arrived */
    int64_t time_ns;                    /* of its start */
    uint32_t packets;                   /* received */
    bool damaged;         /* packets were lost, cut, corrupt or too many; what is missing is filled */
    const uint8_t *bytes; /* fw_mode_frame_bytes(), packed; NULL unless the analysis keeps pictures */
    const bool *lost;     /* with `bytes`, where some packets but not all are missing: which of the frame's */
} Frame;

/* A run of samples, in order and without holes. */
typedef struct {
    const Stream *stream;
    uint64_t record;
    int64_t time_ns;
    uint32_t count;
    const uint8_t *bytes; /* as on the wire; NULL for samples that were lost */
} Samples;
