#include "replay/output/report/control.h"

#include "replay/analysis/describe.h"
#include "replay/output/report/shelf.h"
#include "replay/output/report/traffic.h"

enum { RESETS, NOTES, GAPS, IRIS, OWNER, WRITES, READS, SHELF_COUNT };
static const struct {
    const char *name;
    size_t bytes;
} shelf_plans[SHELF_COUNT] = {{"resets", 60000}, {"notes", 80000},   {"gaps", 200000}, {"iris", 60000},
                              {"owner", 60000},  {"writes", 350000}, {"reads", 250000}};

enum { PHY_IDS = 64 };

/* What holds for one camera, from a record until the trace no longer shows that it does. */
typedef struct {
    bool open;
    uint64_t from_ns;
    uint16_t camera;
    uint32_t value;
} Span;

struct Control {
    Shelf *shelves[SHELF_COUNT];
    Span iris[PHY_IDS], owner[PHY_IDS];
    uint64_t last_break; /* the record of a reset or gap */
};

Control *control_new(void)
{
    Control *control = g_new0(Control, 1);
    for (size_t i = 0; i < SHELF_COUNT; i++)
        control->shelves[i] = shelf_new(shelf_plans[i].bytes);
    return control;
}

void control_free(Control *control)
{
    for (size_t i = 0; i < SHELF_COUNT; i++)
        shelf_free(control->shelves[i]);
    g_free(control);
}

static void end_span(Shelf *shelf, Span *span, uint64_t ns)
{
    GString *row = span->open ? shelf_offer(shelf) : NULL;
    span->open = false;
    if (!row)
        return;
    json_number(row, NULL, span->from_ns);
    json_number(row, NULL, MAX(ns, span->from_ns));
    json_number(row, NULL, span->camera);
    json_number(row, NULL, span->value);
    shelf_put(shelf);
}

static void begin_span(Shelf *shelf, Span *spans, uint16_t camera, uint32_t value, uint64_t ns)
{
    Span *span = &spans[fw_phy_id(camera)];
    if (span->open && span->value == value)
        return;
    end_span(shelf, span, ns);
    *span = (Span){true, ns, camera, value};
}

static void end_spans(Control *control, uint64_t ns)
{
    for (size_t i = 0; i < PHY_IDS; i++) {
        end_span(control->shelves[IRIS], &control->iris[i], ns);
        end_span(control->shelves[OWNER], &control->owner[i], ns);
    }
}

void control_record(Control *control, const RecordEvent *event, uint64_t ns)
{
    RecordType type = event->decoded.type;
    if (type != TYPE_BUS_RESET && type != TYPE_GAP && type != TYPE_NOTE)
        return;
    if (type != TYPE_NOTE) {
        end_spans(control, ns);
        control->last_break = event->number;
    }
    Shelf *shelf = control->shelves[type == TYPE_NOTE ? NOTES : type == TYPE_GAP ? GAPS : RESETS];
    GString *row = shelf_offer(shelf);
    if (!row)
        return;
    json_number(row, NULL, ns);
    record_words_json(event, row);
    shelf_put(shelf);
}

static bool completed(const Transaction *transaction)
{
    return transaction->outcome == OUTCOME_ANSWERED && transaction->rcode == FW_RCODE_COMPLETE;
}

static bool is_claim(const Transaction *transaction)
{
    return transaction->meaning.access.unit == FW_UNIT_IRIS && transaction->meaning.access.unit_offset == 0 &&
           transaction->tcode == FW_TCODE_WRITE_BLOCK && transaction->sent.length == FW_IRIS_SIZE &&
           transaction->sent.captured == FW_IRIS_SIZE;
}

static bool lock_missed(const Transaction *transaction)
{
    return transaction->meaning.access.lock_known && completed(transaction) &&
           transaction->received.captured >= 4 &&
           fw_get32(transaction->received.head) != transaction->meaning.access.lock_argument;
}

