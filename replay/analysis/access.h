/* What a request and its outcome mean: the unit and register aimed at, and which part of the analysis
 * follows them. */
#pragma once

#include "replay/analysis/analysis.h"
#include "replay/analysis/knowledge.h"

typedef struct Node Node;

/* A transaction, with what it takes to undo its effects if it is refused. */
typedef struct {
    Transaction transaction;
    Moment start;
    Node *requester, *responder;
    bool has_value; /* the request carries one sound quadlet */
    uint32_t value;
    bool followed;            /* it is aimed at a camera's unit */
    bool tentative;           /* and its outcome decides whether the responder is a camera */
    bool ambiguous;           /* the response may be another request's */
    GPtrArray *held_findings; /* while tentative */
    Fact before;
    uint64_t toggled_before;
    Moment halted_before;
    bool iris_was_closed;
} Access;

typedef enum { EFFECT_TAKEN, EFFECT_REFUSED, EFFECT_UNKNOWN } Effect;

/* Sets the transaction's meaning. */
void access_begin(Analysis *analysis, Access *access, const Decoded *request);
/* `response` is NULL if none came. */
void access_end(Analysis *analysis, Access *access, RecordEvent *response);

/* The one quadlet that a read or lock gave. False if it failed, or the value cannot be trusted. */
bool access_result(const Access *access, uint32_t *value);
