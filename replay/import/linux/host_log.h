/* What the importers of a host's own logs share: a clock that never steps back, a count of foreign lines, and
 * a window of recent records that later lines can still amend. */
#pragma once

#include "replay/import/importer.h"
#include "replay/import/linux/stamp.h"

enum { HOST_LOG_WINDOW = 256 };

typedef struct {
    FwRecord record; /* owns its body */
    FwPacket packet; /* the header, of a packet */
    /* These are the importer's to use. */
    bool sent, waiting, answered;
    uint64_t handle, generation;
} Held;

typedef struct {
    Import *import;
    FwView view;
    GQueue window; /* of Held, the newest first */
    bool begun;    /* the source record is out */
    Stamp stamp;
    int64_t now_ns;
    bool time_skipped;
    uint64_t foreign, first_counted, last_counted; /* the present run of foreign lines */
} HostLog;

/* These two take an importer's state, which begins with its HostLog. */
void host_log_free(void *state);
/* Delivers all that is held. */
void host_log_end(void *state);

/* Starts on a line of the FireWire stack, whose stamp, if any, stands before `message`. */
void host_log_enter(HostLog *log, const TextLine *line, const char *message);
/* Takes a line that the importer has no use for: as a note, or in a count. */
void host_log_other(HostLog *log, const TextLine *line);

Held *host_log_add(HostLog *log, uint8_t kind, const void *body, size_t size);
void host_log_note(HostLog *log, const TextLine *line);
void host_log_not_understood(HostLog *log, const TextLine *line);
/* Data beyond `data_captured` counts as cut. */
Held *host_log_packet(HostLog *log, const FwPacket *packet, bool sent, uint64_t speed);
Held *host_log_phy(HostLog *log, uint32_t first, uint32_t second);
void host_log_self_id(HostLog *log, uint32_t quadlet);
/* Gives a packet the ack that the controller reports. It reports "complete" also where none is due. */
void held_set_ack(Held *held, uint8_t ack);
/* Moves the newest record to just before `later`, and gives it that one's time. */
void host_log_move_before(HostLog *log, GList *later);
