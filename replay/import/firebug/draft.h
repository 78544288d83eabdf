/* A stamped line's record while the lines that add to it come in: dump rows, a length error, an rcode. */
#pragma once

#include "replay/import/firebug/stamped.h"
#include "replay/import/importer.h"

enum { DRAFT_MAX_RAW = 256 };

typedef struct {
    Stamped stamped;
    uint64_t line;
    bool from_dump; /* our own `dump` wrote it, and leaves out what is unknown */
    bool length_error;
    uint32_t snooped;
    uint32_t raw_size, data_size;
    uint8_t raw[DRAFT_MAX_RAW]; /* the packet as it arrived, CRCs included */
    uint8_t data[FW_PACKET_MAX_SIZE];
} Draft;

/* `stamped` has been filled. */
void draft_start(Draft *draft, uint64_t line);
/* Whether the text starts as a row of a dump does: an offset, then a quadlet. */
bool draft_is_row(const char *text);
/* Each is false if the row does not continue what the draft has. */
bool draft_add_row(Draft *draft, const char *text);
bool draft_add_raw_row(Draft *draft, const char *text);
void draft_deliver(Draft *draft, Import *import);
