/* The forms in which editors save text, undone piece by piece: byte order marks, UTF-16 and RTF. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    enum { FW_ENCODING_BYTES, FW_ENCODING_UTF16_LE, FW_ENCODING_UTF16_BE, FW_ENCODING_RTF } form;
    size_t mark_left; /* bytes of the byte order mark still to pass */
    uint8_t pair[2];
    size_t pair_size;
    gunichar surrogate;
    struct {
        char word[32]; /* the control word being read, from its backslash on */
        size_t word_size;
        uint64_t depth, hidden_from; /* groups; what is in a table of fonts or the like is no text */
        unsigned substitutes;        /* characters that stand in for a \u, for older readers */
        unsigned substitutes_left;
    } rtf;
} FwDecoder;

/* Enough of a file's start to tell its form. */
enum { FW_DECODER_HEAD_SIZE = 256 };

FwDecoder fw_decoder_for(const uint8_t *head, size_t size);
/* Appends the text of the file's next bytes: UTF-8, or those very bytes if they are in an 8-bit encoding. */
void fw_decode(FwDecoder *decoder, const uint8_t *bytes, size_t size, GString *text);
