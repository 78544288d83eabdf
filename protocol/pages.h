/* Large buffers that are copied from one thread to another. A copy into memory that another core has read is
 * fast only when it is long and both ends have the same alignment. */
#pragma once

#include <glib.h>
#include <stdlib.h>

enum { FW_PAGE_SIZE = 4096 };

/* As g_malloc(), at the start of a page. */
static inline void *fw_pages_new(size_t size)
{
    void *pages;
    if (posix_memalign(&pages, FW_PAGE_SIZE, size) != 0)
        g_error("cannot allocate %zu bytes", size);
    return pages;
}
