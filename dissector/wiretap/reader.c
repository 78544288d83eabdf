#include "dissector/wiretap/reader.h"

#include "dissector/spool.h"
#include "dissector/wiretap/wtap_layout.h"
#include "protocol/clock.h"
#include "replay/import/trace.h"

#include <wsutil/report_message.h>

#include <errno.h>
#include <string.h>

/* In a file we look as far as isight-replay does. If a pipe is not ours, the next reader can go back only as
 * far as Wireshark's buffer reaches. */
enum { FILE_HEAD_SIZE = 16 * 1024 * 1024, PIPE_HEAD_SIZE = 4096 };
enum { PREFIX_SIZE = FW_CAPTURE_TAGS_SIZE + FW_RECORD_HEADER_SIZE };

struct Reader {
    FILE_T file;
    char *name;
    uint8_t *head; /* read to know the format, and given to the importer first */
    size_t head_size, head_at;
    Trace *trace; /* from the first read to the end of the pass */
    bool started;
    GString *messages;
    /* A record depends on the lines before it, so it cannot be imported again alone. NULL for one pass. */
    Spool *spool;
    GByteArray *entry;
};

/* The start of an entry in the spool. The packet's bytes follow. */
typedef struct {
    int64_t time_ns;
    uint32_t captured, length;
} Lead;

/* file_read() keeps quiet about the bytes that it delivered before a failure. The failure comes again. */
static ssize_t read_file(FILE_T file, void *buffer, size_t size)
{
    int64_t start = file_tell(file);
    int got = file_read(buffer, (unsigned)MIN(size, G_MAXINT), file);
    if (got < 0 && file_tell(file) > start)
        return file_tell(file) - start;
    return got;
}

static ssize_t read_input(void *context, void *buffer, size_t size)
{
    Reader *reader = context;
    if (reader->head_at < reader->head_size) {
        size = MIN(size, reader->head_size - reader->head_at);
        memcpy(buffer, reader->head + reader->head_at, size);
        reader->head_at += size;
        return (ssize_t)size;
    }
    ssize_t got = read_file(reader->file, buffer, size);
    if (got < 0)
        errno = EIO;
    return got;
}

/* The journal's export format can hold the kernel's FireWire lines, and Wireshark has a reader for it. */
static bool is_journal_export(const uint8_t *head, size_t size)
{
    static const char start[] = "__CURSOR=";
    return size >= strlen(start) && memcmp(head, start, strlen(start)) == 0;
}

Reader *reader_new(FILE_T file, const char *path, bool is_pipe, bool read_again)
{
    size_t wanted = is_pipe ? PIPE_HEAD_SIZE : FILE_HEAD_SIZE;
    g_autofree uint8_t *head = g_malloc(wanted);
    ssize_t got = read_file(file, head, wanted);
    size_t size = (size_t)MAX(got, 0);
    if (is_journal_export(head, size) || !trace_recognise(head, size, size < wanted))
        return NULL;

    Reader *reader = g_new(Reader, 1);
    *reader =
        (Reader){.file = file,
                 .name = strcmp(path, "-") == 0 ? g_strdup("standard input") : g_path_get_basename(path),
                 .head = g_steal_pointer(&head),
                 .head_size = size,
                 .messages = g_string_new(NULL),
                 .spool = read_again ? spool_new(UINT64_MAX, NULL) : NULL,
                 .entry = g_byte_array_new()};
    return reader;
}

void reader_end_pass(Reader *reader)
{
    reader->started = true;
    g_clear_pointer(&reader->trace, trace_free);
    g_clear_pointer(&reader->head, g_free);
    if (strstr(reader->messages->str, " --controller"))
        g_string_append(reader->messages,
                        "\nThat is an option of `isight-replay convert`, whose output opens here.");
    if (reader->messages->len > 0)
        report_warning("%s", reader->messages->str);
    g_string_truncate(reader->messages, 0);
}

void reader_free(Reader *reader)
{
    reader_end_pass(reader);
    g_clear_pointer(&reader->spool, spool_free);
    g_byte_array_unref(reader->entry);
    g_string_free(reader->messages, true);
    g_free(reader->name);
    g_free(reader);
}

/* The importers limit their messages. They are gathered, since each would be a dialog of its own. */
static void keep_message(const char *message, void *context)
{
    Reader *reader = context;
    g_string_append_printf(reader->messages, "%s%s", reader->messages->len > 0 ? "\n" : "", message);
}

