/* A file in any format that isight-replay imports. The seeds decide which importer gets the work. */
#include "replay/import/trace.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(Trace) trace = trace_open(fuzz_file(data, size), NULL);
    if (!trace)
        return 0;
    if (size % 2)
        trace_read_ahead(trace);
    Readers *readers = readers_new();
    FwRecord record;
    for (FwReadResult result;
         (result = trace_read(trace, &record, NULL)) != FW_READ_END && result != FW_READ_ERROR;)
        readers_take(result == FW_READ_RECORD ? &record : NULL, readers);
    readers_finish(readers);
    return 0;
}
