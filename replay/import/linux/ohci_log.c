/* The lines that firewire-ohci logs under its `debug` parameter (Linux, drivers/firewire/ohci.c). */
#include "protocol/clock.h"
#include "protocol/phy.h"
#include "replay/import/linux/cursor.h"
#include "replay/import/linux/host_log.h"
#include "replay/import/linux/linux.h"

#include <string.h>

/* A response that overtook its request's line is at most so many records ahead of it. */
enum { OVERTAKING_RECORDS = 16 };
/* A cycle start is a write to CYCLE_TIME; its line leaves the address out. */
#define CYCLE_START_OFFSET UINT64_C(0xfffff0000200)

typedef enum { NO_MESSAGE, PACKET, SELF_ID_COUNT, SELF_ID, INTERRUPT } Message;

typedef struct {
    HostLog log;
    bool asked[FW_TLABELS]; /* this host's request under the label awaits its response */
    struct {
        bool announced, counted; /* by an evt_bus_reset line; by a count of self-IDs */
        bool over;               /* packets have crossed the bus since */
        uint8_t generation;
    } reset;
} OhciLog;

static Message message_at(const char *at)
{
    uint64_t number;
    if (take(&at, "AT") || take(&at, "AR")) {
        bool known = g_ascii_isspace(*at) && (take(&at, " spd") || take(&at, " ack_") || take(&at, " evt_") ||
                                              take(&at, " pending/") || take(&at, " -reserved-"));
        return known ? PACKET : NO_MESSAGE;
    }
    if (take(&at, "selfID 0:") || take(&at, "selfID n:"))
        return SELF_ID;
    if (take(&at, "IRQ "))
        return take_hex(&at, 8, &number) ? INTERRUPT : NO_MESSAGE;
    return take_decimal(&at, 3, &number) && take(&at, " selfIDs,") ? SELF_ID_COUNT : NO_MESSAGE;
}

static Message find_message(const char *line, const char **start)
{
    for (const char *at = line; *at; at++) {
        bool word_starts = at == line || at[-1] == ' ' || at[-1] == '\t' || at[-1] == ']' || at[-1] == ';';
        Message message = word_starts ? message_at(at) : NO_MESSAGE;
        if (message != NO_MESSAGE) {
            *start = at;
            return message;
        }
    }
    return NO_MESSAGE;
}

static bool take_name(const char **at, const FwName *names, uint8_t *value)
{
    for (; names->name; names++) {
        if (take(at, names->name)) {
            *value = (uint8_t)names->value;
            return true;
        }
    }
    return false;
}

static bool take_event(const char **at, bool sent, uint8_t *ack)
{
    static const FwName events[] = {{FW_ACK_COMPLETE, "ack_complete"},
                                    {FW_ACK_PENDING, "ack_pending"},
                                    {FW_ACK_BUSY_X, "ack_busy_X"},
                                    {FW_ACK_BUSY_A, "ack_busy_A"},
                                    {FW_ACK_BUSY_B, "ack_busy_B"},
                                    {FW_ACK_TARDY, "ack_tardy"},
                                    {FW_ACK_DATA_ERROR, "ack_data_error"},
                                    {FW_ACK_TYPE_ERROR, "ack_type_error"},
                                    {FW_ACK_MISSING, "evt_missing_ack"},
                                    {FW_ACK_CANCELLED, "pending/cancelled"},
                                    {FW_ACK_TIMEOUT, "evt_timeout"},
                                    {FW_ACK_STALE_GENERATION, "evt_flushed"},
                                    {FW_ACK_SEND_ERROR, "evt_long_packet"},
                                    {FW_ACK_SEND_ERROR, "evt_underrun"},
                                    {FW_ACK_SEND_ERROR, "evt_overrun"},
                                    {FW_ACK_SEND_ERROR, "evt_descriptor_read"},
                                    {FW_ACK_SEND_ERROR, "evt_data_read"},
                                    {FW_ACK_SEND_ERROR, "evt_data_write"},
                                    {FW_ACK_SEND_ERROR, "evt_tcode_err"},
                                    {FW_ACK_UNKNOWN, "evt_no_status"},
                                    {FW_ACK_UNKNOWN, "evt_unknown"},
                                    {FW_ACK_UNKNOWN, "-reserved-"},
                                    {0, NULL}};
    if (!take_name(at, events, ack))
        return false;
    if (!sent && *ack >= FW_ACK_SEND_ERROR)
        *ack = FW_ACK_UNKNOWN;
    return take(at, " , ");
}

