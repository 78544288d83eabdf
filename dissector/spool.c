#include "dissector/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <unistd.h>

struct Spool {
    int file; /* -1 until the first bytes */
    uint64_t size, limit_bytes;
    char *trouble; /* once set, nothing more is kept */
    const char *when_full;
};

Spool *spool_new(uint64_t limit_bytes, const char *when_full)
{
    Spool *spool = g_new(Spool, 1);
    *spool = (Spool){.file = -1, .limit_bytes = limit_bytes, .when_full = when_full};
    return spool;
}

void spool_free(Spool *spool)
{
    if (spool->file >= 0)
        close(spool->file);
    g_free(spool->trouble);
    g_free(spool);
}

static bool fail(Spool *spool, const char *verb, int cause)
{
    if (!spool->trouble)
        spool->trouble =
            g_strdup_printf("cannot %s a temporary file in %s: %s", verb, g_get_tmp_dir(), g_strerror(cause));
    return false;
}

/* The file loses its name at once, so it goes however Wireshark ends. */
static bool create_file(Spool *spool)
{
    g_autofree char *path = g_build_filename(g_get_tmp_dir(), "isight-spool-XXXXXX", NULL);
    spool->file = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, 0600);
    if (spool->file < 0)
        return fail(spool, "create", errno);
    unlink(path);
    return true;
}

static bool append(Spool *spool, const uint8_t *bytes, uint32_t size)
{
    ssize_t written = pwrite(spool->file, bytes, size, (off_t)spool->size);
    if (written != (ssize_t)size)
        return fail(spool, "write", written < 0 ? errno : ENOSPC);
    spool->size += size;
    return true;
}

int64_t spool_put(Spool *spool, const uint8_t *bytes, uint32_t size)
{
    int64_t place = (int64_t)spool->size;
    if (!spool->trouble && spool->size + size > spool->limit_bytes)
        spool->trouble = g_strdup(spool->when_full);
    if (spool->trouble || (spool->file < 0 && !create_file(spool)))
        return -1;
    return append(spool, bytes, size) ? place : -1;
}

bool spool_get(Spool *spool, int64_t place, uint8_t *bytes, uint32_t size)
{
    if (place < 0)
        return false;
    ssize_t got = pread(spool->file, bytes, size, place);
    return got == (ssize_t)size || fail(spool, "read", got < 0 ? errno : EIO);
}

const char *spool_trouble(const Spool *spool)
{
    return spool->trouble;
}
