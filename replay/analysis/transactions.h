/* Requests matched with their responses, by requester, responder and label. */
#pragma once

#include "replay/analysis/access.h"

typedef struct {
    GHashTable *labels; /* each label used since the last reset */
    GQueue open;        /* those with an open transaction, oldest first */
    Moment watched;     /* since when every request has been seen */
    int64_t timeout_ns; /* the longest that a SPLIT_TIMEOUT register was seen to hold */
} Transactions;

void transactions_init(Transactions *transactions);
void transactions_clear(Transactions *transactions);

void transactions_request(Analysis *analysis, RecordEvent *event);
void transactions_response(Analysis *analysis, RecordEvent *event);
/* Ends those whose split timeout has passed. */
void transactions_expire(Analysis *analysis);
void transactions_end_all(Analysis *analysis, Outcome outcome);
