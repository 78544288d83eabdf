#include "protocol/capture.h"

#include "protocol/bytes.h"
#include "protocol/output.h"
#include "protocol/plain_pcap.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <string.h>

enum { TAG_END = 0, TAG_DISSECTOR = 12 };
enum { SNAP_LENGTH_AT = 16, SNAP_LENGTH_END = 20 }; /* in the header of a pcap file */

struct FwCaptureReader {
    FwInput *input;
    FwPlainPcap *plain;
    pcap_t *pcap; /* for every other form */
    void *buffer;
    bool is_pcapng;
    size_t bytes_read; /* counted only within the header */
    uint64_t count;
    bool any_read;
};

const char *fw_capture_format(const uint8_t *head, size_t size)
{
    static const uint32_t pcap_magics[] = {0xa1b2c3d4, 0xa1b23c4d, 0xa1b2cd34};
    if (size < 4)
        return NULL;
    uint32_t magic = fw_get32(head);
    for (size_t i = 0; i < G_N_ELEMENTS(pcap_magics); i++)
        if (magic == pcap_magics[i] || magic == GUINT32_SWAP_LE_BE(pcap_magics[i]))
            return "pcap";
    return magic == 0x0a0d0d0a ? "pcapng" : NULL;
}

/* libpcap cuts a record down to the snap length in a pcap file's header, where Wireshark reads all of it. A
 * snap length of 0 stands for the largest. */
static void hide_snap_length(FwCaptureReader *reader, char *bytes, size_t size)
{
    for (size_t i = 0; i < size && reader->bytes_read < SNAP_LENGTH_END; i++)
        if (reader->bytes_read++ >= SNAP_LENGTH_AT)
            bytes[i] = 0;
}

static ssize_t read_input(void *cookie, char *buffer, size_t size)
{
    FwCaptureReader *reader = cookie;
    ssize_t got = fw_input_read(reader->input, buffer, size, NULL);
    if (got < 0)
        errno = EIO;
    else if (!reader->is_pcapng)
        hide_snap_length(reader, buffer, (size_t)got);
    return got;
}

FwCaptureReader *fw_capture_reader_new(FwInput *input, GError **error)
{
    g_autoptr(FwCaptureReader) reader = g_new0(FwCaptureReader, 1);
    const char *name = fw_input_name(input);
    reader->input = input;
    reader->plain = fw_plain_pcap_new(input);
    if (reader->plain)
        return g_steal_pointer(&reader);
    size_t size;
    const uint8_t *magic = fw_input_peek(input, sizeof(uint32_t), &size);
    reader->is_pcapng = g_strcmp0(fw_capture_format(magic, size), "pcapng") == 0;
    FILE *stream = fopencookie(reader, "r", (cookie_io_functions_t){.read = read_input});
    if (!stream) {
        fw_fail_errno(error, name, "read");
        return NULL;
    }
    reader->buffer = fw_stream_speed_up(stream);

    char cause[PCAP_ERRBUF_SIZE];
    reader->pcap = pcap_fopen_offline_with_tstamp_precision(stream, PCAP_TSTAMP_PRECISION_NANO, cause);
    if (!reader->pcap) {
        (void)fclose(stream);
        if (fw_input_failure(input))
            fw_fail(error, "%s", fw_input_failure(input)->message);
        else
            fw_fail(error, "%s: the capture's file header is unreadable: %s", name, cause);
        return NULL;
    }
    int link_type = pcap_datalink(reader->pcap);
    if (link_type != DLT_WIRESHARK_UPPER_PDU) {
        fw_fail(error, "%s: not a FireWire capture: its link type is %d (%s), and ours is %d", name,
                link_type, pcap_datalink_val_to_description_or_dlt(link_type), DLT_WIRESHARK_UPPER_PDU);
        return NULL;
    }
    return g_steal_pointer(&reader);
}

void fw_capture_reader_free(FwCaptureReader *reader)
{
    if (!reader)
        return;
    fw_plain_pcap_free(reader->plain);
    if (reader->pcap)
        pcap_close(reader->pcap);
    g_free(reader->buffer);
    g_free(reader);
}

void fw_capture_read_ahead(FwCaptureReader *reader)
{
    if (reader->plain)
        fw_plain_pcap_read_ahead(reader->plain);
}

