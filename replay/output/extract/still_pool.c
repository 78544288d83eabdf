#include "replay/output/extract/still_pool.h"

#include "media/still.h"
#include "protocol/crew.h"
#include "protocol/modes.h"
#include "protocol/output.h"
#include "replay/output/extract/names.h"

#include <string.h>

/* A thread needs up to 3 MB at the camera's sizes. */
enum { MAX_THREADS = 16 };

struct StillPool {
    bool png;
    FwCrew *crew;
};

typedef struct {
    const char *pattern;
    uint32_t number;
    PictureFormat from, to;
    uint8_t packed[FW_MAX_FRAME_BYTES];
} Job;

static bool write_file(void *data, void *context, GError **error)
{
    const Job *job = data;
    const StillPool *pool = context;
    g_autofree char *path = name_for_frame(job->pattern, job->number);
    g_autoptr(FwOutput) output = fw_output_open(path, error);
    if (!output)
        return false;
    g_autofree uint8_t *converted = g_malloc(picture_size(job->to));
    picture_convert((Picture){job->from, job->packed}, job->to, converted);
    return (pool->png ? still_write_png : still_write_ppm)(fw_output_stream(output), path,
                                                           (Picture){job->to, converted}, error) &&
           fw_output_commit(output, error);
}

StillPool *still_pool_new(bool png)
{
    StillPool *pool = g_new(StillPool, 1);
    *pool = (StillPool){png,
                        fw_crew_new(MIN(g_get_num_processors(), MAX_THREADS), sizeof(Job), write_file, pool)};
    return pool;
}

void still_pool_free(StillPool *pool)
{
    if (!pool)
        return;
    fw_crew_free(pool->crew);
    g_free(pool);
}

bool still_pool_write(StillPool *pool, const char *pattern, uint32_t number, Picture picture,
                      PictureFormat format, GError **error)
{
    Job *job = fw_crew_job(pool->crew);
    job->pattern = pattern;
    job->number = number;
    job->from = picture.format;
    job->to = format;
    memcpy(job->packed, picture.packed, picture_size(picture.format));
    return fw_crew_give(pool->crew, error);
}

bool still_pool_finish(StillPool *pool, GError **error)
{
    return fw_crew_finish(pool->crew, error);
}
