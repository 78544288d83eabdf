/* The rules that a trace is held to, and a finding of one that was broken. */
#pragma once

#include <stdint.h>

typedef enum {
    RULE_HEADER_CRC,
    RULE_DATA_CRC,
    RULE_MALFORMED,
    RULE_PAYLOAD_TOO_LARGE,
    RULE_NO_RESPONSE,
    RULE_ORPHAN_RESPONSE,
    RULE_TLABEL_REUSE,
    RULE_STALE_NODE,
    RULE_ROM_UNSTABLE,
    RULE_CHANNEL_NOT_ALLOCATED,
    RULE_BANDWIDTH_SHORT,
    RULE_OVER_ALLOCATED,
    RULE_LEAK,
    RULE_NOT_REALLOCATED,
    RULE_SAME_CYCLE,
    RULE_SHARED_CHANNEL,
    RULE_CHANNEL_CONFLICT,
    RULE_UNSUPPORTED_MODE,
    RULE_BOTH_MODE_REGISTERS,
    RULE_CHANGE_WHILE_STREAMING,
    RULE_OPTIONAL_REGISTER,
    RULE_PACKET_SIZE,
    RULE_SHORT_FRAME,
    RULE_LONG_FRAME,
    RULE_FRAME_RATE,
    RULE_EXPOSURE_OVERWRITTEN,
    RULE_AUDIO_SIGNATURE,
    RULE_AUDIO_LENGTH,
    RULE_AUDIO_TOO_LARGE,
    RULE_AUDIO_GAP,
    RULE_GAIN_RANGE,
    RULE_NOT_MUTED,
    RULE_IRIS_BAD_WRITE,
    RULE_IRIS_READ,
    RULE_IRIS_TOO_EARLY,
    RULE_IRIS_NOT_REWRITTEN,
    RULE_IRIS_WRONG_NODE,
    RULE_IRIS_NO_STATUS,
    RULE_IRIS_FOREIGN_WRITE,
    RULE_ENABLE_WHILE_CLOSED,
    RULE_STREAM_WHILE_CLOSED,
    RULE_FACTORY_ACCESS,
    RULE_COUNT
} RuleId;

typedef enum { SEVERITY_ADVICE, SEVERITY_WARNING, SEVERITY_ERROR } Severity;
/* PARTY_EITHER is for rules only: a finding names one of the others. */
typedef enum { PARTY_HOST, PARTY_CAMERA, PARTY_BUS, PARTY_EITHER } Party;

typedef struct {
    const char *id; /* "bus.header-crc" */
    Severity severity;
    Party party;
    const char *fires_when;
    const char *remedy;
    const char *source;
} Rule;

extern const Rule rules[RULE_COUNT];

/* NULL if there is none. */
const Rule *rule_by_id(const char *id);
const char *severity_name(Severity severity);
const char *party_name(Party party);

/* One fault. Its repeats by the same node or on the same channel only raise the count. */
typedef struct {
    const Rule *rule;
    Party party;
    uint64_t record; /* of the first time */
    int64_t time_ns;
    char *message; /* one line of ASCII, with what was expected and what was found */
    uint64_t count;
    uint64_t last_record;
} Finding;
