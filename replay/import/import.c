#include "replay/import/import.h"

#include "protocol/phy.h"

#include <inttypes.h>
#include <string.h>

enum { MAX_DAMAGE_NAMED = 5, MAX_REMARKS = 3, MAX_CONTROLLERS_NAMED = 8 };

void import_record(Import *import, const FwRecord *record)
{
    record_queue_push(&import->queue, record);
}

static void import_body(Import *import, FwRecord record, uint8_t kind, const void *body, size_t size)
{
    record.kind = kind;
    record.body = body;
    record.captured = record.length = (uint32_t)size;
    if (kind != FW_KIND_PHY || record.ack == FW_ACK_UNKNOWN)
        record.ack = FW_ACK_NONE_DUE;
    import_record(import, &record);
}

void import_packet(Import *import, FwRecord record, const FwPacket *packet)
{
    uint32_t header_size = fw_header_size(packet->tcode);
    uint32_t size = fw_tcode_has_data(packet->tcode) ? packet->data_length : 0;
    uint32_t known = MIN(packet->data_captured, size);
    record.kind = FW_KIND_PACKET;
    record.flags &= (uint16_t)~FW_FLAG_CRCS;
    record.length = fw_packet_size(packet, false);
    record.captured = known == size ? record.length : header_size + known;
    uint8_t *body = record_queue_add(&import->queue, &record);
    fw_packet_encode_header(packet, body);
    if (known)
        memcpy(body + header_size, packet->data, known);
    memset(body + header_size + known, 0, record.captured - header_size - known);
}

void import_phy(Import *import, FwRecord record, uint32_t quadlet)
{
    uint8_t body[8];
    fw_phy_encode(quadlet, body);
    import_body(import, record, FW_KIND_PHY, body, sizeof body);
}

void import_note(Import *import, FwRecord record, const char *text, size_t length)
{
    g_autofree char *valid =
        g_utf8_validate_len(text, length, NULL) ? NULL : g_utf8_make_valid(text, (gssize)length);
    import_body(import, record, FW_KIND_NOTE, valid ? valid : text, valid ? strlen(valid) : length);
}

void import_gap(Import *import, FwRecord record, FwGap gap)
{
    uint8_t body[FW_GAP_SIZE];
    fw_gap_encode(gap, body);
    import_body(import, record, FW_KIND_GAP, body, sizeof body);
}

void import_source(Import *import, FwRecord record, FwView view)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "format=%s\n", import->format);
    fw_view_encode(view, text);
    import_body(import, record, FW_KIND_SOURCE, text->str, text->len);
}

void import_not_understood(Import *import, uint64_t line)
{
    if (import->report.not_understood++ == 0)
        import->report.first_not_understood = line;
}

/* Takes `message`. */
static void say(const Import *import, char *message)
{
    if (import->options.say)
        import->options.say(message, import->options.context);
    g_free(message);
}

static void say_at(const Import *import, uint64_t place, const char *format, va_list arguments)
{
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    say(import,
        g_strdup_printf("%s:%s%" PRIu64 ": %s", import->name, import->binary ? " byte " : "", place, text));
}

void import_damage(Import *import, uint64_t place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (++import->report.damaged <= MAX_DAMAGE_NAMED)
        say_at(import, place, format, arguments);
    va_end(arguments);
}

void import_remark(Import *import, uint64_t place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (++import->remarks <= MAX_REMARKS)
        say_at(import, place, format, arguments);
    va_end(arguments);
}

static bool is_called(const char *controller, const char *name, size_t length)
{
    return strlen(controller) == length && memcmp(controller, name, length) == 0;
}

bool import_wants_controller(Import *import, const char *name, size_t length)
{
    if (!import->controller)
        import->controller = g_strndup(name, length);
    if (is_called(import->controller, name, length)) {
        import->controller_seen = true;
        return true;
    }
    if (!import->other_controllers)
        import->other_controllers = g_ptr_array_new_null_terminated(0, g_free, true);
    GPtrArray *others = import->other_controllers;
    for (guint i = 0; i < others->len; i++)
        if (is_called(others->pdata[i], name, length))
            return false;
    if (others->len < MAX_CONTROLLERS_NAMED)
        g_ptr_array_add(others, g_strndup(name, length));
    return false;
}

bool import_finish(Import *import, GError **error)
{
    const TraceReport *report = &import->report;
    if (report->damaged > MAX_DAMAGE_NAMED)
        say(import,
            g_strdup_printf("%s: %" PRIu64 " places are damaged in all", import->name, report->damaged));
    if (import->remarks > MAX_REMARKS)
        say(import, g_strdup_printf("%s: and %" PRIu64 " more such remarks", import->name,
                                    import->remarks - MAX_REMARKS));
    if (report->not_understood)
        say(import,
            g_strdup_printf("%s:%" PRIu64 ": this line was not understood and is kept as a note (%" PRIu64
                            " in all)",
                            import->name, report->first_not_understood, report->not_understood));

    GPtrArray *list = import->other_controllers;
    g_autofree char *others = list ? g_strjoinv(", ", (char **)list->pdata) : NULL;
    if (others && !import->controller_seen)
        return fw_fail(error, "%s: it has no controller '%s', only %s", import->name, import->controller,
                       others);
    if (others && !import->options.controller)
        say(import, g_strdup_printf("%s: controller %s was read and %s left out; choose with --controller",
                                    import->name, import->controller, others));
    if (import->controller && !import->controller_seen)
        say(import,
            g_strdup_printf("%s: it names no controller, so --controller has no effect", import->name));
    return true;
}

void import_clear(Import *import)
{
    record_queue_clear(&import->queue);
    g_free(import->controller);
    if (import->other_controllers)
        g_ptr_array_unref(import->other_controllers);
}
