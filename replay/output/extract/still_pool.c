#include "replay/output/extract/still_pool.h"

#include "media/still.h"
#include "protocol/output.h"

/* A thread needs up to 3 MB at the camera's sizes. */
enum { MAX_THREADS = 16, SPARE_JOBS = 2 };

struct StillPool {
    bool png;
    GThreadPool *threads;
    unsigned max_jobs;
    GMutex lock; /* guards the rest */
    GCond job_done;
    unsigned jobs;
    GError *error; /* the first */
};

typedef struct {
    char *path;
    Picture picture;
    void *pixels;
} Job;

static bool write_file(bool png, const Job *job, GError **error)
{
    g_autoptr(FwOutput) output = fw_output_open(job->path, error);
    return output &&
           (png ? still_write_png : still_write_ppm)(fw_output_stream(output), job->path, job->picture,
                                                     error) &&
           fw_output_commit(output, error);
}

static void work(void *data, void *context)
{
    Job *job = data;
    StillPool *pool = context;
    g_autoptr(GError) error = NULL;
    write_file(pool->png, job, &error);
    g_free(job->path);
    g_free(job->pixels);
    g_free(job);

    g_mutex_lock(&pool->lock);
    if (!pool->error)
        pool->error = g_steal_pointer(&error);
    pool->jobs--;
    g_cond_signal(&pool->job_done);
    g_mutex_unlock(&pool->lock);
}

StillPool *still_pool_new(bool png)
{
    StillPool *pool = g_new0(StillPool, 1);
    unsigned threads = MIN(g_get_num_processors(), MAX_THREADS);
    pool->png = png;
    pool->max_jobs = threads + SPARE_JOBS;
    g_mutex_init(&pool->lock);
    g_cond_init(&pool->job_done);
    pool->threads = g_thread_pool_new(work, pool, (int)threads, true, NULL);
    return pool;
}

void still_pool_free(StillPool *pool)
{
    if (!pool)
        return;
    g_thread_pool_free(pool->threads, false, true);
    g_cond_clear(&pool->job_done);
    g_mutex_clear(&pool->lock);
    g_clear_error(&pool->error);
    g_free(pool);
}

/* Waits until at most `most` jobs are left, then books `more`, unless one has failed. */
static bool make_room(StillPool *pool, unsigned most, unsigned more, GError **error)
{
    g_mutex_lock(&pool->lock);
    while (pool->jobs > most)
        g_cond_wait(&pool->job_done, &pool->lock);
    bool sound = !pool->error;
    if (sound)
        pool->jobs += more;
    else
        g_propagate_error(error, g_error_copy(pool->error));
    g_mutex_unlock(&pool->lock);
    return sound;
}

bool still_pool_write(StillPool *pool, const char *path, Picture picture, PictureFormat format,
                      GError **error)
{
    if (!make_room(pool, pool->max_jobs - 1, 1, error))
        return false;
    Job *job = g_new(Job, 1);
    void *pixels = g_malloc(picture_size(format));
    picture_convert(picture, format, pixels);
    *job = (Job){g_strdup(path), {format, pixels}, pixels};
    /* Where the system grants no thread, the work is still done. */
    if (g_thread_pool_get_num_threads(pool->threads) == 0)
        work(job, pool);
    else
        g_thread_pool_push(pool->threads, job, NULL);
    return true;
}

bool still_pool_finish(StillPool *pool, GError **error)
{
    return make_room(pool, 0, 0, error);
}
