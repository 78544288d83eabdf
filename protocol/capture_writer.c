#include "protocol/capture.h"

#include "protocol/clock.h"
#include "protocol/output.h"

#include <fcntl.h>
#include <pcap/pcap.h>
#include <string.h>
#include <unistd.h>

enum { PREFIX_SIZE = FW_CAPTURE_TAGS_SIZE + FW_RECORD_HEADER_SIZE };

const uint8_t fw_capture_tags[FW_CAPTURE_TAGS_SIZE] = {0, 12, 0, 8, 'f', 'w', 't', 'a', 'p'};

struct FwCaptureWriter {
    FwOutput *output;
    pcap_t *pcap;
    pcap_dumper_t *dumper;
    FILE *stream; /* libpcap's, which closes it */
    void *buffer;
    GError *failure;
    uint8_t bytes[FW_CAPTURE_SNAP_LENGTH];
};

FwCaptureWriter *fw_capture_writer_new(const char *path, GError **error)
{
    g_autoptr(FwCaptureWriter) writer = g_new0(FwCaptureWriter, 1);
    writer->output = fw_output_open(path, error);
    if (!writer->output)
        return NULL;
    const char *name = fw_output_name(writer->output);
    int fd = fileno(fw_output_stream(writer->output));
    if (isatty(fd)) {
        fw_fail(error, "%s: a capture is not text; send it to a file or a pipe", name);
        return NULL;
    }
    writer->pcap = pcap_open_dead_with_tstamp_precision(DLT_WIRESHARK_UPPER_PDU, FW_CAPTURE_SNAP_LENGTH,
                                                        PCAP_TSTAMP_PRECISION_NANO);
    writer->stream = writer->pcap ? fdopen(fcntl(fd, F_DUPFD_CLOEXEC, 0), "w") : NULL;
    if (writer->stream) {
        writer->buffer = fw_stream_speed_up(writer->stream);
        writer->dumper = pcap_dump_fopen(writer->pcap, writer->stream);
    }
    if (!writer->dumper) {
        fw_fail_errno(error, name, "write");
        return NULL;
    }
    memcpy(writer->bytes, fw_capture_tags, FW_CAPTURE_TAGS_SIZE);
    return g_steal_pointer(&writer);
}

void fw_capture_writer_free(FwCaptureWriter *writer)
{
    if (!writer)
        return;
    if (writer->dumper)
        pcap_dump_close(writer->dumper);
    if (writer->pcap)
        pcap_close(writer->pcap);
    fw_output_free(writer->output);
    g_clear_error(&writer->failure);
    g_free(writer->buffer);
    g_free(writer);
}

/* pcap_dump() reports nothing, so look at its stream while errno still says why. */
static bool still_good(FwCaptureWriter *writer)
{
    if (!writer->failure && ferror_unlocked(writer->stream))
        fw_fail_errno(&writer->failure, fw_output_name(writer->output), "write");
    return !writer->failure;
}

bool fw_capture_write(FwCaptureWriter *writer, const FwRecord *record)
{
    if (writer->failure)
        return false;
    uint32_t captured = MIN(record->captured, FW_CAPTURE_SNAP_LENGTH - PREFIX_SIZE);
    fw_record_encode_header(record, writer->bytes + FW_CAPTURE_TAGS_SIZE);
    if (captured > 0)
        memcpy(writer->bytes + PREFIX_SIZE, record->body, captured);
    int64_t time_ns = MAX(record->time_ns, 0);
    struct pcap_pkthdr header = {
        .ts = {.tv_sec = time_ns / FW_NS_PER_SECOND, .tv_usec = time_ns % FW_NS_PER_SECOND},
        .caplen = PREFIX_SIZE + captured,
        .len = PREFIX_SIZE + MAX(record->length, record->captured),
    };
    pcap_dump((u_char *)writer->dumper, &header, writer->bytes);
    return still_good(writer);
}

bool fw_capture_writer_flush(FwCaptureWriter *writer)
{
    pcap_dump_flush(writer->dumper);
    return still_good(writer);
}

bool fw_capture_writer_commit(FwCaptureWriter *writer, GError **error)
{
    if (!fw_capture_writer_flush(writer)) {
        g_propagate_error(error, g_error_copy(writer->failure));
        return false;
    }
    return fw_output_commit(writer->output, error);
}
