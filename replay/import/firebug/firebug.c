#include "replay/import/firebug/firebug.h"

#include "replay/import/firebug/commentary.h"
#include "replay/import/firebug/draft.h"
#include "replay/import/firebug/scan.h"
#include "replay/import/queue.h"

#define WRAP_TICKS (FW_CYCLE_TIME_WRAP_SECONDS * FW_TICKS_PER_SECOND)
/* Within what a pcap file's seconds hold. */
#define MAX_TICKS (INT64_C(4000000000) * FW_TICKS_PER_SECOND)

enum { MAX_HELD_BYTES = 1024 * 1024 };

typedef struct {
    Import *import;
    FwView view;
    bool has_source;

    bool has_time, time_skipped;
    FwTicks now, idle;

    /* Notes and gaps wait behind the draft, which a later line can still add to. Before the first stamp they
     * wait for a time. */
    RecordQueue held;
    bool has_draft;
    bool takes_rows, strays_expected;
    bool unexplained; /* in the output of `dump`, the next explanation is of the latest record */

    /* Foreign text is prose around the log, unless a record follows it. */
    uint64_t foreign_lines, first_foreign_line;
    bool broken;
    Draft draft;
} Firebug;

static FwRecord blank(const Firebug *log, uint8_t kind)
{
    return fw_record_blank(kind, fw_ticks_to_ns(log->now));
}

static void release(Firebug *log)
{
    if (!log->has_source)
        import_source(log->import, blank(log, FW_KIND_SOURCE), log->view);
    log->has_source = true;
    if (log->has_draft)
        draft_deliver(&log->draft, log->import);
    log->has_draft = log->takes_rows = false;
    for (FwRecord held; record_queue_pop(&log->held, &held);) {
        if (held.kind == FW_KIND_NOTE)
            import_note(log->import, blank(log, FW_KIND_NOTE), (const char *)held.body, held.captured);
        else
            import_gap(log->import, blank(log, FW_KIND_GAP), fw_gap_decode(&held));
    }
}

static void hold(Firebug *log, uint8_t kind, const void *body, size_t size)
{
    record_queue_push(&log->held, &(FwRecord){.kind = kind, .body = body, .captured = (uint32_t)size});
    if (log->held.tail > MAX_HELD_BYTES)
        release(log);
}

static void hold_note(Firebug *log, const char *text)
{
    hold(log, FW_KIND_NOTE, text, strlen(text));
}

static void hold_gap(Firebug *log, uint32_t count, uint32_t reason)
{
    uint8_t body[FW_GAP_SIZE];
    fw_gap_encode((FwGap){count, reason}, body);
    hold(log, FW_KIND_GAP, body, sizeof body);
    log->takes_rows = false;
    log->strays_expected = true;
}

static void hold_not_understood(Firebug *log, const TextLine *line)
{
    import_not_understood(log->import, line->number);
    hold_note(log, line->text);
}

/* A stamp shows the time but for whole turns of the clock. An idle line tells roughly how many those were. */
static void advance(Firebug *log, FwTicks stamp)
{
    FwTicks step = (stamp - log->now % WRAP_TICKS + WRAP_TICKS) % WRAP_TICKS;
    if (!log->has_time) {
        log->time_skipped = false;
    } else if (log->idle > step) {
        step += (log->idle - step + WRAP_TICKS / 2) / WRAP_TICKS * WRAP_TICKS;
    } else if (stamp < log->now % WRAP_TICKS && step > WRAP_TICKS / 2) {
        /* As likely lines out of order as a long silence. */
        log->time_skipped = true;
    }
    log->now += log->now + step < MAX_TICKS ? step : step % WRAP_TICKS;
    log->has_time = true;
    log->idle = 0;
}

/* Where somebody wrote into the log, they may have cut it too. */
static void settle_interruption(Firebug *log)
{
    if (log->has_time && (log->foreign_lines || log->broken)) {
        for (uint64_t i = 0; i < log->foreign_lines; i++)
            import_not_understood(log->import, log->first_foreign_line);
        hold_gap(log, 0, FW_GAP_UNKNOWN);
        log->time_skipped = true;
    }
    log->foreign_lines = 0;
    log->broken = false;
}

static void take_stamped(Firebug *log, const TextLine *line, const char *rest, FwTicks stamp)
{
    settle_interruption(log);
    bool first = !log->has_time;
    if (!first)
        release(log);
    if (stamp >= 0)
        advance(log, stamp);
    if (first && stamp >= 0)
        release(log);

    Stamped *stamped = &log->draft.stamped;
    StampedResult result = stamp < 0 || line->damaged ? STAMPED_UNKNOWN : stamped_read(rest, stamped);
    if (result == STAMPED_TOO_LARGE)
        import_damage(log->import, line->number, "no packet has a size above 65535 bytes");
    if (result != STAMPED_READ) {
        hold_not_understood(log, line);
        hold_gap(log, 0, FW_GAP_UNKNOWN);
        return;
    }
    stamped->record.time_ns = fw_ticks_to_ns(log->now);
    stamped->record.flags |= log->time_skipped ? FW_FLAG_TIME_SKIPPED : 0;
    draft_start(&log->draft, line->number);
    log->has_draft = true;
    log->takes_rows = stamped->record.kind == FW_KIND_PACKET;
    log->time_skipped = log->strays_expected = false;
    log->unexplained = stamped->record.kind != FW_KIND_RESET && stamped->packet.tcode != FW_TCODE_CYCLE_START;
    if (stamped->strange_end)
        hold_not_understood(log, line);
}

