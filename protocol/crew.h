/* Threads that do jobs while the caller goes on. The jobs live in a few buffers that are used again and
 * again, so a caller that gets ahead waits, and memory stays the same. */
#pragma once

#include "protocol/error.h"

typedef struct FwCrew FwCrew;

/* After a failure, the jobs that have not begun are dropped: a job must own nothing. */
typedef bool (*FwJobFunc)(void *job, void *context, GError **error);

/* One thread does the jobs in order. With none, or where the system grants none, the caller does them. The
 * threads start with the first job, and take no signals. */
FwCrew *fw_crew_new(unsigned threads, size_t job_size, FwJobFunc func, void *context);
/* Waits for the jobs that were given. */
void fw_crew_free(FwCrew *crew);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FwCrew, fw_crew_free)

/* The buffer for the next job, the same until that is given. It starts a page. */
void *fw_crew_job(FwCrew *crew);
/* False from the first failure on, which may be an earlier job's. */
bool fw_crew_give(FwCrew *crew, GError **error);
/* Waits until at most that many jobs are not done. */
bool fw_crew_wait(FwCrew *crew, unsigned unfinished, GError **error);
/* Waits until every job that was given is done. */
bool fw_crew_finish(FwCrew *crew, GError **error);
