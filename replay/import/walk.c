#include "replay/import/walk.h"

bool trace_walk(Trace *trace, TraceVisitor visit, void *context, GError **error)
{
    for (;;) {
        FwRecord record;
        g_autoptr(GError) cause = NULL;
        FwReadResult result = trace_read(trace, &record, &cause);
        if (result == FW_READ_ERROR) {
            g_propagate_error(error, g_steal_pointer(&cause));
            return false;
        }
        if (result == FW_READ_END || !visit(result == FW_READ_RECORD ? &record : NULL, cause, context))
            return true;
    }
}
