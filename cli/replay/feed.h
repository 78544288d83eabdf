/* Runs a whole trace through the analysis, as every subcommand does. */
#pragma once

#include "cli/cli.h"
#include "replay/analysis/analysis.h"
#include "replay/import/trace.h"
#include "replay/output/summary.h"

/* --controller, for the options of every command that opens a trace. */
extern const GOptionEntry feed_controller_option;

/* On NULL, the message has been printed. */
FwInput *feed_input(const char *path);
Trace *feed_open(const char *path);
/* The same for an input that has not been read yet, which it takes. */
Trace *feed_open_input(FwInput *input);

/* Feeds every record and finishes the analysis, with a progress line. What is wrong with the trace is said on
 * standard error, and the result is an exit status:
 *   CLI_WRONG   it is damaged or has no records; all that was readable has been delivered
 *   CLI_FAILED  it cannot be read; or a sink set `*stop` (which may be NULL), and the caller says why */
int feed_trace(Trace *trace, Analysis *analysis, const bool *stop);
/* The same without an analysis. `take` gets NULL for a record that is skipped. */
int feed_records(Trace *trace, FwRecordFunc take, void *context, const bool *stop);

/* A finished analysis, and the summary of what it met. */
typedef struct {
    Analysis *analysis;
    Summary *summary;
} Survey;

/* feed_trace() into a new survey, which is to be cleared whatever the result. */
int feed_survey(Trace *trace, Survey *survey);
void survey_clear(Survey *survey);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Survey, survey_clear)
