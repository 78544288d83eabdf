#include "replay/import/linux/byte_reader.h"

#include <string.h>

const uint8_t *byte_reader_take(ByteReader *reader, size_t wanted, size_t *size)
{
    if (reader->end - reader->start < wanted) {
        memmove(reader->buffer, reader->buffer + reader->start, reader->end - reader->start);
        reader->end -= reader->start;
        reader->start = 0;
    }
    while (reader->end - reader->start < wanted && !reader->failure) {
        ssize_t got = fw_input_read(reader->input, reader->buffer + reader->end,
                                    BYTE_READER_SIZE - reader->end, &reader->failure);
        if (got <= 0)
            break;
        reader->end += (size_t)got;
    }
    const uint8_t *bytes = reader->buffer + reader->start;
    *size = MIN(wanted, reader->end - reader->start);
    reader->start += *size;
    reader->offset += *size;
    return bytes;
}

bool byte_reader_stop(ByteReader *reader, uint64_t record_offset, GError **error)
{
    if (reader->failure)
        g_propagate_error(error, g_error_copy(reader->failure));
    else if (reader->offset > record_offset)
        byte_reader_fail(reader, record_offset, error,
                         "the file ends inside this record, after %" G_GUINT64_FORMAT " of its bytes",
                         reader->offset - record_offset);
    return false;
}

bool byte_reader_fail(const ByteReader *reader, uint64_t offset, GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_set_error(error, FW_ERROR, FW_ERROR_DAMAGED, "%s: byte %" G_GUINT64_FORMAT ": %s",
                fw_input_name(reader->input), offset, cause);
    return false;
}

void byte_reader_free(void *state)
{
    ByteReader *reader = state;
    g_clear_error(&reader->failure);
    g_free(state);
}
