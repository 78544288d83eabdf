#include "dissector/epan/frame_store.h"

#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <unistd.h>

struct FrameStore {
    int file; /* -1 until the first frame */
    uint64_t size, limit_bytes;
    char *trouble; /* once set, no more frames are kept */
};

FrameStore *frame_store_new(uint64_t limit_bytes)
{
    FrameStore *store = g_new(FrameStore, 1);
    *store = (FrameStore){.file = -1, .limit_bytes = limit_bytes};
    return store;
}

void frame_store_free(FrameStore *store)
{
    if (store->file >= 0)
        close(store->file);
    g_free(store->trouble);
    g_free(store);
}

static bool fail(FrameStore *store, const char *verb, int cause)
{
    if (!store->trouble)
        store->trouble =
            g_strdup_printf("cannot %s a temporary file in %s: %s", verb, g_get_tmp_dir(), g_strerror(cause));
    return false;
}

/* The file loses its name at once, so it goes however Wireshark ends. */
static bool create_file(FrameStore *store)
{
    g_autofree char *path = g_build_filename(g_get_tmp_dir(), "isight-frames-XXXXXX", NULL);
    store->file = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, 0600);
    if (store->file < 0)
        return fail(store, "create", errno);
    unlink(path);
    return true;
}

static bool append(FrameStore *store, const uint8_t *bytes, uint32_t size)
{
    ssize_t written = pwrite(store->file, bytes, size, (off_t)store->size);
    if (written != (ssize_t)size)
        return fail(store, "write", written < 0 ? errno : ENOSPC);
    store->size += size;
    return true;
}

int64_t frame_store_put(FrameStore *store, const uint8_t *bytes, uint32_t size)
{
    int64_t place = (int64_t)store->size;
    if (!store->trouble && store->size + size > store->limit_bytes)
        store->trouble = g_strdup("the space for frames is used up; raise the preference iidc.frame_space");
    if (store->trouble || (store->file < 0 && !create_file(store)))
        return -1;
    return append(store, bytes, size) ? place : -1;
}

bool frame_store_get(FrameStore *store, int64_t place, uint8_t *bytes, uint32_t size)
{
    if (place < 0)
        return false;
    ssize_t got = pread(store->file, bytes, size, place);
    return got == (ssize_t)size || fail(store, "read", got < 0 ? errno : EIO);
}

const char *frame_store_trouble(const FrameStore *store)
{
    return store->trouble;
}
