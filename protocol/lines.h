/* The lines of a text file, in any form of encoding.h and with LF, CRLF or CR, in bounded memory. */
#pragma once

#include "protocol/input.h"

typedef struct FwLineReader FwLineReader;

typedef struct {
    char *text; /* without its line end, and with a zero after it; the caller's until the next read */
    size_t length;
    uint64_t number; /* from 1 */
    bool too_long;   /* `text` is only its start */
    bool binary;     /* it had zero bytes, which are now blanks */
} FwLine;

/* `input` has not been read yet, and must outlive the reader. */
FwLineReader *fw_line_reader_new(FwInput *input, size_t max_length);
/* Reads the first `size` bytes of `input` or fewer, and leaves them there for the next reader. */
FwLineReader *fw_line_reader_preview(FwInput *input, size_t size, size_t max_length);
void fw_line_reader_free(FwLineReader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FwLineReader, fw_line_reader_free)

/* False at the end, or with the input's error. The text before an error is delivered first. */
bool fw_line_read(FwLineReader *reader, FwLine *line, GError **error);
