/* The capture record: one thing seen on the bus, and its bytes in a file (docs/capture-format.md). */
#pragma once

#include "protocol/codes.h"
#include "protocol/crc.h"
#include "protocol/error.h"

enum { FW_RECORD_VERSION = 1, FW_RECORD_HEADER_SIZE = 12 };

enum { FW_KIND_PACKET, FW_KIND_PHY, FW_KIND_RESET, FW_KIND_NOTE, FW_KIND_GAP, FW_KIND_SOURCE };

enum {
    FW_FLAG_CRCS = 0x0001,
    FW_FLAG_CYCLE_TIME = 0x0002,
    FW_FLAG_LOCAL = 0x0004,
    FW_FLAG_REBUILT = 0x0008,
    FW_FLAG_RCODE_UNKNOWN = 0x0010,
    FW_FLAG_EXTENDED_TCODE_UNKNOWN = 0x0020,
    FW_FLAG_TIME_APPROXIMATE = 0x0040,
    FW_FLAG_TIME_SKIPPED = 0x0080,
    FW_FLAG_LENGTH_ERROR = 0x0100,
};

enum { FW_GAP_UNKNOWN, FW_GAP_FILTERED, FW_GAP_LOST };

extern const FwName fw_kind_names[];
extern const FwName fw_flag_names[];
extern const FwName fw_gap_names[];

typedef struct {
    int64_t time_ns; /* since the Unix epoch */
    uint8_t kind;
    uint8_t speed;
    uint8_t ack;
    uint8_t sender; /* physical ID */
    uint16_t flags;
    uint32_t cycle_time;
    const uint8_t *body; /* borrowed */
    uint32_t captured;   /* the bytes at `body` */
    uint32_t length;     /* the bytes that the body had before anything cut it */
    FwTakenCrc taken;    /* of some bytes of the body, if the reader has gone ahead */
} FwRecord;

/* Where a producer of records delivers them. */
typedef void (*FwRecordFunc)(const FwRecord *record, void *context);

/* A record with an empty body and everything unknown. */
FwRecord fw_record_blank(uint8_t kind, int64_t time_ns);

void fw_record_encode_header(const FwRecord *record, uint8_t header[FW_RECORD_HEADER_SIZE]);
/* Reads from the version byte on; the time is left as it is. The error is FW_ERROR_FAILED for a version that
 * we do not know, and FW_ERROR_DAMAGED otherwise. */
bool fw_record_decode(const uint8_t *bytes, uint32_t captured, uint32_t length, FwRecord *record,
                      GError **error);

/* A time outside the years 1970 to 2106, or with a fraction of more than a second, becomes the nearest that
 * pcap can hold, marked as approximate. So the difference of any two times fits 64 bits. */
void fw_record_set_time(FwRecord *record, int64_t seconds, int64_t nanoseconds);

/* The body of a gap record. */
typedef struct {
    uint32_t count; /* 0: unknown */
    uint32_t reason;
} FwGap;

enum { FW_GAP_SIZE = 8 };
void fw_gap_encode(FwGap gap, uint8_t body[FW_GAP_SIZE]);
FwGap fw_gap_decode(const FwRecord *record);

/* What a source cannot see, as its source record says. All false is a full view of the bus. */
typedef struct {
    bool one_host;         /* view=host: only the packets that one host sends and receives */
    bool no_iso;           /* iso=no */
    bool no_async;         /* async=no: no transactions, PHY packets or resets */
    bool order_unreliable; /* order=unreliable: a response can precede its request */
    bool lossy;            /* complete=no: packets can be missing with no gap record */
} FwView;

/* Appends the key=value lines that state `view`. */
void fw_view_encode(FwView view, GString *text);
FwView fw_view_decode(const FwRecord *record);