/* What follows the event: "BR req, ffffc8020020 8,0". */
static bool read_subaction(const char *at, FwPacket *packet)
{
    static const FwName kinds[] = {{FW_TCODE_WRITE_QUADLET, "QW req"},
                                   {FW_TCODE_WRITE_BLOCK, "BW req"},
                                   {FW_TCODE_WRITE_RESPONSE, "W resp"},
                                   {FW_TCODE_READ_QUADLET, "QR req"},
                                   {FW_TCODE_READ_BLOCK, "BR req"},
                                   {FW_TCODE_READ_QUADLET_RESPONSE, "QR resp"},
                                   {FW_TCODE_READ_BLOCK_RESPONSE, "BR resp"},
                                   {FW_TCODE_CYCLE_START, "cycle start"},
                                   {FW_TCODE_LOCK, "Lk req"},
                                   {FW_TCODE_LOCK_RESPONSE, "Lk resp"},
                                   {0, NULL}};
    uint64_t quadlet = 0, length = 0, extended_tcode = 0;
    if (!take_name(&at, kinds, &packet->tcode))
        return false;
    uint8_t tcode = packet->tcode;
    packet->offset = tcode == FW_TCODE_CYCLE_START ? CYCLE_START_OFFSET : 0;
    if (fw_tcode_is_request(tcode) && !(take(&at, " , ") && take_hex(&at, 12, &packet->offset)))
        return false;
    if (fw_tcode_has_quadlet(tcode) && !(take(&at, " = ") && take_hex(&at, 8, &quadlet)))
        return false;
    if ((fw_tcode_has_data(tcode) || tcode == FW_TCODE_READ_BLOCK) &&
        !(take(&at, " ") && take_digits(&at, 16, 1, 4, &length) && take(&at, ",") &&
          take_digits(&at, 16, 1, 4, &extended_tcode)))
        return false;
    packet->quadlet = (uint32_t)quadlet;
    packet->data_length = (uint16_t)length;
    packet->extended_tcode = (uint16_t)extended_tcode;
    return *at == '\0';
}

typedef struct {
    FwPacket packet;
    uint64_t speed;
    uint8_t ack;
} PacketLine;

static bool read_packet(const char *at, bool sent, PacketLine *line)
{
    uint64_t tlabel, source, destination;
    if (!(take(&at, "spd ") && take_hex(&at, 1, &line->speed) && take(&at, " tl ") &&
          take_hex(&at, 2, &tlabel) && tlabel < FW_TLABELS && take(&at, " , ") && take_hex(&at, 4, &source) &&
          take(&at, " -> ") && take_hex(&at, 4, &destination) && take(&at, " , ") &&
          take_event(&at, sent, &line->ack)))
        return false;
    line->packet = (FwPacket){
        .tlabel = (uint8_t)tlabel, .source = (uint16_t)source, .destination = (uint16_t)destination};
    return read_subaction(at, &line->packet);
}

/* The driver logs a request when it learns its ack, which can be after the response came. It then cancels the
 * request without looking at the ack. */
static bool put_before_response(HostLog *log, Held *request)
{
    const FwPacket *asks = &request->packet;
    GList *link = log->window.head->next;
    for (int i = 0; link && i < OVERTAKING_RECORDS; i++, link = link->next) {
        Held *held = link->data;
        const FwPacket *packet = &held->packet;
        if (held->record.kind == FW_KIND_RESET ||
            request->record.time_ns - held->record.time_ns > FW_NS_PER_SECOND)
            break;
        if (!held->waiting || packet->tlabel != asks->tlabel || packet->source != asks->destination ||
            packet->destination != asks->source || packet->tcode != fw_tcode_response(asks->tcode))
            continue;
        held->waiting = false;
        if (request->record.ack == FW_ACK_CANCELLED)
            request->record.ack = FW_ACK_UNKNOWN;
        host_log_move_before(log, link);
        return true;
    }
    return false;
}

static void add_packet(OhciLog *ohci, const PacketLine *line, bool sent)
{
    const FwPacket *packet = &line->packet;
    Held *held = host_log_packet(&ohci->log, packet, sent, line->speed);
    held_set_ack(held, line->ack);
    held->record.flags |= FW_FLAG_REBUILT;
    ohci->reset.over |= line->ack <= FW_ACK_ADDRESS_ERROR;
    bool *asked = &ohci->asked[packet->tlabel];
    if (fw_tcode_is_response(packet->tcode)) {
        held->record.flags |= FW_FLAG_RCODE_UNKNOWN;
        if (packet->tcode == FW_TCODE_READ_BLOCK_RESPONSE && packet->extended_tcode != 0)
            held->record.flags |= FW_FLAG_EXTENDED_TCODE_UNKNOWN;
        if (!sent) {
            held->waiting = !*asked;
            *asked = false;
        }
    } else if (sent && fw_tcode_is_request(packet->tcode)) {
        bool may_trail = line->ack == FW_ACK_CANCELLED || line->ack == FW_ACK_PENDING;
        bool answered = may_trail && put_before_response(&ohci->log, held);
        *asked = !answered && (line->ack == FW_ACK_PENDING || line->ack == FW_ACK_UNKNOWN);
    }
}

static void add_reset(OhciLog *ohci)
{
    host_log_add(&ohci->log, FW_KIND_RESET, NULL, 0);
    memset(ohci->asked, 0, sizeof ohci->asked);
    memset(&ohci->reset, 0, sizeof ohci->reset);
}

