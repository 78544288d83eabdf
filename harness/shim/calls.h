/* What the preloaded library and the server say to each other. Each thread has a SOCK_SEQPACKET connection of
 * its own, and both sides come from one build. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* The variable that names the run's private folder, and what that holds. */
#define RUN_FOLDER_VARIABLE "ISIGHT_RUN"
#define RUN_SOCKET "/socket"
#define RUN_NODES "/dev"     /* an empty file for each device, to list, stat and watch */
#define RUN_CLOCK "/clock"   /* a SharedClock; only in virtual time */
#define RUN_CLAIMS "/claims" /* an empty file for each /dev/video* that is the run's, plugged in or not */
#define RUN_LIBRARY "libisight-preload.so"

/* What the folder has at and below these paths hides the machine's. */
#define SYSFS_CLASS "/sys/class/video4linux"
#define SYSFS_NUMBERS "/sys/dev/char"
#define SYSFS_DEVICES "/sys/devices/virtual/video4linux"

#define CALL_NO_DEADLINE INT64_MAX
/* A result that no errno has: call again after an ANSWER_WAKE. */
enum { CALL_MUST_WAIT = -4096 };
/* The result of CALL_POLL is the POLL* bits, plus this for each time that the file has had news. */
enum { CALL_POLL_CHANGE = 0x10000 };
enum { CALL_MAX_TEXT = 4096, CALL_MAX_COPY = 32768 };

typedef enum {
    CALL_OPEN,   /* text: the name; gives a descriptor */
    CALL_NUMBER, /* text: the name; gives the device number */
    CALL_IOCTL,  /* `flags` is the file's O_NONBLOCK, if the device is asked */
    CALL_READ,   /* the same */
    CALL_POLL,   /* `request` is the events; the next news of any device brings an ANSWER_WAKE */
    CALL_MMAP,   /* gives a descriptor to map */
    CALL_CLOSED, /* a descriptor was closed, which may have been a file's last */
    CALL_EXEC,   /* text: the program; `flags` is whether its environment keeps us */
    CALL_WAIT,   /* no answer; `flags` is whether a device can end the wait */
    CALL_RESUME, /* no answer */
    CALL_WAKE,   /* the answer is an ANSWER_WAKE */
    CALL_NEWS,   /* wakes the threads that wait for news */
} CallKind;

typedef struct {
    uint32_t kind, request;
    int32_t flags, protection;
    uint64_t file;
    uint64_t address, offset, size;
    int64_t deadline_ns; /* on the SharedClock */
} Call;

typedef enum {
    ANSWER_RESULT,
    ANSWER_WAKE, /* a wait's deadline has come, or a device has news */
    /* Where the server may not touch the caller's memory. The caller sends the bytes, or takes them from the
     * next message; then it sends an int32_t that is 0 for a fault. Bytes that it cannot read go as zeros. */
    ANSWER_READ,
    ANSWER_WRITE,
} AnswerKind;

typedef struct {
    uint64_t kind;
    int64_t result; /* or a negative errno */
    uint64_t address, size;
} Answer;

/* A device's descriptor is a socket with this as its abstract name, so it tells what it is however it was
 * copied or inherited. Nothing listens on that name. */
typedef struct {
    uint16_t family;
    char zero;
    char run[21]; /* the last part of the run's folder */
    uint64_t file;
    uint64_t number;
    char name[31];
    bool is_asked; /* no events come over the socket: reads and polls are calls */
} FileLabel;

typedef struct {
    _Atomic int64_t now_ns;            /* since the command's start */
    int64_t monotonic_ns, realtime_ns; /* the machine's clocks at that start */
} SharedClock;
