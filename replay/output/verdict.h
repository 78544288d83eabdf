/* The output of `check`: which findings count, and the result as text, JSON and JUnit. */
#pragma once

#include "replay/output/summary.h"

typedef struct {
    bool strict; /* warnings fail too */
    bool ignored[RULE_COUNT];
} Policy;

typedef struct {
    const char *name; /* of the trace */
    bool incomplete;  /* the file is damaged or has no records */
    Policy policy;
    const GPtrArray *findings;
    const Summary *summary;
    const Totals *totals;
} Verdict;

bool verdict_ignores(const Verdict *verdict, const Rule *rule);
/* Whether a finding of `rule` fails the check. */
bool verdict_fails_on(const Verdict *verdict, const Rule *rule);
bool verdict_passes(const Verdict *verdict);

/* One finding as lines of text. */
void verdict_finding_text(const Verdict *verdict, const Finding *finding, GString *text);
void verdict_text(const Verdict *verdict, GString *text);
void verdict_json(const Verdict *verdict, GString *json);
