/* Trace's side of importer.h. */
#pragma once

#include "replay/import/importer.h"
#include "replay/import/queue.h"
#include "replay/import/trace.h"

struct Import {
    const char *name, *format;
    bool binary; /* places are byte offsets */
    TraceOptions options;
    TraceReport report;
    RecordQueue queue;
    uint64_t remarks;
    char *controller; /* the one that is read */
    bool controller_seen;
    GPtrArray *other_controllers;
};

/* Says what had to wait for the end of the file. False if the controller asked for was not in it. */
bool import_finish(Import *import, GError **error);
void import_clear(Import *import);
