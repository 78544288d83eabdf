/* The kernel's firewire trace events (Linux, include/trace/events/firewire.h), as text. */
#include "protocol/phy.h"
#include "replay/import/linux/cursor.h"
#include "replay/import/linux/host_log.h"
#include "replay/import/linux/linux.h"
#include "replay/import/linux/trace_fields.h"

#include <string.h>

enum { HEADER_SIZE = 16 };
/* Beside the ack codes, `status` has these (linux/firewire-constants.h). */
enum { STATUS_SEND_ERROR = 16, STATUS_CANCELLED, STATUS_BUSY, STATUS_GENERATION, STATUS_NO_ACK };

typedef struct {
    HostLog log;
    /* A reset shows in bus_reset_handle and in self_id_sequence events, in either order. */
    struct {
        bool seen, handled;
        uint64_t generation;
        bool listed[FW_PHY_BROADCAST + 1], sequenced[FW_PHY_BROADCAST + 1];
    } reset;
} Tracepoints;

typedef enum { REQUEST, RESPONSE, PHY, OTHER } Subject;

typedef struct {
    const TextLine *line;
    const char *fields;
    Subject subject;
    bool sent;
} Event;

static uint8_t ack_of(uint64_t status)
{
    switch (status) {
    case STATUS_SEND_ERROR:
    case STATUS_BUSY:
        return FW_ACK_SEND_ERROR;
    case STATUS_CANCELLED:
        return FW_ACK_CANCELLED;
    case STATUS_GENERATION:
        return FW_ACK_STALE_GENERATION;
    case STATUS_NO_ACK:
        return FW_ACK_MISSING;
    default:
        return status > 0 && status <= FW_ACK_ADDRESS_ERROR ? (uint8_t)status : FW_ACK_UNKNOWN;
    }
}

static Subject subject_of(const Held *held)
{
    if (held->record.kind != FW_KIND_PACKET)
        return held->record.kind == FW_KIND_PHY ? PHY : OTHER;
    return fw_tcode_is_response(held->packet.tcode) ? RESPONSE : REQUEST;
}

/* The packet that awaits its completion. Kernel addresses are reused, so only the newest counts. */
static Held *find_sent(Tracepoints *trace, Subject subject, uint64_t handle)
{
    for (GList *link = trace->log.window.head; link; link = link->next) {
        Held *held = link->data;
        if (held->sent && held->handle == handle && subject_of(held) == subject)
            return held->waiting ? held : NULL;
    }
    return NULL;
}

/* A host's packet to itself is traced on its way out and again on its way in. */
static bool is_echo(Tracepoints *trace, const FwPacket *packet)
{
    for (GList *link = trace->log.window.head; link; link = link->next) {
        const Held *held = link->data;
        if ((held->record.flags & FW_FLAG_LOCAL) && held->packet.tlabel == packet->tlabel)
            return held->sent && held->packet.tcode == packet->tcode;
    }
    return false;
}

static uint32_t word_at(const GByteArray *words, size_t offset)
{
    return GUINT32_SWAP_LE_BE(fw_get32(words->data + offset));
}

/* The header's words are values, but a quadlet of data among them is in bus order, like all data. */
static bool read_header(const char *fields, FwPacket *packet)
{
    g_autoptr(GByteArray) words = trace_field_words(fields, "header");
    if (!words || words->len != HEADER_SIZE)
        return false;
    uint8_t wire[HEADER_SIZE];
    for (size_t at = 0; at < HEADER_SIZE; at += 4)
        fw_put32(wire + at, word_at(words, at));
    if (fw_packet_decode(wire, HEADER_SIZE, false, packet) != FW_DECODED)
        return false;
    packet->quadlet = GUINT32_SWAP_LE_BE(packet->quadlet);
    return true;
}

