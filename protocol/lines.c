#include "protocol/lines.h"

#include "protocol/encoding.h"

#include <string.h>

enum { BLOCK_SIZE = 64 * 1024 };

struct FwLineReader {
    FwInput *input;
    size_t max_length;
    size_t preview_size, preview_at; /* the size is 0 when the input is really read */
    FwDecoder decoder;
    GString *text; /* not yet delivered, from `at` on */
    size_t at;
    uint64_t number;
    bool after_cr, ended;
    GError *failure;
    uint8_t block[BLOCK_SIZE];
};

FwLineReader *fw_line_reader_new(FwInput *input, size_t max_length)
{
    return fw_line_reader_preview(input, 0, max_length);
}

FwLineReader *fw_line_reader_preview(FwInput *input, size_t size, size_t max_length)
{
    FwLineReader *reader = g_new0(FwLineReader, 1);
    size_t head_size;
    const uint8_t *head = fw_input_peek(input, FW_DECODER_HEAD_SIZE, &head_size);
    reader->input = input;
    reader->max_length = max_length;
    reader->preview_size = size;
    reader->decoder = fw_decoder_for(head, head_size);
    reader->text = g_string_new(NULL);
    return reader;
}

void fw_line_reader_free(FwLineReader *reader)
{
    if (!reader)
        return;
    g_string_free(reader->text, true);
    g_clear_error(&reader->failure);
    g_free(reader);
}

static void refill(FwLineReader *reader)
{
    g_string_erase(reader->text, 0, (gssize)reader->at);
    reader->at = 0;
    const uint8_t *bytes = reader->block;
    size_t size;
    if (reader->preview_size) {
        size_t from = reader->preview_at;
        bytes =
            fw_input_peek(reader->input, MIN(from + BLOCK_SIZE, reader->preview_size), &reader->preview_at);
        bytes += from;
        size = reader->preview_at - from;
    } else {
        ssize_t got = fw_input_read(reader->input, reader->block, BLOCK_SIZE, &reader->failure);
        size = got > 0 ? (size_t)got : 0;
    }
    reader->ended = size == 0;
    fw_decode(&reader->decoder, bytes, size, reader->text);
}

/* The LF of a CRLF is passed only now, so that a line from a pipe is not kept waiting for it. */
static void pass_line_feed(FwLineReader *reader)
{
    while (reader->at == reader->text->len && !reader->ended)
        refill(reader);
    reader->at += reader->text->str[reader->at] == '\n';
}

bool fw_line_read(FwLineReader *reader, FwLine *line, GError **error)
{
    GString *text = reader->text;
    if (reader->after_cr)
        pass_line_feed(reader);
    *line = (FwLine){0};
    size_t length = 0;
    for (;;) {
        char *start = text->str + reader->at;
        length += strcspn(start + length, "\r\n");
        line->too_long |= length > reader->max_length;
        if (start[length])
            break;
        if (reader->at + length < text->len) {
            start[length] = ' ';
            line->binary = true;
        } else if (reader->ended) {
            break;
        } else {
            length = MIN(length, reader->max_length);
            g_string_truncate(text, reader->at + length);
            refill(reader);
        }
    }
    line->text = text->str + reader->at;
    char end = line->text[length];
    reader->after_cr = end == '\r';
    if (!end && length == 0) {
        if (reader->failure)
            g_propagate_error(error, g_error_copy(reader->failure));
        return false;
    }
    reader->at += length + (end != '\0');
    line->length = MIN(length, reader->max_length);
    line->text[line->length] = '\0';
    line->number = ++reader->number;
    return true;
}
