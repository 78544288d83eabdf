#include "media/ogg_pages.h"

#include <glib.h>
#include <ogg/ogg.h>
#include <string.h>

struct OggPages {
    ogg_sync_state sync;
    bool begun, ended;
    int serial;
    long next_number;
    const char *fault;
};

OggPages *ogg_pages_new(void)
{
    OggPages *pages = g_new0(OggPages, 1);
    ogg_sync_init(&pages->sync);
    return pages;
}

void ogg_pages_free(OggPages *pages)
{
    if (!pages)
        return;
    ogg_sync_clear(&pages->sync);
    g_free(pages);
}

static void follow(OggPages *pages, const ogg_page *page)
{
    if (!pages->begun) {
        pages->begun = true;
        pages->serial = ogg_page_serialno(page);
    } else if (pages->ended) {
        if (ogg_page_bos(page))
            pages->fault = "another Ogg stream follows the first, and is not read";
        return;
    } else if (ogg_page_serialno(page) != pages->serial) {
        return;
    } else if (ogg_page_pageno(page) != pages->next_number) {
        pages->fault = "an Ogg page is corrupt or missing";
    }
    pages->next_number = ogg_page_pageno(page) + 1;
    pages->ended = ogg_page_eos(page);
}

void ogg_pages_feed(OggPages *pages, const void *bytes, size_t size)
{
    if (pages->fault || size == 0)
        return;
    char *room = ogg_sync_buffer(&pages->sync, (long)size);
    if (!room)
        g_error("libogg: out of memory");
    memcpy(room, bytes, size);
    ogg_sync_wrote(&pages->sync, (long)size);
    /* A page with a wrong CRC is passed over, and shows as a gap in the numbers. */
    ogg_page page;
    for (int status; !pages->fault && (status = ogg_sync_pageout(&pages->sync, &page)) != 0;)
        if (status > 0)
            follow(pages, &page);
}

const char *ogg_pages_fault(const OggPages *pages)
{
    return pages->fault;
}

bool ogg_pages_ended(const OggPages *pages)
{
    return pages->ended;
}