static bool take_packet(Tracepoints *trace, const Event *event)
{
    FwPacket packet;
    uint64_t handle, speed, status = 0;
    g_autoptr(GByteArray) data = trace_field_words(event->fields, "data");
    if (!data || !read_header(event->fields, &packet) ||
        !trace_field_number(event->fields, "scode", &speed) ||
        !trace_field_number(event->fields, "transaction", &handle) ||
        !(event->sent || trace_field_number(event->fields, "status", &status)))
        return false;
    if (packet.tcode == FW_TCODE_ISO) {
        host_log_note(&trace->log, event->line); /* an asynchronous stream: outside the source's view */
        return true;
    }
    if (event->subject == REQUEST ? !fw_tcode_is_request(packet.tcode) : !fw_tcode_is_response(packet.tcode))
        return false;
    Held *request = event->subject == RESPONSE && !event->sent ? find_sent(trace, REQUEST, handle) : NULL;
    if (request)
        request->answered = true;
    bool local = packet.source == packet.destination;
    if (local && !event->sent && is_echo(trace, &packet)) {
        host_log_note(&trace->log, event->line);
        return true;
    }
    /* The kernel leaves out a last part of a quadlet. */
    if (fw_tcode_has_data(packet.tcode) && data->len + 4 <= packet.data_length)
        import_damage(trace->log.import, event->line->number,
                      "data_length %u but %u bytes shown; the rest is marked as not captured",
                      packet.data_length, data->len);
    packet.data = data->data;
    packet.data_captured = data->len;
    Held *held = host_log_packet(&trace->log, &packet, event->sent, speed);
    held_set_ack(held, ack_of(status));
    held->record.flags |= local ? FW_FLAG_LOCAL : 0;
    held->handle = handle;
    held->waiting = event->sent;
    return true;
}

static bool take_phy(Tracepoints *trace, const Event *event)
{
    uint64_t handle, generation, first, second;
    if (!trace_field_number(event->fields, "packet", &handle) ||
        !trace_field_number(event->fields, "generation", &generation) ||
        !trace_field_number(event->fields, "first_quadlet", &first) ||
        !trace_field_number(event->fields, "second_quadlet", &second) || MAX(first, second) > UINT32_MAX)
        return false;
    Held *held = host_log_phy(&trace->log, (uint32_t)first, (uint32_t)second);
    held->sent = held->waiting = event->sent;
    held->handle = handle;
    held->generation = generation;
    return true;
}

static bool take_completion(Tracepoints *trace, const Event *event)
{
    uint64_t handle, generation, status, timestamp;
    if (!trace_field_number(event->fields, event->subject == PHY ? "packet" : "transaction", &handle) ||
        !trace_field_number(event->fields, "generation", &generation) ||
        !trace_field_number(event->fields, "status", &status) ||
        !trace_field_number(event->fields, "timestamp", &timestamp))
        return false;
    Held *held = find_sent(trace, event->subject, handle);
    if (!held) {
        host_log_note(&trace->log, event->line);
        return true;
    }
    /* Linux 6.12 exchanges the two for a PHY packet from user space. */
    if (event->subject == PHY && generation != held->generation && status == held->generation)
        status = generation;
    /* When the response comes first, the kernel cancels the request without looking at its ack. */
    held_set_ack(held, held->answered && status == STATUS_CANCELLED ? FW_ACK_UNKNOWN : ack_of(status));
    held->waiting = false;
    return true;
}

static uint32_t phy_at(const GByteArray *self_ids, size_t offset)
{
    return fw_field_get(word_at(self_ids, offset), FW_PHY_NODE);
}

static bool take_self_ids(Tracepoints *trace, const Event *event, bool handle)
{
    uint64_t generation;
    g_autoptr(GByteArray) ids = trace_field_words(event->fields, handle ? "self_ids" : "self_id_sequence");
    if (!ids || (!handle && ids->len == 0) || !trace_field_number(event->fields, "generation", &generation))
        return false;
    for (size_t at = 0; at < ids->len; at += 4)
        if (!fw_phy_is_self_id(word_at(ids, at)))
            return false;
    bool again = handle ? trace->reset.handled : trace->reset.sequenced[phy_at(ids, 0)];
    bool news = !trace->reset.seen || generation != trace->reset.generation || again;
    if (news) {
        memset(&trace->reset, 0, sizeof trace->reset);
        trace->reset.seen = true;
        trace->reset.generation = generation;
        host_log_add(&trace->log, FW_KIND_RESET, NULL, 0);
    }
    for (size_t at = 0; at < ids->len; at += 4) {
        if (!trace->reset.listed[phy_at(ids, at)]) {
            host_log_self_id(&trace->log, word_at(ids, at));
            news = true;
        }
    }
    for (size_t at = 0; at < ids->len; at += 4)
        trace->reset.listed[phy_at(ids, at)] = true;
    *(handle ? &trace->reset.handled : &trace->reset.sequenced[phy_at(ids, 0)]) = true;
    if (!news)
        host_log_note(&trace->log, event->line);
    return true;
}

