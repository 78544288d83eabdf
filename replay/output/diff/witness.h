/* Listens to an analysis, and then tells the trace's story. */
#pragma once

#include "replay/analysis/analysis.h"
#include "replay/output/diff/story.h"

typedef struct Witness Witness;

Witness *witness_new(DetailSet details);
void witness_free(Witness *witness);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Witness, witness_free)

/* The analysis to feed. It belongs to the witness. */
Analysis *witness_analysis(Witness *witness);
/* Becomes true when the trace has more than STORY_MAX_STEPS. There is then no story to tell. */
const bool *witness_overflow(const Witness *witness);
/* Call it once, after analysis_finish(). */
Story *witness_tell(Witness *witness, const char *name);
