/* Not libpcap's writer: that one wants each record in one piece and passes it through stdio, which copies
 * every byte twice more, on the thread that runs the bus. */
#include "protocol/capture.h"

#include "protocol/clock.h"
#include "protocol/crew.h"
#include "protocol/output.h"
#include "protocol/pages.h"
#include "protocol/plain_pcap.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* The page cache takes whole, aligned blocks fastest. */
enum { BLOCK_SIZE = 512 * 1024, PREFIX_SIZE = FW_CAPTURE_TAGS_SIZE + FW_RECORD_HEADER_SIZE };

const uint8_t fw_capture_tags[FW_CAPTURE_TAGS_SIZE] = {0, 12, 0, 8, 'f', 'w', 't', 'a', 'p'};

typedef struct {
    uint8_t bytes[BLOCK_SIZE];
    size_t size;
} Block;

struct FwCaptureWriter {
    FwOutput *output;
    FwCrew *crew;
    Block *block; /* being filled */
    Block *own;   /* filled in a job's place if a thread writes: short stores stall on what that has read */
    GError *failure;
};

static bool write_block(void *job, void *context, GError **error)
{
    const Block *block = job;
    int fd = fileno(fw_output_stream(context));
    for (size_t done = 0; done < block->size;) {
        ssize_t written = TEMP_FAILURE_RETRY(write(fd, block->bytes + done, block->size - done));
        if (written < 0)
            return fw_fail_errno(error, fw_output_name(context), "write");
        done += (size_t)written;
    }
    return true;
}

/* A pipe of the usual 64 KB has its two ends take turns. Anything else, or a refusal, stays as it is. */
static void widen_pipe(int fd)
{
    if (fcntl(fd, F_GETPIPE_SZ) < 2 * BLOCK_SIZE)
        (void)fcntl(fd, F_SETPIPE_SZ, 2 * BLOCK_SIZE);
}

static void begin_block(FwCaptureWriter *writer)
{
    writer->block = writer->own ? writer->own : fw_crew_job(writer->crew);
    writer->block->size = 0;
}

static void end_block(FwCaptureWriter *writer)
{
    if (writer->own) {
        Block *job = fw_crew_job(writer->crew);
        job->size = writer->own->size;
        memcpy(job->bytes, writer->own->bytes, job->size);
    }
    fw_crew_give(writer->crew, writer->failure ? NULL : &writer->failure);
    begin_block(writer);
}

static void append(FwCaptureWriter *writer, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        Block *block = writer->block;
        size_t part = MIN(size - done, BLOCK_SIZE - block->size);
        memcpy(block->bytes + block->size, (const uint8_t *)bytes + done, part);
        block->size += part;
        done += part;
        if (block->size == BLOCK_SIZE)
            end_block(writer);
    }
}

FwCaptureWriter *fw_capture_writer_new(const char *path, FwWriteMode mode, GError **error)
{
    g_autoptr(FwOutput) output = fw_output_open(path, error);
    if (!output)
        return NULL;
    if (isatty(fileno(fw_output_stream(output)))) {
        fw_fail(error, "%s: a capture is not text; send it to a file or a pipe", fw_output_name(output));
        return NULL;
    }
    FwCaptureWriter *writer = g_new0(FwCaptureWriter, 1);
    writer->output = g_steal_pointer(&output);
    writer->crew = fw_crew_new(mode == FW_WRITE_BEHIND, sizeof(Block), write_block, writer->output);
    if (mode == FW_WRITE_BEHIND) {
        writer->own = fw_pages_new(sizeof(Block));
        widen_pipe(fileno(fw_output_stream(writer->output)));
    }
    begin_block(writer);
    append(writer, fw_plain_pcap_header, sizeof fw_plain_pcap_header);
    return writer;
}

void fw_capture_writer_free(FwCaptureWriter *writer)
{
    if (!writer)
        return;
    /* A pipe's reader has had a part of the last record, and gets the rest. */
    fw_capture_writer_flush(writer);
    fw_crew_free(writer->crew);
    g_free(writer->own);
    fw_output_free(writer->output);
    g_clear_error(&writer->failure);
    g_free(writer);
}

bool fw_capture_write(FwCaptureWriter *writer, const FwRecord *record)
{
    if (writer->failure)
        return false;
    FwRecord stamped = *record;
    int64_t given_ns = record->time_ns < 0 ? -FW_NS_PER_SECOND : record->time_ns;
    fw_record_set_time(&stamped, given_ns / FW_NS_PER_SECOND, given_ns % FW_NS_PER_SECOND);
    uint64_t time_ns = (uint64_t)stamped.time_ns;
    uint32_t captured = MIN(record->captured, FW_CAPTURE_SNAP_LENGTH - PREFIX_SIZE);
    struct {
        FwPcapFrame frame;
        uint8_t tags[FW_CAPTURE_TAGS_SIZE], header[FW_RECORD_HEADER_SIZE];
    } start;
    start.frame = fw_pcap_frame_swap(
        (FwPcapFrame){(uint32_t)(time_ns / FW_NS_PER_SECOND), (uint32_t)(time_ns % FW_NS_PER_SECOND),
                      PREFIX_SIZE + captured, PREFIX_SIZE + MAX(record->length, record->captured)});
    memcpy(start.tags, fw_capture_tags, sizeof start.tags);
    fw_record_encode_header(&stamped, start.header);
    append(writer, &start, sizeof start);
    append(writer, record->body, captured);
    return !writer->failure;
}

bool fw_capture_writer_flush(FwCaptureWriter *writer)
{
    if (writer->block->size > 0)
        end_block(writer);
    return !writer->failure && fw_crew_finish(writer->crew, &writer->failure);
}

bool fw_capture_writer_commit(FwCaptureWriter *writer, GError **error)
{
    if (!fw_capture_writer_flush(writer)) {
        g_propagate_error(error, g_error_copy(writer->failure));
        return false;
    }
    return fw_output_commit(writer->output, error);
}
