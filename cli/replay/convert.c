#include "cli/replay/commands.h"

#include "cli/replay/feed.h"
#include "protocol/output.h"

typedef struct {
    FwCaptureWriter *writer;
    int64_t last_ns;
    bool failed;
} Conversion;

static void write_record(const FwRecord *record, void *context)
{
    Conversion *conversion = context;
    /* What stood in a skipped record's place is missing from the new file, and nothing else would say so. */
    uint8_t body[FW_GAP_SIZE];
    FwRecord gap = fw_record_blank(FW_KIND_GAP, conversion->last_ns);
    if (!record) {
        fw_gap_encode((FwGap){1, FW_GAP_LOST}, body);
        gap.body = body;
        gap.captured = gap.length = sizeof body;
        record = &gap;
    }
    conversion->last_ns = record->time_ns;
    conversion->failed = !fw_capture_write(conversion->writer, record);
}

static int run(int argc, char **argv)
{
    g_autofree char *path = NULL;
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &path, "The capture to write; - is standard output",
         "OUT.pcap"},
        feed_controller_option,
        {0},
    };
    if (!cli_parse(&convert_command, entries, 1, 1, &argc, &argv))
        return CLI_FAILED;
    if (!path)
        return cli_usage_error("say where the capture goes: -o OUT.pcap");
    g_autoptr(Trace) trace = feed_open(argv[1]);
    if (!trace)
        return CLI_FAILED;
    g_autoptr(GError) error = NULL;
    g_autoptr(FwCaptureWriter) writer =
        fw_output_spares(path, argv[1], &error) ? fw_capture_writer_new(path, FW_WRITE_BEHIND, &error) : NULL;
    if (!writer)
        return cli_fail(error);

    Conversion conversion = {.writer = writer};
    int status = feed_records(trace, write_record, &conversion, &conversion.failed);
    if (status == CLI_FAILED && !conversion.failed)
        return status;
    return fw_capture_writer_commit(writer, &error) ? status : cli_fail(error);
}

const CliCommand convert_command = {
    .name = "convert",
    .arguments = "FILE -o OUT.pcap",
    .summary = "Write any trace as a capture in our pcap format",
    .examples = "  isight-replay convert firebug.txt -o bus.pcap\n"
                "  dmesg | isight-replay convert - --controller 0000:02:00.0 -o host.pcap\n",
    .run = run,
};
