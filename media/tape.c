#include "media/tape.h"

#include "media/error.h"
#include "media/file.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

struct Tape {
    TapeFeed feed;
    bool feed_ended;
    uint64_t max_spool_bytes;
    int spool;
    uint64_t spooled_bytes;
    uint64_t position; /* in the spool */
    char *no_spool_reason;
};

static void drop_spool(Tape *tape, char *reason)
{
    if (tape->spool >= 0)
        close(tape->spool);
    tape->spool = -1;
    tape->position = tape->spooled_bytes = 0;
    g_free(tape->no_spool_reason);
    tape->no_spool_reason = reason;
}

static void spool_failed(Tape *tape, const char *cause)
{
    drop_spool(tape, g_strdup_printf("its temporary copy failed: %s", cause));
}

Tape *tape_new(TapeFeed feed, uint64_t max_spool_bytes)
{
    Tape *tape = g_new(Tape, 1);
    *tape = (Tape){.feed = feed, .max_spool_bytes = max_spool_bytes, .spool = -1};
    if (feed.rewind)
        return tape;

    g_autoptr(GError) error = NULL;
    tape->spool = file_open_temporary(&error);
    if (error)
        spool_failed(tape, error->message);
    return tape;
}

void tape_free(Tape *tape)
{
    if (!tape)
        return;
    drop_spool(tape, NULL);
    g_free(tape);
}

static void keep(Tape *tape, const uint8_t *bytes, size_t size)
{
    if (tape->spooled_bytes + size > tape->max_spool_bytes) {
        drop_spool(tape, g_strdup_printf("a pipe loops only up to %" PRIu64 " MiB; give a file",
                                         tape->max_spool_bytes >> 20));
        return;
    }
    if (!file_write_all(tape->spool, bytes, size)) {
        spool_failed(tape, g_strerror(errno));
        return;
    }
    tape->position = tape->spooled_bytes += size;
}

size_t tape_read(Tape *tape, void *bytes, size_t size)
{
    if (tape->feed.rewind)
        return tape->feed.read(tape->feed.data, bytes, size);

    size_t replayed = (size_t)MIN(size, tape->spooled_bytes - tape->position);
    if (replayed && pread(tape->spool, bytes, replayed, (off_t)tape->position) != (ssize_t)replayed) {
        spool_failed(tape, "it cannot be read back");
        tape->feed_ended = true;
        return 0;
    }
    tape->position += replayed;
    if (replayed == size || tape->feed_ended)
        return replayed;

    uint8_t *rest = (uint8_t *)bytes + replayed;
    size_t fresh = tape->feed.read(tape->feed.data, rest, size - replayed);
    tape->feed_ended = replayed + fresh < size;
    if (tape->spool >= 0)
        keep(tape, rest, fresh);
    return replayed + fresh;
}

bool tape_rewind(Tape *tape, const char *name, GError **error)
{
    if (tape->feed.rewind)
        return tape->feed.rewind(tape->feed.data) ||
               media_fail(error, MEDIA_ERROR_READ, name, "cannot go back to its start to loop");
    if (tape->spool < 0)
        return media_fail(error, MEDIA_ERROR_LIMIT, name, "cannot start again: %s", tape->no_spool_reason);
    tape->position = 0;
    return true;
}
