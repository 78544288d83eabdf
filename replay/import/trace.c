#include "replay/import/trace.h"

struct Trace {
    FwInput *input;
    const char *format;
    FwCaptureReader *capture;
};

Trace *trace_open(const char *path, GError **error)
{
    g_autoptr(Trace) trace = g_new0(Trace, 1);
    trace->input = fw_input_open(path, error);
    if (!trace->input)
        return NULL;
    size_t size;
    const uint8_t *head = fw_input_peek(trace->input, 4, &size);
    trace->format = fw_capture_format(head, size);
    if (!trace->format) {
        fw_fail(error, "%s: %s", trace_name(trace),
                size ? "not a pcap or pcapng capture" : "the file is empty");
        return NULL;
    }
    trace->capture = fw_capture_reader_new(trace->input, error);
    return trace->capture ? g_steal_pointer(&trace) : NULL;
}

void trace_free(Trace *trace)
{
    if (!trace)
        return;
    fw_capture_reader_free(trace->capture);
    fw_input_free(trace->input);
    g_free(trace);
}

FwReadResult trace_read(Trace *trace, FwRecord *record, GError **error)
{
    return fw_capture_read(trace->capture, record, error);
}

const char *trace_name(const Trace *trace)
{
    return fw_input_name(trace->input);
}

const char *trace_format(const Trace *trace)
{
    return trace->format;
}

double trace_progress(const Trace *trace)
{
    return fw_input_progress(trace->input);
}
