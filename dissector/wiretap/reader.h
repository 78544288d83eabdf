/* One open trace: the importers' records as Wireshark's packets, in order and then by place. */
#pragma once

#include "dissector/compat.h"

typedef struct Reader Reader;

/* Where a read puts its packet, or its WTAP_ERR code and a message. At the file's end the code stays 0. */
typedef struct {
    wtap_rec *rec;
    Buffer *bytes;
    int *err;
    char **info;
} Delivery;

/* NULL if the file is not ours. `file` must last until reader_end_pass(). */
Reader *reader_new(FILE_T file, const char *path, bool is_pipe, bool read_again);
void reader_free(Reader *reader);

bool reader_next(Reader *reader, const Delivery *delivery, int64_t *place);
/* Shows the user the importer's remarks. Only reader_again() may follow. */
void reader_end_pass(Reader *reader);
bool reader_again(Reader *reader, const Delivery *delivery, int64_t place);
