#include "protocol/record.h"

#include "protocol/bytes.h"
#include "protocol/clock.h"

#include <string.h>

const FwName fw_kind_names[] = {
    {FW_KIND_PACKET, "packet"},
    {FW_KIND_PHY, "PHY packet"},
    {FW_KIND_RESET, "bus reset"},
    {FW_KIND_NOTE, "note"},
    {FW_KIND_GAP, "gap"},
    {FW_KIND_SOURCE, "source"},
    {0, NULL},
};

const FwName fw_flag_names[] = {
    {FW_FLAG_CRCS, "crcs"},
    {FW_FLAG_CYCLE_TIME, "cycle_time"},
    {FW_FLAG_LOCAL, "local"},
    {FW_FLAG_REBUILT, "rebuilt"},
    {FW_FLAG_RCODE_UNKNOWN, "rcode_unknown"},
    {FW_FLAG_EXTENDED_TCODE_UNKNOWN, "extended_tcode_unknown"},
    {FW_FLAG_TIME_APPROXIMATE, "time_approximate"},
    {FW_FLAG_TIME_SKIPPED, "time_skipped"},
    {FW_FLAG_LENGTH_ERROR, "length_error"},
    {0, NULL},
};

const FwName fw_gap_names[] = {
    {FW_GAP_UNKNOWN, "unknown"}, {FW_GAP_FILTERED, "filtered"}, {FW_GAP_LOST, "lost"}, {0, NULL}};

FwRecord fw_record_blank(uint8_t kind, int64_t time_ns)
{
    return (FwRecord){.time_ns = time_ns,
                      .kind = kind,
                      .speed = FW_SPEED_UNKNOWN,
                      .ack = kind == FW_KIND_PACKET ? FW_ACK_UNKNOWN : FW_ACK_NONE_DUE,
                      .sender = FW_PHY_UNKNOWN};
}

void fw_record_encode_header(const FwRecord *record, uint8_t header[FW_RECORD_HEADER_SIZE])
{
    header[0] = FW_RECORD_VERSION;
    header[1] = FW_RECORD_HEADER_SIZE;
    header[2] = record->kind;
    header[3] = record->speed;
    header[4] = record->ack;
    header[5] = record->sender;
    fw_put16(header + 6, record->flags);
    fw_put32(header + 8, record->cycle_time);
}

bool fw_record_decode(const uint8_t *bytes, uint32_t captured, uint32_t length, FwRecord *record,
                      GError **error)
{
    if (captured > 0 && bytes[0] > FW_RECORD_VERSION)
        return fw_fail(error, "capture format version %u, but this release reads version %d; use a newer one",
                       bytes[0], FW_RECORD_VERSION);
    if (captured < FW_RECORD_HEADER_SIZE || captured < bytes[1]) {
        g_set_error(error, FW_ERROR, FW_ERROR_DAMAGED, "cut inside the record header, after %u bytes",
                    captured);
        return false;
    }
    if (bytes[0] == 0 || bytes[1] < FW_RECORD_HEADER_SIZE) {
        g_set_error(error, FW_ERROR, FW_ERROR_DAMAGED, "version %u with a header of %u bytes does not exist",
                    bytes[0], bytes[1]);
        return false;
    }
    record->kind = bytes[2];
    record->speed = bytes[3];
    record->ack = bytes[4];
    record->sender = bytes[5];
    record->flags = fw_get16(bytes + 6);
    record->cycle_time = fw_get32(bytes + 8);
    record->body = bytes + bytes[1];
    record->taken = (FwTakenCrc){0};
    record->captured = captured - bytes[1];
    record->length = MAX(length, captured) - bytes[1];
    return true;
}

void fw_record_set_time(FwRecord *record, int64_t seconds, int64_t nanoseconds)
{
    const int64_t latest_ns = ((int64_t)UINT32_MAX + 1) * FW_NS_PER_SECOND - 1;
    /* A writer that rounds may give a fraction of exactly one second. The field is unsigned, but Wireshark
     * and libpcap before 1.10.5 hand a large one over as negative. */
    int64_t fraction_ns = nanoseconds < 0 ? FW_NS_PER_SECOND : MIN(nanoseconds, FW_NS_PER_SECOND);
    int64_t time_ns = CLAMP(seconds, -2, (int64_t)UINT32_MAX + 1) * FW_NS_PER_SECOND + fraction_ns;
    record->time_ns = CLAMP(time_ns, 0, latest_ns);
    if (record->time_ns != time_ns || fraction_ns != nanoseconds)
        record->flags |= FW_FLAG_TIME_APPROXIMATE;
}

void fw_gap_encode(FwGap gap, uint8_t body[FW_GAP_SIZE])
{
    fw_put32(body, gap.count);
    fw_put32(body + 4, gap.reason);
}

FwGap fw_gap_decode(const FwRecord *record)
{
    if (record->captured < FW_GAP_SIZE)
        return (FwGap){0, FW_GAP_UNKNOWN};
    return (FwGap){fw_get32(record->body), fw_get32(record->body + 4)};
}

static const struct {
    const char *line;
    size_t flag;
} view_lines[] = {
    {"view=host", offsetof(FwView, one_host)}, {"iso=no", offsetof(FwView, no_iso)},
    {"async=no", offsetof(FwView, no_async)},  {"order=unreliable", offsetof(FwView, order_unreliable)},
    {"complete=no", offsetof(FwView, lossy)},
};

void fw_view_encode(FwView view, GString *text)
{
    for (size_t i = 0; i < G_N_ELEMENTS(view_lines); i++)
        if (G_STRUCT_MEMBER(bool, &view, view_lines[i].flag))
            g_string_append_printf(text, "%s\n", view_lines[i].line);
}

FwView fw_view_decode(const FwRecord *record)
{
    /* A snap length may have cut off the very lines that limit the view. */
    FwView view = {.lossy = record->captured < record->length};
    view.one_host = view.order_unreliable = view.lossy;
    if (record->captured == 0)
        return view;
    g_autofree char *text = g_strndup((const char *)record->body, record->captured);
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    for (char **line = lines; *line; line++)
        for (size_t i = 0; i < G_N_ELEMENTS(view_lines); i++)
            if (strcmp(g_strstrip(*line), view_lines[i].line) == 0)
                G_STRUCT_MEMBER(bool, &view, view_lines[i].flag) = true;
    return view;
}
