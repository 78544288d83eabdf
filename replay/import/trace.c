#include "replay/import/trace.h"

#include "replay/import/formats.h"
#include "replay/import/import.h"

#include <string.h>

enum { MAGIC_SIZE = 4, DAMAGED_LINE_KEPT = 200 };

struct Trace {
    FwInput *input;
    FwCaptureReader *capture; /* or else the rest */
    Format format;
    Import import;
    FwLineReader *lines;
    void *state;
    bool ended;
    GError *failure; /* due once the queue is empty */
};

Trace *trace_open(const char *path, GError **error)
{
    FwInput *input = fw_input_open(path, error);
    return input ? trace_open_input(input, NULL, error) : NULL;
}

static const char *capture_format(FwInput *input)
{
    size_t size;
    const uint8_t *head = fw_input_peek(input, MAGIC_SIZE, &size);
    return fw_capture_format(head, size);
}

Trace *trace_open_input(FwInput *input, const TraceOptions *options, GError **error)
{
    g_autoptr(Trace) trace = g_new0(Trace, 1);
    Import *import = &trace->import;
    trace->input = input;
    import->name = fw_input_name(input);
    import->format = capture_format(input);
    if (import->format) {
        trace->capture = fw_capture_reader_new(input, error);
        return trace->capture ? g_steal_pointer(&trace) : NULL;
    }
    if (!format_find(input, true, false, &trace->format, error))
        return NULL;
    if (options)
        import->options = *options;
    import->options.controller = import->controller = g_strdup(import->options.controller);
    import->format = format_name(trace->format);
    import->binary = trace->format.binary != NULL;
    if (trace->format.binary) {
        trace->state = trace->format.binary->start(import, input);
    } else {
        import->report.is_text = true;
        trace->lines = fw_line_reader_new(input, FORMAT_MAX_LINE);
        trace->state = trace->format.text->start(import);
    }
    return g_steal_pointer(&trace);
}

void trace_free(Trace *trace)
{
    if (!trace)
        return;
    if (trace->state)
        (trace->format.text ? trace->format.text->free : trace->format.binary->free)(trace->state);
    import_clear(&trace->import);
    g_clear_error(&trace->failure);
    fw_line_reader_free(trace->lines);
    fw_capture_reader_free(trace->capture);
    fw_input_free(trace->input);
    g_free(trace);
}

typedef struct {
    const uint8_t *bytes;
    size_t left;
} Memory;

static ssize_t read_memory(void *context, void *buffer, size_t size)
{
    Memory *memory = context;
    size = MIN(size, memory->left);
    memcpy(buffer, memory->bytes, size);
    memory->bytes += size;
    memory->left -= size;
    return (ssize_t)size;
}

const char *trace_recognise(const uint8_t *head, size_t size, bool whole)
{
    Memory memory = {head, size};
    g_autoptr(FwInput) input = size ? fw_input_new("", read_memory, &memory, NULL) : NULL;
    Format format;
    if (!input || capture_format(input) || !format_find(input, whole, true, &format, NULL))
        return NULL;
    return format_name(format);
}

static bool step_text(Trace *trace)
{
    const TextImporter *importer = trace->format.text;
    FwLine line;
    if (!fw_line_read(trace->lines, &line, &trace->failure)) {
        importer->end(trace->state);
        return false;
    }
    if (line.binary)
        import_damage(&trace->import, line.number, "the line has zero bytes, which text does not");
    else if (line.too_long)
        import_damage(&trace->import, line.number, "the line is longer than %d bytes; only its start is read",
                      FORMAT_MAX_LINE);
    if (line.too_long) {
        line.length = DAMAGED_LINE_KEPT;
        line.text[line.length] = '\0';
    }
    TextLine tidy = format_tidy_line(&line);
    tidy.damaged = line.binary || line.too_long;
    importer->line(trace->state, &tidy);
    return true;
}

FwReadResult trace_read(Trace *trace, FwRecord *record, GError **error)
{
    if (trace->capture)
        return fw_capture_read(trace->capture, record, error);
    while (!record_queue_pop(&trace->import.queue, record)) {
        if (trace->ended && !trace->failure)
            return FW_READ_END;
        if (trace->ended) {
            g_propagate_error(error, g_steal_pointer(&trace->failure));
            return FW_READ_ERROR;
        }
        trace->ended =
            !(trace->lines ? step_text(trace) : trace->format.binary->step(trace->state, &trace->failure));
        if (trace->ended)
            import_finish(&trace->import, trace->failure ? NULL : &trace->failure);
    }
    return FW_READ_RECORD;
}

const char *trace_name(const Trace *trace)
{
    return trace->import.name;
}

const char *trace_format(const Trace *trace)
{
    return trace->import.format;
}

const TraceReport *trace_report(const Trace *trace)
{
    return &trace->import.report;
}

double trace_progress(const Trace *trace)
{
    return fw_input_progress(trace->input);
}

void trace_read_ahead(Trace *trace)
{
    if (trace->capture && trace_progress(trace) >= 0)
        fw_capture_read_ahead(trace->capture);
}