static const char *outcome_words(const Transaction *transaction)
{
    static const char *const words[] = {[OUTCOME_NO_RCODE] = "answered",
                                        [OUTCOME_BUSY] = "busy",
                                        [OUTCOME_NO_ACK] = "no ack",
                                        [OUTCOME_NO_RESPONSE] = "no response",
                                        [OUTCOME_RESET] = "ended by a reset",
                                        [OUTCOME_BROADCAST] = "broadcast",
                                        [OUTCOME_NOT_CAPTURED] = "not captured"};
    if (lock_missed(transaction))
        return "missed";
    return transaction->outcome == OUTCOME_ANSWERED ? fw_name(fw_rcode_names, transaction->rcode)
                                                    : words[transaction->outcome];
}

static void append_quadlet(const Meaning *meaning, uint32_t value, GString *text)
{
    g_autoptr(GString) words = g_string_new(NULL);
    if (meaning->role == ROLE_IRIS_STATUS)
        g_string_append(words, fw_name(fw_iris_names, value));
    else if (meaning->access.reg)
        fw_register_explain(meaning->access.reg, value, words);
    g_string_append_printf(text, "0x%08x", value);
    if (words->len && !g_str_has_suffix(text->str, words->str))
        g_string_append_printf(text, " (%s)", words->str);
}

static void append_value(const Transaction *transaction, GString *text)
{
    const Meaning *meaning = &transaction->meaning;
    bool read = fw_tcode_is_read(transaction->tcode);
    const Payload *data = read ? &transaction->received : &transaction->sent;
    if (read && !completed(transaction) && transaction->outcome != OUTCOME_NO_RCODE)
        return;
    if (meaning->access.lock_known) {
        g_string_append_printf(text, "0x%08x to ", meaning->access.lock_argument);
        append_quadlet(meaning, meaning->access.lock_value, text);
    } else if (is_claim(transaction)) {
        g_string_append_printf(text, "claim for node %04x", fw_address_node(fw_get64(data->head)));
    } else if (data->length == 4 && data->captured == 4) {
        append_quadlet(meaning, fw_get32(data->head), text);
    } else {
        g_string_append_printf(text, "%u bytes", data->length);
    }
}

static void list_access(Control *control, const Transaction *transaction, uint64_t ns)
{
    bool read = fw_tcode_is_read(transaction->tcode);
    Shelf *shelf = control->shelves[read ? READS : WRITES];
    GString *row = shelf_offer(shelf);
    if (!row)
        return;
    json_number(row, NULL, ns);
    json_number(row, NULL, transaction->request);
    json_number(row, NULL, transaction->requester.id);
    json_number(row, NULL, transaction->responder.id);
    json_string(row, NULL, read ? "read" : fw_tcode_is_write(transaction->tcode) ? "write" : "lock");
    g_autoptr(GString) text = g_string_new(NULL);
    describe_target(&transaction->meaning, text);
    json_string(row, NULL, text->str);
    append_value(transaction, g_string_truncate(text, 0));
    json_string(row, NULL, text->str);
    json_string(row, NULL, outcome_words(transaction));
    shelf_put(shelf);
}

static void follow_state(Control *control, const Transaction *transaction, uint64_t ns)
{
    uint16_t camera = transaction->responder.id;
    if (transaction->meaning.role == ROLE_IRIS_STATUS)
        begin_span(control->shelves[IRIS], control->iris, transaction->requester.id,
                   fw_get32(transaction->sent.head), ns);
    else if (is_claim(transaction) && completed(transaction))
        begin_span(control->shelves[OWNER], control->owner, camera,
                   fw_address_node(fw_get64(transaction->sent.head)), ns);
    else if (is_claim(transaction) && transaction->outcome != OUTCOME_ANSWERED &&
             transaction->outcome != OUTCOME_BUSY) /* it may have been taken */
        end_span(control->shelves[OWNER], &control->owner[fw_phy_id(camera)], ns);
}

void control_transaction(Control *control, const Transaction *transaction, uint64_t ns)
{
    if (transaction->request > control->last_break)
        follow_state(control, transaction, ns);
    if (transaction->meaning.access.unit != FW_UNIT_ROM || !fw_tcode_is_read(transaction->tcode))
        list_access(control, transaction, ns);
}

void control_json(Control *control, uint64_t end_ns, GString *json)
{
    end_spans(control, end_ns);
    json_open(json, "control", '{');
    for (size_t i = 0; i < SHELF_COUNT; i++)
        shelf_json(control->shelves[i], shelf_plans[i].name, json);
    json_close(json, '}');
}