/* One reset shows as any number of evt_bus_reset lines and a count of self-IDs, in either order. The count's
 * generation is theirs, or on some controllers the next. */
static void take_reset_event(OhciLog *ohci, const TextLine *line, uint8_t generation)
{
    uint8_t behind = (uint8_t)(ohci->reset.generation - generation);
    if (!ohci->reset.over && (ohci->reset.counted ? behind <= 1 : ohci->reset.announced && behind == 0)) {
        host_log_note(&ohci->log, line);
        return;
    }
    add_reset(ohci);
    ohci->reset.announced = true;
    ohci->reset.generation = generation;
}

static bool take_self_id_count(OhciLog *ohci, const TextLine *line, const char *at)
{
    uint64_t count, generation;
    if (!(take_decimal(&at, 3, &count) && take(&at, " selfIDs, generation ") &&
          take_decimal(&at, 3, &generation) && take(&at, ",")))
        return false;
    uint8_t ahead = (uint8_t)(generation - ohci->reset.generation);
    if (!ohci->reset.announced || ohci->reset.counted || ahead > (ohci->reset.over ? 0 : 1))
        add_reset(ohci);
    ohci->reset.counted = true;
    ohci->reset.generation = (uint8_t)generation;
    host_log_note(&ohci->log, line);
    return true;
}

static bool take_self_id(OhciLog *ohci, const char *at)
{
    uint64_t quadlet;
    if (!((take(&at, "selfID 0: ") || take(&at, "selfID n: ")) && take_hex(&at, 8, &quadlet) &&
          fw_phy_is_self_id((uint32_t)quadlet)))
        return false;
    host_log_self_id(&ohci->log, (uint32_t)quadlet);
    return true;
}

static bool take_packet(OhciLog *ohci, const TextLine *line, const char *at)
{
    bool sent = at[1] == 'T';
    at = past_blanks(at + 2);
    PacketLine packet;
    uint64_t first, second;
    if (read_packet(at, sent, &packet)) {
        add_packet(ohci, &packet, sent);
    } else if (take(&at, "evt_bus_reset, generation ")) {
        if (!take_decimal(&at, 3, &first) || *at)
            return false;
        take_reset_event(ohci, line, (uint8_t)first);
    } else if (!take_event(&at, sent, &packet.ack)) {
        return false;
    } else if (take(&at, "async stream packet")) {
        host_log_note(&ohci->log, line); /* no field of it is logged */
    } else {
        if (!(take(&at, "PHY ") && take_hex(&at, 8, &first) && take(&at, " ") && take_hex(&at, 8, &second)))
            return false;
        held_set_ack(host_log_phy(&ohci->log, (uint32_t)first, (uint32_t)second), packet.ack);
    }
    return true;
}

/* Old kernels and trimmed logs do not name the controller. */
static bool wanted(const OhciLog *ohci, const char *line, const char *message)
{
    static const char driver[] = "firewire_ohci";
    const char *name = g_strrstr_len(line, message - line, driver);
    if (!name)
        return true;
    name = past_blanks(name + strlen(driver));
    size_t length = strcspn(name, " \t");
    return length < 2 || name[length - 1] != ':' ||
           import_wants_controller(ohci->log.import, name, length - 1);
}

static void take_line(void *state, const TextLine *line)
{
    OhciLog *ohci = state;
    const char *at = NULL;
    Message message = find_message(line->text, &at);
    if (message == NO_MESSAGE) {
        host_log_other(&ohci->log, line);
        return;
    }
    if (!wanted(ohci, line->text, at))
        return;
    host_log_enter(&ohci->log, line, at);
    if (message == INTERRUPT)
        host_log_note(&ohci->log, line);
    else if (line->damaged || !(message == PACKET    ? take_packet(ohci, line, at)
                                : message == SELF_ID ? take_self_id(ohci, at)
                                                     : take_self_id_count(ohci, line, at)))
        host_log_not_understood(&ohci->log, line);
}

static bool recognise(const TextLine *line)
{
    const char *at = NULL;
    uint64_t number;
    switch (find_message(line->text, &at)) {
    case PACKET:
        at = past_blanks(at + 2);
        return (take(&at, "spd ") && take_hex(&at, 1, &number) && take(&at, " tl ")) ||
               (take(&at, "evt_bus_reset, generation ") && g_ascii_isdigit(*at)) ||
               take(&at, "ack_complete, PHY");
    case SELF_ID:
        return take(&at, "selfID 0: ") && take_hex(&at, 8, &number);
    case SELF_ID_COUNT:
        return true;
    case INTERRUPT:
        return strstr(line->text, "firewire_ohci");
    default:
        return false;
    }
}

static void *start(Import *import)
{
    OhciLog *ohci = g_new0(OhciLog, 1);
    ohci->log.import = import;
    ohci->log.view = (FwView){.one_host = true, .no_iso = true, .order_unreliable = true, .lossy = true};
    return ohci;
}

const TextImporter ohci_log_importer = {"firewire-ohci", recognise,    start,
                                        take_line,       host_log_end, host_log_free};
