/* What the importer of a trace format provides, and what it is given. Trace finds the format, undoes gzip and
 * text encodings, and queues the records. */
#pragma once

#include "protocol/input.h"
#include "protocol/packet.h"
#include "protocol/record.h"

typedef struct Import Import;

/* Queues a copy of the record. */
void import_record(Import *import, const FwRecord *record);
/* The same with `packet` as the body, without CRCs. Of its data, `data_captured` bytes are known; the rest
 * counts as cut. */
void import_packet(Import *import, FwRecord record, const FwPacket *packet);
void import_phy(Import *import, FwRecord record, uint32_t quadlet);
void import_note(Import *import, FwRecord record, const char *text, size_t length);
void import_gap(Import *import, FwRecord record, FwGap gap);
/* The source record, which comes first: the format's name and what it cannot see. */
void import_source(Import *import, FwRecord record, FwView view);

/* Counts a line that is of this format but could not be understood. The caller keeps it as a note. */
void import_not_understood(Import *import, uint64_t line);
/* Tells the user of something wrong at a line, or in a binary file a byte offset, that reading gets past.
 * The file's name and the place are put before the text, and repeats are limited. */
void import_damage(Import *import, uint64_t place, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* The same for something worth knowing that is no damage, and so leaves the exit status alone. */
void import_remark(Import *import, uint64_t place, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* Whether the lines of this controller ("0000:02:00.0", or a card's index) are the ones to read. One capture
 * is one bus, so the others' are left out, with a message that says how to choose. */
bool import_wants_controller(Import *import, const char *name, size_t length);

/* A line with no line end, as UTF-8 or the file's own bytes. Quoting ("> ") and blanks are taken off both
 * ends. `text` ends with a zero byte and holds no other. */
typedef struct {
    const char *text;
    size_t length;
    uint64_t number; /* from 1 */
    bool damaged;    /* it was too long and is cut, or had zero bytes; the user has been told */
} TextLine;

typedef struct {
    const char *format; /* as `info` names it */
    /* Whether only this format has such a line. The first one near a file's start decides. */
    bool (*recognise)(const TextLine *line);
    void *(*start)(Import *import);
    /* Gets every line from the file's first on, blank ones too. */
    void (*line)(void *state, const TextLine *line);
    /* Delivers what is pending. */
    void (*end)(void *state);
    void (*free)(void *state);
} TextImporter;

typedef struct {
    const char *format;
    /* `whole` says that `head` is all of the file. */
    bool (*recognise)(const uint8_t *head, size_t size, bool whole);
    void *(*start)(Import *import, FwInput *input);
    /* Reads on, by a record or so. False at the end, or with an error: FW_ERROR_DAMAGED if the file breaks
     * off.
     */
    bool (*step)(void *state, GError **error);
    void (*free)(void *state);
} BinaryImporter;
