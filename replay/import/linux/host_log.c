#include "replay/import/linux/host_log.h"

#include "protocol/clock.h"
#include "protocol/phy.h"

#include <string.h>

/* Of each run of foreign lines, so many become notes. */
enum { FOREIGN_KEPT = 4 };
/* The last time that a capture can hold. */
#define LATEST_NS (UINT32_MAX * FW_NS_PER_SECOND)

static void free_held(void *data)
{
    Held *held = data;
    g_free((void *)held->record.body);
    g_free(held);
}

void host_log_free(void *state)
{
    HostLog *log = state;
    g_queue_clear_full(&log->window, free_held);
    g_free(state);
}

static FwRecord blank(uint8_t kind, int64_t time_ns)
{
    FwRecord record = fw_record_blank(kind, time_ns);
    record.flags = FW_FLAG_TIME_APPROXIMATE;
    record.ack = FW_ACK_NONE_DUE;
    return record;
}

static void deliver_oldest(HostLog *log)
{
    Held *held = g_queue_pop_tail(&log->window);
    if (!log->begun)
        import_source(log->import, blank(FW_KIND_SOURCE, held->record.time_ns), log->view);
    log->begun = true;
    import_record(log->import, &held->record);
    free_held(held);
}

Held *host_log_add(HostLog *log, uint8_t kind, const void *body, size_t size)
{
    if (log->window.length == HOST_LOG_WINDOW)
        deliver_oldest(log);
    Held *held = g_new0(Held, 1);
    held->record = blank(kind, log->now_ns);
    held->record.flags |= log->time_skipped ? FW_FLAG_TIME_SKIPPED : 0;
    held->record.body = g_memdup2(body, size);
    held->record.captured = held->record.length = (uint32_t)size;
    log->time_skipped = false;
    g_queue_push_head(&log->window, held);
    return held;
}

static void end_foreign_run(HostLog *log)
{
    if (log->foreign > FOREIGN_KEPT) {
        g_autofree char *text = g_strdup_printf(
            "lines %" G_GUINT64_FORMAT " to %" G_GUINT64_FORMAT ": %" G_GUINT64_FORMAT " more of other text",
            log->first_counted, log->last_counted, log->foreign - FOREIGN_KEPT);
        host_log_add(log, FW_KIND_NOTE, text, strlen(text));
    }
    log->foreign = 0;
}

void host_log_end(void *state)
{
    HostLog *log = state;
    end_foreign_run(log);
    while (log->window.length > 0)
        deliver_oldest(log);
}

static void set_clock(HostLog *log, Stamp stamp)
{
    int64_t step_ns = stamp.ns - log->stamp.ns;
    if (log->stamp.kind == STAMP_NONE && !log->begun) {
        /* A title has no stamp, and must not stretch the trace back to time 0. */
        log->now_ns = MIN(stamp.ns, LATEST_NS);
        for (GList *link = log->window.head; link; link = link->next)
            ((Held *)link->data)->record.time_ns = log->now_ns;
    } else if (stamp.kind != log->stamp.kind || step_ns < -FW_NS_PER_SECOND) {
        log->time_skipped = true; /* a reboot, midnight, or another excerpt */
    } else if (step_ns < 0) {
        return; /* two processors' lines have crossed */
    } else {
        log->now_ns = MIN(log->now_ns + step_ns, LATEST_NS);
    }
    log->stamp = stamp;
}

void host_log_enter(HostLog *log, const TextLine *line, const char *message)
{
    end_foreign_run(log);
    Stamp stamp = stamp_find(line->text, message);
    if (stamp.kind != STAMP_NONE)
        set_clock(log, stamp);
}

void host_log_note(HostLog *log, const TextLine *line)
{
    g_autofree char *text = g_utf8_make_valid(line->text, (gssize)line->length);
    host_log_add(log, FW_KIND_NOTE, text, strlen(text));
}

void host_log_not_understood(HostLog *log, const TextLine *line)
{
    import_not_understood(log->import, line->number);
    host_log_note(log, line);
}

static const char *find_any(const char *text, const char *const *words)
{
    const char *found = NULL;
    for (; *words && !found; words++)
        found = strstr(text, *words);
    return found;
}

void host_log_other(HostLog *log, const TextLine *line)
{
    static const char *const losses[] = {" EVENTS]",           "EVENTS DROPPED]",         "PERF_RECORD_LOST",
                                         "some messages lost", "printk messages dropped", NULL};
    static const char *const subjects[] = {"firewire", "isight", " fw0", " fw1", " fw2", " fw3", NULL};
    const char *subject = find_any(line->text, subjects);
    if (find_any(line->text, losses)) {
        /* The count is of lines, not of packets. */
        uint8_t body[FW_GAP_SIZE];
        fw_gap_encode((FwGap){.reason = FW_GAP_LOST}, body);
        end_foreign_run(log);
        host_log_note(log, line);
        host_log_add(log, FW_KIND_GAP, body, sizeof body);
    } else if (subject) {
        /* Its stamp may be on a clock of another logger, so it is left alone. */
        end_foreign_run(log);
        host_log_note(log, line);
    } else if (line->length > 0 && ++log->foreign <= FOREIGN_KEPT) {
        host_log_note(log, line);
    } else if (line->length > 0) {
        if (log->foreign == FOREIGN_KEPT + 1)
            log->first_counted = line->number;
        log->last_counted = line->number;
    }
}

Held *host_log_packet(HostLog *log, const FwPacket *packet, bool sent, uint64_t speed)
{
    uint32_t header_size = fw_header_size(packet->tcode);
    uint32_t size = fw_packet_size(packet, false);
    uint32_t known = size > header_size ? MIN(packet->data_captured, packet->data_length) : 0;
    g_autofree uint8_t *wire = g_malloc(header_size + known);
    fw_packet_encode_header(packet, wire);
    if (known > 0)
        memcpy(wire + header_size, packet->data, known);

    Held *held = host_log_add(log, FW_KIND_PACKET, wire, header_size + known);
    held->packet = *packet;
    held->packet.data = NULL;
    held->sent = sent;
    held->record.length = size;
    held->record.sender = fw_phy_id(packet->source);
    /* Some controllers misreport the speed of what they receive. */
    bool credible = speed <= FW_S3200 && (sent || size - header_size <= fw_max_async_payload((uint8_t)speed));
    held->record.speed = credible ? (uint8_t)speed : FW_SPEED_UNKNOWN;
    return held;
}

Held *host_log_phy(HostLog *log, uint32_t first, uint32_t second)
{
    uint8_t body[8];
    fw_put32(body, first);
    fw_put32(body + 4, second);
    return host_log_add(log, FW_KIND_PHY, body, sizeof body);
}

void host_log_self_id(HostLog *log, uint32_t quadlet)
{
    host_log_phy(log, quadlet, ~quadlet)->record.sender = (uint8_t)fw_field_get(quadlet, FW_PHY_NODE);
}

void held_set_ack(Held *held, uint8_t ack)
{
    bool none_due =
        held->record.kind == FW_KIND_PHY || fw_phy_id(held->packet.destination) == FW_PHY_BROADCAST;
    held->record.ack = none_due && ack <= FW_ACK_PENDING ? FW_ACK_NONE_DUE : ack;
}

void host_log_move_before(HostLog *log, GList *later)
{
    Held *held = g_queue_pop_head(&log->window);
    held->record.time_ns = ((Held *)later->data)->record.time_ns;
    g_queue_insert_after(&log->window, later, held);
}
