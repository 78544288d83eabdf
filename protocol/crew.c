#include "protocol/crew.h"

#include "protocol/pages.h"

#include <pthread.h>
#include <signal.h>

/* Beside those in the threads' hands: one that is being filled, and one that waits. */
enum { SPARE_JOBS = 2 };

struct FwCrew {
    size_t job_size;
    FwJobFunc func;
    void *context;
    unsigned unstarted; /* threads */
    GPtrArray *threads;
    void *next; /* the caller's */

    GMutex lock; /* guards the rest */
    GCond given, done;
    GQueue waiting, spare;
    unsigned unfinished;
    bool dismissed;
    GError *failure;
};

FwCrew *fw_crew_new(unsigned threads, size_t job_size, FwJobFunc func, void *context)
{
    FwCrew *crew = g_new(FwCrew, 1);
    *crew = (FwCrew){.job_size = job_size, .func = func, .context = context, .unstarted = threads};
    crew->threads = g_ptr_array_new();
    g_mutex_init(&crew->lock);
    g_cond_init(&crew->given);
    g_cond_init(&crew->done);
    return crew;
}

void fw_crew_free(FwCrew *crew)
{
    if (!crew)
        return;
    g_mutex_lock(&crew->lock);
    crew->dismissed = true;
    g_cond_broadcast(&crew->given);
    g_mutex_unlock(&crew->lock);
    for (guint i = 0; i < crew->threads->len; i++)
        g_thread_join(crew->threads->pdata[i]);
    g_ptr_array_unref(crew->threads);
    g_queue_clear_full(&crew->spare, g_free);
    g_free(crew->next);
    g_clear_error(&crew->failure);
    g_cond_clear(&crew->given);
    g_cond_clear(&crew->done);
    g_mutex_clear(&crew->lock);
    g_free(crew);
}

/* Called with the lock, which it lets go of for the work itself. */
static void do_oldest(FwCrew *crew)
{
    void *job = g_queue_pop_head(&crew->waiting);
    if (!crew->failure) {
        g_autoptr(GError) error = NULL;
        g_mutex_unlock(&crew->lock);
        crew->func(job, crew->context, &error);
        g_mutex_lock(&crew->lock);
        if (!crew->failure)
            crew->failure = g_steal_pointer(&error);
    }
    g_queue_push_head(&crew->spare, job);
    crew->unfinished--;
    g_cond_signal(&crew->done);
}

static void *work(void *context)
{
    FwCrew *crew = context;
    g_mutex_lock(&crew->lock);
    while (!crew->dismissed || crew->waiting.length > 0) {
        if (crew->waiting.length > 0)
            do_oldest(crew);
        else
            g_cond_wait(&crew->given, &crew->lock);
    }
    g_mutex_unlock(&crew->lock);
    return NULL;
}

/* A thread that let a signal in would take it from a caller that reads signals from a descriptor. */
static void start_threads(FwCrew *crew)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (; crew->unstarted > 0; crew->unstarted--) {
        GThread *thread = g_thread_try_new("crew", work, crew, NULL);
        if (thread)
            g_ptr_array_add(crew->threads, thread);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

bool fw_crew_wait(FwCrew *crew, unsigned unfinished, GError **error)
{
    g_mutex_lock(&crew->lock);
    while (crew->unfinished > unfinished)
        g_cond_wait(&crew->done, &crew->lock);
    bool sound = !crew->failure;
    if (!sound)
        g_propagate_error(error, g_error_copy(crew->failure));
    if (!crew->next)
        crew->next = g_queue_pop_head(&crew->spare);
    g_mutex_unlock(&crew->lock);
    return sound;
}

void *fw_crew_job(FwCrew *crew)
{
    if (!crew->next)
        crew->next = fw_pages_new(crew->job_size);
    return crew->next;
}

bool fw_crew_give(FwCrew *crew, GError **error)
{
    if (crew->unstarted > 0)
        start_threads(crew);
    g_mutex_lock(&crew->lock);
    g_queue_push_tail(&crew->waiting, g_steal_pointer(&crew->next));
    crew->unfinished++;
    if (crew->threads->len == 0)
        do_oldest(crew);
    g_cond_signal(&crew->given);
    g_mutex_unlock(&crew->lock);
    return fw_crew_wait(crew, crew->threads->len + SPARE_JOBS - 1, error);
}

bool fw_crew_finish(FwCrew *crew, GError **error)
{
    return fw_crew_wait(crew, 0, error);
}