/* What `dump` said of a record is made again from that record, so it is not kept. */
static void take_explanation(Firebug *log, const TextLine *line, const char *rest)
{
    if (g_str_has_prefix(rest, "Note: ")) {
        hold_note(log, rest + strlen("Note: "));
    } else if (!log->has_source && scan_words(&rest, "Source:")) {
        g_autoptr(GString) lines = g_string_new(rest);
        g_string_replace(lines, "\\n", "\n", 0);
        uint32_t size = (uint32_t)lines->len;
        log->view =
            fw_view_decode(&(FwRecord){.body = (uint8_t *)lines->str, .captured = size, .length = size});
    } else if (!log->unexplained) {
        hold_note(log, line->text);
    } else if (log->takes_rows) {
        log->draft.from_dump = true;
        log->draft.stamped.record.flags |= g_str_has_suffix(rest, "[local]") ? FW_FLAG_LOCAL : 0;
    }
    log->unexplained = false;
}

/* False if the latest record cannot be the one that is meant. */
static bool amend_draft(Firebug *log, Comment comment)
{
    Stamped *stamped = &log->draft.stamped;
    if (!log->takes_rows || log->broken)
        return false;
    if (comment.kind == COMMENT_LENGTH_ERROR) {
        log->draft.length_error = true;
        log->draft.snooped = comment.number;
        return true;
    }
    if (!fw_tcode_is_response(stamped->packet.tcode))
        return false;
    if (comment.kind == COMMENT_STRANGE_RCODE) {
        stamped->record.flags |= FW_FLAG_RCODE_UNKNOWN;
        return false;
    }
    stamped->packet.rcode = (uint8_t)comment.number;
    stamped->record.flags &= (uint16_t)~FW_FLAG_RCODE_UNKNOWN;
    return true;
}

/* A line that belongs to a packet, but not to the draft. After a gap or at the start, that is no surprise. */
static void take_stray(Firebug *log, const TextLine *line)
{
    if (log->strays_expected)
        hold_note(log, line->text);
    else
        hold_not_understood(log, line);
}

static void take_comment(Firebug *log, const TextLine *line)
{
    Comment comment = line->damaged ? (Comment){.kind = COMMENT_FOREIGN} : comment_read(line->text);
    switch (comment.kind) {
    case COMMENT_EXPLANATION:
        take_explanation(log, line, comment.rest);
        return;
    case COMMENT_NOT_SHOWN:
    case COMMENT_SKIPPED:
        hold_gap(log, comment.number, comment.kind == COMMENT_SKIPPED ? FW_GAP_LOST : FW_GAP_FILTERED);
        log->unexplained = true;
        return;
    case COMMENT_LENGTH_ERROR:
    case COMMENT_RCODE:
    case COMMENT_STRANGE_RCODE:
        if (!amend_draft(log, comment))
            take_stray(log, line);
        return;
    case COMMENT_LOST:
        /* The count is since FireBug started, and so not this file's. */
        hold_gap(log, 0, FW_GAP_LOST);
        break;
    case COMMENT_IDLE:
        log->idle = MIN(log->idle + comment.number * FW_TICKS_PER_SECOND, MAX_TICKS);
        log->time_skipped = true;
        break;
    case COMMENT_BREAK:
        log->broken = true;
        break;
    case COMMENT_FOREIGN:
        if (log->foreign_lines++ == 0)
            log->first_foreign_line = line->number;
        break;
    case COMMENT_PLAIN:
        break;
    }
    hold_note(log, line->text);
}

static void take_line(void *state, const TextLine *line)
{
    Firebug *log = state;
    if (line->length == 0)
        return;
    /* After a cut, a row whose offset happens to fit can be another packet's. */
    if (log->takes_rows && !line->damaged && !log->broken &&
        (draft_add_row(&log->draft, line->text) ||
         (log->draft.length_error && draft_add_raw_row(&log->draft, line->text))))
        return;
    FwTicks stamp;
    const char *rest = stamp_read(line->text, &stamp);
    if (rest)
        take_stamped(log, line, rest, stamp);
    else if (draft_is_row(line->text))
        take_stray(log, line);
    else
        take_comment(log, line);
}

static bool recognise(const TextLine *line)
{
    FwTicks stamp;
    Stamped stamped;
    const char *rest = stamp_read(line->text, &stamp);
    return rest && stamped_read(rest, &stamped) != STAMPED_UNKNOWN;
}

static void *start(Import *import)
{
    Firebug *log = g_new0(Firebug, 1);
    log->import = import;
    log->strays_expected = true;
    return log;
}

static void end(void *state)
{
    release(state);
}

static void free_log(void *state)
{
    Firebug *log = state;
    record_queue_clear(&log->held);
    g_free(log);
}

const TextImporter firebug_importer = {"firebug", recognise, start, take_line, end, free_log};
