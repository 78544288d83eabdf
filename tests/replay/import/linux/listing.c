#include "tests/replay/import/linux/listing.h"

#include "replay/import/trace.h"

#include <string.h>

static void keep_message(const char *message, void *messages)
{
    g_string_append_printf(messages, "%s\n", message);
}

static void list(Listing *listing, const FwRecord *record)
{
    GString *text = listing->records;
    g_array_append_val(listing->flags, record->flags);
    g_string_append_printf(text, "%" G_GINT64_FORMAT, record->time_ns / 1000);
    if (record->kind != FW_KIND_PACKET && record->kind != FW_KIND_PHY) {
        g_string_append(text, record->kind == FW_KIND_RESET ? " reset\n"
                              : record->kind == FW_KIND_GAP ? " gap\n"
                                                            : " note\n");
        return;
    }
    for (uint32_t i = 0; i < record->captured; i++)
        g_string_append_printf(text, "%s%02x", i % 4 ? "" : " ", record->body[i]);
    if (record->captured < record->length)
        g_string_append_printf(text, " +%u", record->length - record->captured);
    g_string_append_printf(text, " a%x s%x\n", record->ack, record->speed);
}

Listing *listing_of_file(const char *path, const char *controller)
{
    Listing *listing = g_new0(Listing, 1);
    listing->records = g_string_new(NULL);
    listing->messages = g_string_new(NULL);
    listing->flags = g_array_new(false, false, sizeof(guint16));
    TraceOptions options = {.controller = controller, .say = keep_message, .context = listing->messages};
    g_autoptr(GError) error = NULL;
    FwInput *input = fw_input_open(path, NULL);
    REQUIRE(input);
    g_autoptr(Trace) trace = trace_open_input(input, &options, &error);
    for (FwRecord record; trace && trace_read(trace, &record, &error) == FW_READ_RECORD;) {
        if (listing->source)
            list(listing, &record);
        else
            listing->source = g_strndup((const char *)record.body, record.captured);
    }
    if (error)
        keep_message(error->message, listing->messages);
    return listing;
}

static Listing *listing_of_bytes(const void *bytes, size_t size)
{
    g_autofree char *path = test_path("log");
    REQUIRE(g_file_set_contents(path, bytes, (gssize)size, NULL));
    return listing_of_file(path, NULL);
}

Listing *listing_of_text(const char *text)
{
    return listing_of_bytes(text, strlen(text));
}

Listing *listing_of_hex(const char *hex)
{
    g_autoptr(GByteArray) bytes = test_hex(hex);
    return listing_of_bytes(bytes->data, bytes->len);
}

void listing_free(Listing *listing)
{
    g_string_free(listing->records, true);
    g_string_free(listing->messages, true);
    g_array_unref(listing->flags);
    g_free(listing->source);
    g_free(listing);
}