static bool fail(const Delivery *delivery, int code, const char *message)
{
    *delivery->err = code;
    *delivery->info = g_strdup(message);
    return false;
}

/* Wireshark's programs hear of damage only from a failed read, and keep the packets that came before it. So
 * the read after the last record fails, for damage anywhere in the file. */
static bool finish(Reader *reader, const Delivery *delivery, const GError *error)
{
    bool damaged = error || trace_report(reader->trace)->damaged > 0;
    g_clear_pointer(&reader->trace, trace_free);
    /* Wireshark undoes the compression, and has the better words for a failure of its own. */
    *delivery->err = error ? file_error(reader->file, delivery->info) : 0;
    if (*delivery->err != 0 || !damaged)
        return false;
    if (error)
        keep_message(error->message, reader);
    fail(delivery, WTAP_ERR_BAD_FILE, reader->messages->str);
    g_string_truncate(reader->messages, 0);
    return false;
}

/* Fills `entry` with the lead, and the bytes that the record has in a capture. */
static Lead encode(const FwRecord *record, GByteArray *entry)
{
    uint32_t body_size = MIN(record->captured, FW_CAPTURE_SNAP_LENGTH - PREFIX_SIZE);
    Lead lead = {.time_ns = MAX(record->time_ns, 0),
                 .captured = PREFIX_SIZE + body_size,
                 .length = PREFIX_SIZE + MAX(record->length, record->captured)};
    uint8_t header[FW_RECORD_HEADER_SIZE];
    fw_record_encode_header(record, header);
    g_byte_array_set_size(entry, 0);
    g_byte_array_append(entry, (const uint8_t *)&lead, sizeof lead);
    g_byte_array_append(entry, fw_capture_tags, FW_CAPTURE_TAGS_SIZE);
    g_byte_array_append(entry, header, sizeof header);
    g_byte_array_append(entry, record->body, body_size);
    return lead;
}

/* Returns where the packet's bytes go. */
static uint8_t *deliver(const Delivery *delivery, Lead lead)
{
    wtap_rec *rec = delivery->rec;
    rec->rec_type = REC_TYPE_PACKET;
    rec->block = wtap_block_create(WTAP_BLOCK_PACKET);
    rec->presence_flags = WTAP_HAS_TS | WTAP_HAS_CAP_LEN;
    rec->ts = (nstime_t){lead.time_ns / FW_NS_PER_SECOND, (int)(lead.time_ns % FW_NS_PER_SECOND)};
    rec->rec_header.packet_header.caplen = lead.captured;
    rec->rec_header.packet_header.len = lead.length;
    ws_buffer_assure_space(delivery->bytes, lead.captured);
    return ws_buffer_start_ptr(delivery->bytes);
}

static bool start(Reader *reader, GError **error)
{
    reader->started = true;
    FwInput *input = fw_input_new(reader->name, read_input, reader, error);
    if (input)
        reader->trace =
            trace_open_input(input, &(TraceOptions){.say = keep_message, .context = reader}, error);
    return reader->trace != NULL;
}

bool reader_next(Reader *reader, const Delivery *delivery, int64_t *place)
{
    g_autoptr(GError) error = NULL;
    *delivery->err = 0;
    if (!reader->started && !start(reader, &error))
        return finish(reader, delivery, error);
    if (!reader->trace)
        return false;
    /* Only a pcap has records to skip, and Wireshark reads those itself. */
    FwRecord record;
    if (trace_read(reader->trace, &record, &error) != FW_READ_RECORD)
        return finish(reader, delivery, error);

    Lead lead = encode(&record, reader->entry);
    *place = reader->spool ? spool_put(reader->spool, reader->entry->data, reader->entry->len) : 0;
    if (*place < 0)
        return fail(delivery, WTAP_ERR_INTERNAL, spool_trouble(reader->spool));
    memcpy(deliver(delivery, lead), reader->entry->data + sizeof lead, lead.captured);
    return true;
}

bool reader_again(Reader *reader, const Delivery *delivery, int64_t place)
{
    Lead lead;
    if (!reader->spool)
        return fail(delivery, WTAP_ERR_INTERNAL, "the trace was opened for one pass");
    if (spool_get(reader->spool, place, (uint8_t *)&lead, sizeof lead) &&
        spool_get(reader->spool, place + (int64_t)sizeof lead, deliver(delivery, lead), lead.captured))
        return true;
    return fail(delivery, WTAP_ERR_INTERNAL, spool_trouble(reader->spool));
}