static bool take_reset(Tracepoints *trace, const Event *event)
{
    return take_self_ids(trace, event, true);
}

static bool take_sequence(Tracepoints *trace, const Event *event)
{
    return take_self_ids(trace, event, false);
}

static bool take_remark(Tracepoints *trace, const Event *event)
{
    host_log_note(&trace->log, event->line);
    return true;
}

typedef struct {
    const char *name; /* or how a family's names begin */
    bool (*take)(Tracepoints *trace, const Event *event);
    Subject subject;
    bool sent;
} EventType;

static const EventType event_types[] = {
    {"async_request_outbound_initiate", take_packet, REQUEST, true},
    {"async_request_outbound_complete", take_completion, REQUEST, true},
    {"async_request_inbound", take_packet, REQUEST, false},
    {"async_response_outbound_initiate", take_packet, RESPONSE, true},
    {"async_response_outbound_complete", take_completion, RESPONSE, true},
    {"async_response_inbound", take_packet, RESPONSE, false},
    {"async_phy_outbound_initiate", take_phy, PHY, true},
    {"async_phy_outbound_complete", take_completion, PHY, true},
    {"async_phy_inbound", take_phy, PHY, false},
    {"bus_reset_handle", take_reset, OTHER, false},
    {"self_id_sequence", take_sequence, OTHER, false},
    {"bus_reset_schedule", take_remark, OTHER, false},
    {"bus_reset_postpone", take_remark, OTHER, false},
    {"bus_reset_initiate", take_remark, OTHER, false},
    {"isoc_inbound_", take_remark, OTHER, false},
    {"isoc_outbound_", take_remark, OTHER, false},
};

/* A task's name can hold anything, so the event is known by its own name and the colon after it. */
static const EventType *find_event(const char *line, const char **name, const char **fields)
{
    for (const char *colon = line; (colon = strchr(colon, ':')); colon++) {
        const char *start = colon;
        while (start > line && (g_ascii_islower(start[-1]) || start[-1] == '_'))
            start--;
        for (size_t i = 0; start < colon && i < G_N_ELEMENTS(event_types); i++) {
            if (g_str_has_prefix(start, event_types[i].name)) {
                *name = start;
                *fields = past_blanks(colon + 1);
                return &event_types[i];
            }
        }
    }
    return NULL;
}

static bool wanted(const Tracepoints *trace, const Event *event)
{
    uint64_t card;
    /* Early versions have no card_index, and Linux 6.12 does not set that of an inbound PHY packet. */
    if ((event->subject == PHY && !event->sent) || !trace_field_number(event->fields, "card_index", &card))
        return true;
    char name[24];
    int length = g_snprintf(name, sizeof name, "%" G_GUINT64_FORMAT, card);
    return import_wants_controller(trace->log.import, name, (size_t)length);
}

static void take_line(void *state, const TextLine *line)
{
    Tracepoints *trace = state;
    Event event = {.line = line};
    const char *name;
    const EventType *type = find_event(line->text, &name, &event.fields);
    if (!type) {
        host_log_other(&trace->log, line);
        return;
    }
    event.subject = type->subject;
    event.sent = type->sent;
    if (!wanted(trace, &event))
        return;
    host_log_enter(&trace->log, line, name);
    if (line->damaged || !type->take(trace, &event))
        host_log_not_understood(&trace->log, line);
}

static bool recognise(const TextLine *line)
{
    const char *name, *fields;
    uint64_t number;
    return find_event(line->text, &name, &fields) && (trace_field_number(fields, "generation", &number) ||
                                                      trace_field_number(fields, "card_index", &number));
}

static void *start(Import *import)
{
    Tracepoints *trace = g_new0(Tracepoints, 1);
    trace->log.import = import;
    /* Each event is switched on by itself, and each processor's buffer overwrites its own oldest events. */
    trace->log.view = (FwView){.one_host = true, .no_iso = true, .lossy = true};
    return trace;
}

const TextImporter tracepoints_importer = {"tracepoints", recognise,    start,
                                           take_line,     host_log_end, host_log_free};
