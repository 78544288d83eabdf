/* libisight: a simulated FireWire bus with an iSight on it, for the unit tests of a driver.
 *
 * Your code is one host on that bus. Time is virtual: it moves, and callbacks run, only inside the calls
 * marked "runs the bus". Buses share nothing, so each thread may have its own; one bus takes one thread at a
 * time. A callback may use only the calls marked "callback-safe", and must return: no longjmp, no exception.
 *
 * Structs grow at their ends. Zero one that you fill in, and set its `size` to its sizeof. One that the
 * library gives you is read-only, and valid during the callback unless the call says otherwise. */
#ifndef ISIGHT_H
#define ISIGHT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Times are in nanoseconds. */
#define ISIGHT_MS INT64_C(1000000)
#define ISIGHT_SECOND INT64_C(1000000000)

/* Zero is success, a positive status is how a transaction failed on the bus, and a negative one is an error.
 */
typedef enum {
    ISIGHT_OK = 0,
    /* The rcodes of IEEE 1394, or the acks that stand for them. */
    ISIGHT_CONFLICT_ERROR = 4,
    ISIGHT_DATA_ERROR = 5,
    ISIGHT_TYPE_ERROR = 6,
    ISIGHT_ADDRESS_ERROR = 7,
    ISIGHT_NO_ACK = 16,
    ISIGHT_BUSY = 17,    /* still, after 15 retries */
    ISIGHT_TIMEOUT = 18, /* no response within 100 ms */
    ISIGHT_RESET = 19,   /* a bus reset came first */

    ISIGHT_ERROR_ARGUMENT = -1,
    ISIGHT_ERROR_IN_CALLBACK = -2,
    ISIGHT_ERROR_FINISHED = -3,
    ISIGHT_ERROR_LIMIT = -4,
    ISIGHT_ERROR_INPUT = -5,    /* a profile, scenario, fault, picture or sound cannot be used */
    ISIGHT_ERROR_CAPTURE = -6,  /* the capture cannot be written */
    ISIGHT_ERROR_SCENARIO = -7, /* an expectation failed, or the run ended before the scenario did */
    ISIGHT_ERROR_FINDINGS = -8
} IsightStatus;

typedef struct IsightBus IsightBus;

/* The library's release, such as "0.1.0". */
const char *isight_version(void);
/* "complete", "type_error", "bad argument" and so on. Never NULL. */
const char *isight_status_name(int status);
/* Why the last failed call on this bus failed; valid until the next failure. Never NULL. Callback-safe. */
const char *isight_message(const IsightBus *bus);

/* ---- A bus */

enum { ISIGHT_YUV422 = 422 /* U Y V Y */, ISIGHT_YUV411 = 411 /* U Y Y V Y Y */ };

typedef struct {
    uint64_t index; /* from 0, the first frame that the camera sends */
    uint32_t width, height, sampling;
    size_t length; /* in bytes: rows from the top, with no padding */
} IsightPicture;

/* Every member but `size` may be NULL. Give each input in one way at most. */
typedef struct {
    size_t size;
    const char *capture_path; /* a pcap of the whole run, put in place when it finishes */
    const char *profile_path, *profile_text;
    const char *scenario_path, *scenario_text; /* plays from the start, with its hosts beside yours */
    const char *video_path;                    /* Y4M or PNG, looped */
    const char *audio_path;                    /* WAV or another sound file, looped */
    /* Draws the next frame. */
    void (*picture)(void *context, const IsightPicture *picture, uint8_t *pixels);
    /* Gives the next `count` pairs of front and rear, at 48 kHz. */
    void (*sound)(void *context, int16_t *pairs, size_t count);
    /* Hears of what fails nothing, such as a fault that met no packet. */
    void (*remark)(void *context, const char *text);
    void *context;
} IsightOptions;

/* The bus has had one reset, and its time is 1 ms. `options` may be NULL. On failure `*bus` is NULL and
 * `message`, which may be NULL, says why. */
IsightStatus isight_new(const IsightOptions *options, IsightBus **bus, char *message, size_t message_size);
/* Finishes the run if you have not, with no callback, and frees the bus. It fails only within a callback, and
 * then does nothing. NULL is fine. */
IsightStatus isight_free(IsightBus *bus);

typedef struct {
    int64_t time_ns;
    uint32_t cycle_time; /* as in the CYCLE_TIME register */
    uint32_t generation; /* the number of resets so far */
    uint32_t node_count;
    uint16_t host_id, irm_id; /* node IDs, such as 0xffc1 */
    uint16_t camera_id;       /* of the first camera; 0 while it is unplugged or boots */
    uint16_t streaming;       /* 1 while that camera has a stream enabled */
    const uint32_t *self_ids;
    size_t self_id_count;
} IsightState;

/* The bus now, valid until the next such call; NULL only for a NULL bus. Callback-safe. */
const IsightState *isight_state(IsightBus *bus);

/* Runs the bus for so long, rounded to ticks of 24.576 MHz. A bus lives for 24 hours of its own time. */
IsightStatus isight_advance(IsightBus *bus, int64_t duration_ns);
/* From a callback: makes the isight_advance() under way return early. Callback-safe. */
IsightStatus isight_stop(IsightBus *bus);

/* ---- Transactions. Data is as on the wire, big-endian; a uint32_t is a number. */