/* The size of the upper-PDU tags if they name our dissector, else 0. Other tools may add tags of their own.
 */
static uint32_t tags_size(const uint8_t *bytes, uint32_t size)
{
    if (size >= FW_CAPTURE_TAGS_SIZE && memcmp(bytes, fw_capture_tags, FW_CAPTURE_TAGS_SIZE) == 0)
        return FW_CAPTURE_TAGS_SIZE;
    bool ours = false;
    for (uint32_t at = 0; size - at >= 4;) {
        uint16_t tag = fw_get16(bytes + at);
        uint16_t length = fw_get16(bytes + at + 2);
        at += 4;
        if (length > size - at)
            break;
        if (tag == TAG_END)
            return ours ? at + length : 0;
        const char *value = (const char *)bytes + at;
        if (tag == TAG_DISSECTOR)
            ours = strnlen(value, length) == 5 && memcmp(value, "fwtap", 5) == 0;
        at += length;
    }
    return 0;
}

/* A record as the file has it. */
typedef struct {
    const uint8_t *bytes; /* NULL if there is none */
    uint32_t captured, length;
    int64_t seconds, nanoseconds;
} Stored;

static Stored next_plain(FwCaptureReader *reader, GError **damage)
{
    FwPcapFrame frame = {0};
    const uint8_t *bytes = fw_plain_pcap_next(reader->plain, &frame, damage);
    return (Stored){bytes, frame.captured, frame.length, frame.seconds, frame.nanoseconds};
}

static Stored next_by_libpcap(FwCaptureReader *reader, GError **damage)
{
    struct pcap_pkthdr *header;
    const uint8_t *bytes;
    int status = pcap_next_ex(reader->pcap, &header, &bytes);
    if (status == 1) {
        /* Before 1.10.5, libpcap hands a pcap file's unsigned seconds over as signed ones. */
        int64_t seconds = reader->is_pcapng ? header->ts.tv_sec : (int64_t)(uint32_t)header->ts.tv_sec;
        return (Stored){bytes, header->caplen, header->len, seconds, header->ts.tv_usec};
    }
    if (status != PCAP_ERROR_BREAK)
        g_set_error(damage, FW_ERROR, FW_ERROR_DAMAGED, "the file is %s here (%s)",
                    feof(pcap_file(reader->pcap)) ? "cut short" : "unreadable from",
                    pcap_geterr(reader->pcap));
    return (Stored){0};
}

static bool decode(const Stored *stored, FwRecord *record, GError **error)
{
    uint32_t tags = tags_size(stored->bytes, stored->captured);
    if (tags == 0) {
        g_set_error(error, FW_ERROR, FW_ERROR_DAMAGED,
                    "not a FireWire record: no \"fwtap\" tag in its %u bytes", stored->captured);
        return false;
    }
    if (!fw_record_decode(stored->bytes + tags, stored->captured - tags,
                          MAX(stored->length, stored->captured) - tags, record, error))
        return false;
    fw_record_set_time(record, stored->seconds, stored->nanoseconds);
    return true;
}

FwReadResult fw_capture_read(FwCaptureReader *reader, FwRecord *record, GError **error)
{
    GError *cause = NULL;
    Stored stored = reader->plain ? next_plain(reader, &cause) : next_by_libpcap(reader, &cause);
    reader->count++;
    if (stored.bytes && decode(&stored, record, &cause)) {
        reader->any_read = true;
        if (reader->plain)
            record->taken = fw_plain_pcap_crc(reader->plain);
        return FW_READ_RECORD;
    }
    const GError *failure = fw_input_failure(reader->input);
    if (!stored.bytes && failure) {
        g_clear_error(&cause);
        g_propagate_error(error, g_error_copy(failure));
        return FW_READ_ERROR;
    }
    if (!cause)
        return FW_READ_END;
    /* Amid records that we can read, a wrong version is damage and not a newer format. */
    bool skipped = stored.bytes && (reader->any_read || cause->code == FW_ERROR_DAMAGED);
    if (skipped)
        cause->code = FW_ERROR_DAMAGED;
    g_propagate_prefixed_error(error, cause, "%s: record %" G_GUINT64_FORMAT ": ",
                               fw_input_name(reader->input), reader->count);
    return skipped ? FW_READ_SKIPPED : FW_READ_ERROR;
}
