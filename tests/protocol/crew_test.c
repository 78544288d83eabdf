#include "protocol/crew.h"
#include "tests/support/test.h"

#include <pthread.h>
#include <signal.h>

typedef struct {
    GString *done;
    GHashTable *buffers;
    char refused;
} Log;

static bool note_letter(void *job, void *context, GError **error)
{
    Log *log = context;
    char letter = *(char *)job;
    g_hash_table_add(log->buffers, job);
    g_string_append_c(log->done, letter);
    return letter != log->refused || fw_fail(error, "no %c", letter);
}

/* Gives the alphabet, and tells what was done and what the end said. */
static char *spell(unsigned threads, char refused)
{
    Log log = {g_string_new(NULL), g_hash_table_new(NULL, NULL), refused};
    g_autoptr(FwCrew) crew = fw_crew_new(threads, 1, note_letter, &log);
    for (const char *letter = "abcdefghijklmnopqrstuvwxyz"; *letter; letter++) {
        *(char *)fw_crew_job(crew) = *letter;
        fw_crew_give(crew, NULL);
    }
    g_autoptr(GError) error = NULL;
    if (!fw_crew_finish(crew, &error))
        g_string_append_printf(log.done, ": %s", error->message);
    CHECK(g_hash_table_size(log.buffers) <= 3);
    g_hash_table_unref(log.buffers);
    return g_string_free(log.done, false);
}

TEST(one_thread_or_none_does_the_jobs_in_order_and_stops_at_a_failure)
{
    for (unsigned threads = 0; threads <= 1; threads++) {
        g_autofree char *whole = spell(threads, 0);
        CHECK_STR(whole, "abcdefghijklmnopqrstuvwxyz");
        g_autofree char *early = spell(threads, 'c');
        CHECK_STR(early, "abc: no c");
        g_autofree char *last = spell(threads, 'z');
        CHECK_STR(last, "abcdefghijklmnopqrstuvwxyz: no z");
    }
}

static bool meet(void *job G_GNUC_UNUSED, void *context, GError **error G_GNUC_UNUSED)
{
    pthread_barrier_wait(context);
    return true;
}

TEST(as_many_jobs_run_at_once_as_there_are_threads)
{
    enum { THREADS = 4 };
    pthread_barrier_t all;
    REQUIRE(pthread_barrier_init(&all, NULL, THREADS) == 0);
    g_autoptr(FwCrew) crew = fw_crew_new(THREADS, 1, meet, &all);
    for (int i = 0; i < 3 * THREADS; i++)
        CHECK(fw_crew_job(crew) && fw_crew_give(crew, NULL));
    CHECK(fw_crew_finish(crew, NULL));
    pthread_barrier_destroy(&all);
}

static bool note_mask(void *job G_GNUC_UNUSED, void *context, GError **error G_GNUC_UNUSED)
{
    return pthread_sigmask(SIG_BLOCK, NULL, context) == 0;
}

TEST(signals_stay_with_the_caller)
{
    sigset_t theirs, ours;
    sigemptyset(&theirs);
    FwCrew *crew = fw_crew_new(1, 1, note_mask, &theirs);
    CHECK(fw_crew_job(crew) && fw_crew_give(crew, NULL));
    fw_crew_free(crew);
    pthread_sigmask(SIG_BLOCK, NULL, &ours);
    CHECK(sigismember(&theirs, SIGTERM) && sigismember(&theirs, SIGCHLD));
    CHECK(!sigismember(&ours, SIGTERM));
}
