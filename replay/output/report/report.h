/* The output of `report`: a trace as one HTML page. Neither its memory nor the page grows with the trace. */
#pragma once

#include "replay/output/verdict.h"

typedef struct Report Report;

/* It fills `summary`, which must outlive it. */
Report *report_new(Summary *summary);
void report_free(Report *report);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Report, report_free)

/* For an analysis that keeps pictures. */
AnalysisSink report_sink(Report *report);
/* Call it once, after the analysis has finished. `format` is that of the trace. */
void report_page(Report *report, const Verdict *verdict, const char *format, GString *html);
