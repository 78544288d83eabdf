/* The findings of one trace, with repeats folded. */
#pragma once

#include "replay/analysis/analysis.h"
#include "replay/analysis/knowledge.h"

typedef struct {
    GPtrArray *list;
    GHashTable *by_subject;
    GPtrArray **held; /* while set, findings wait there for findings_release() */
} Findings;

void findings_init(Findings *findings);
void findings_clear(Findings *findings);
void findings_sort(Findings *findings);
/* Makes the held findings count, or drops them. */
void findings_release(Analysis *analysis, GPtrArray **held, bool valid);

/* Findings of one rule, party and `subject` (a node's identity or a channel) are one finding. */
void report_at(Analysis *analysis, RuleId rule, Party party, uint32_t subject, const Moment *at,
               const char *format, ...) G_GNUC_PRINTF(6, 7);
/* At the current record, and against the rule's usual party. */
#define report_party(analysis, rule, party, subject, ...) \
    report_at(analysis, rule, party, subject, &(analysis)->now, __VA_ARGS__)
#define report(analysis, rule, subject, ...) \
    report_party(analysis, rule, rules[rule].party, subject, __VA_ARGS__)