enum {
    ISIGHT_WRITE_QUADLET = 0,
    ISIGHT_WRITE_BLOCK = 1,
    ISIGHT_READ_QUADLET = 4,
    ISIGHT_READ_BLOCK = 5,
    ISIGHT_LOCK = 9
};
enum { ISIGHT_BEST_SPEED = 0, ISIGHT_S100 = 100, ISIGHT_S200 = 200, ISIGHT_S400 = 400 };
enum { ISIGHT_COMPARE_SWAP = 2, ISIGHT_MAX_LENGTH = 4096, ISIGHT_MAX_OPEN = 64 };

typedef struct {
    size_t size;
    uint32_t tcode;
    uint32_t speed;
    uint16_t node;           /* where it goes, or for one that you receive, where it came from */
    uint16_t extended_tcode; /* of a lock */
    uint32_t length;         /* to write, to read or of a lock's operands; 4 for a quadlet */
    uint64_t offset;         /* 48 bits */
    const void *data;        /* of a write or a lock; copied when you send */
} IsightRequest;

typedef struct {
    IsightStatus status;
    uint32_t quadlet;    /* the first of `data`, or 0 */
    const uint8_t *data; /* of a read or a lock that is complete */
    size_t length;
} IsightResponse;

typedef void (*IsightDoneFunc)(void *context, const IsightResponse *response);

/* Queues a request. If that succeeds, `done` (which may be NULL) is called once, unless the run finishes
 * first. Callback-safe. */
IsightStatus isight_send(IsightBus *bus, const IsightRequest *request, IsightDoneFunc done, void *context);
/* Runs the bus until the transaction is over, and returns its status. `response` may be NULL; what it gets is
 * valid until the next blocking transaction, and is NULL with a negative status. */
IsightStatus isight_transact(IsightBus *bus, const IsightRequest *request, const IsightResponse **response);
/* The same, for one quadlet. */
IsightStatus isight_read(IsightBus *bus, uint16_t node, uint64_t offset, uint32_t *value);
IsightStatus isight_write(IsightBus *bus, uint16_t node, uint64_t offset, uint32_t value);
/* The swap took place if `*old` is `expected`. */
IsightStatus isight_compare_swap(IsightBus *bus, uint16_t node, uint64_t offset, uint32_t expected,
                                 uint32_t value, uint32_t *old);

/* ---- What comes to your host */

typedef struct {
    int64_t time_ns;
    uint32_t cycle_time, speed;
    uint8_t channel, tag, sy;
    uint8_t damaged; /* 1 if the data CRC is wrong */
    const uint8_t *data;
    size_t length;
} IsightPacket;

/* Any may be NULL. */
typedef struct {
    size_t size;
    /* A request for an address of yours, such as the camera's iris status. Returns ISIGHT_OK or another
     * rcode. A read's data, or a lock's old value, goes in `reply`. Without it, all get ISIGHT_ADDRESS_ERROR.
     */
    IsightStatus (*request)(void *context, const IsightRequest *request, uint8_t *reply, size_t reply_length);
    /* A bus reset is over. */
    void (*reset)(void *context, const IsightState *state);
    /* An isochronous packet, on any channel. */
    void (*packet)(void *context, const IsightPacket *packet);
    void *context;
} IsightCallbacks;

/* Copies them, in place of those before. NULL removes them. */
IsightStatus isight_set_callbacks(IsightBus *bus, const IsightCallbacks *callbacks);

/* ---- The world. Each of the first four runs the bus until no reset is under way. */

enum { ISIGHT_SAME_ORDER = 0, ISIGHT_HOST_FIRST = 1, ISIGHT_CAMERA_FIRST = 2 };

IsightStatus isight_set_iris(IsightBus *bus, int open);
/* With an order other than the same, your host and the camera become nodes 0 and 1. */
IsightStatus isight_reset(IsightBus *bus, int order);
/* The camera loses its settings too. */
IsightStatus isight_unplug(IsightBus *bus);
/* One reset now, and another when the camera has booted. */
IsightStatus isight_plug(IsightBus *bus);
/* One `fault`, `defect` or `drift` action of the scenario language, with no time before it, such as
 * "fault video drop after 10". After `from`, your host is `driver` and the first camera is `camera`. */
IsightStatus isight_inject(IsightBus *bus, const char *action);
/* Puts UTF-8 text, up to ISIGHT_MAX_LENGTH bytes, in the capture. */
IsightStatus isight_note(IsightBus *bus, const char *text);

/* ---- Findings */

enum { ISIGHT_SEVERITY_ADVICE = 0, ISIGHT_SEVERITY_WARNING = 1, ISIGHT_SEVERITY_ERROR = 2 };

typedef struct {
    const char *rule;  /* "iris.too-early" */
    const char *party; /* "host", "camera" or "bus" */
    const char *message, *remedy;
    int severity;
    uint64_t record; /* of the first time: its frame number in Wireshark */
    int64_t time_ns;
    uint64_t count; /* of times */
} IsightFinding;

/* The findings so far, as `*count` pointers that are valid until the next such call. The run goes on. Rules
 * that judge a run's end, such as irm.leak, speak only once it is finished. */
IsightStatus isight_findings(IsightBus *bus, const IsightFinding *const **findings, size_t *count);
/* Ends the run: the capture is put in place and the findings become final. Fails if the capture, an input,
 * the scenario or a request callback did. A second call gives the same answer. */
IsightStatus isight_finish(IsightBus *bus);
/* isight_finish(), and then ISIGHT_ERROR_FINDINGS if any has this severity or a worse one. The message lists
 * them. */
IsightStatus isight_check(IsightBus *bus, int severity);

#ifdef __cplusplus
}
#endif

#endif
