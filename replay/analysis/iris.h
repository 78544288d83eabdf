/* A camera's iris unit: who owns the camera, and whether its iris is open. */
#pragma once

#include "replay/analysis/access.h"

/* For a packet that was already queued when the iris closed. */
#define IRIS_CROSSING_NS INT64_C(2000000)

typedef struct {
    uint64_t address;
    uint32_t claimer; /* a node's identity */
    Moment at;        /* nowhere if there is no such claim */
} Claim;

typedef struct {
    Claim asked;    /* the last one sent, whatever became of it */
    Claim stored;   /* the one in the register */
    Claim last;     /* the last one that was, resets or not */
    Claim former;   /* `last` as of the last reset */
    bool answered;  /* a status has followed `asked` */
    bool awaited;   /* `stored` is still owed its status */
    bool renewable; /* a reset has wiped `last`, and nobody has claimed since */
    Fact state;     /* FW_IRIS_OPEN or FW_IRIS_CLOSED */
} Iris;

bool iris_is_claim(const Transaction *transaction);
void iris_request(Analysis *analysis, Access *access);
void iris_outcome(Analysis *analysis, const Access *access, Effect effect);
/* Takes the request if it is a camera's report to its owner. */
bool iris_status(Analysis *analysis, Access *access);
void iris_reset(Analysis *analysis);
void iris_poll(Analysis *analysis);

bool iris_is_closed(const Analysis *analysis, const Node *camera);
/* Reports a write to a video or audio register by a host that another has shut out. */
bool iris_shuts_out(Analysis *analysis, const Access *access);
