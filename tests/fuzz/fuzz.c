#include "tests/fuzz/fuzz.h"

#include "protocol/chunk.h"
#include "replay/output/diff/witness.h"
#include "replay/output/firebug.h"
#include "replay/output/record_json.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* What docs/limits.md promises of the output's size. */
enum { OUTPUT_BASE = 32 << 20, OUTPUT_FACTOR = 6, OUTPUT_PER_RECORD = 8192 };

struct Readers {
    Analysis *analysis;
    Witness *witness;
    FirebugWriter writer;
    GString *text;
    uint64_t allowance, output;
};

static void require(bool promise, const char *what)
{
    if (promise)
        return;
    (void)fprintf(stderr, "broken promise: %s\n", what);
    abort();
}

const char *fuzz_file(const uint8_t *data, size_t size)
{
    static int fd = -1;
    static char path[32];
    if (fd < 0)
        fd = memfd_create("fuzz", 0);
    require(ftruncate(fd, 0) == 0 && pwrite(fd, data, size, 0) == (ssize_t)size, "the input can be stored");
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    return path;
}

static void on_record(const RecordEvent *event, void *context)
{
    Readers *readers = context;
    /* The packets of a long stream all read alike. */
    if (event->decoded.type == TYPE_ISO && event->number > 100 && !event->meaning.video.completed)
        return;
    g_string_truncate(readers->text, 0);
    firebug_record(&readers->writer, event, readers->text);
    record_json(event, 0, readers->writer.max_bytes, readers->text);
    require(g_utf8_validate_len(readers->text->str, readers->text->len, NULL), "a dump is UTF-8");
    for (const char *c = readers->text->str; *c; c++)
        require(*c == '\n' || *c == '\t' || (uint8_t)*c >= ' ', "a dump has no control character");
}

/* Reads both ends of the bytes, for the sanitizer to see. */
static void take_output(Readers *readers, const uint8_t *bytes, size_t size)
{
    if (bytes)
        g_string_printf(readers->text, "%x", bytes[0] + bytes[size - 1]);
    readers->output += size;
    require(readers->output <= readers->allowance, "the output is bounded by the input");
}

static void on_frame(const Frame *frame, void *context)
{
    require(frame->bytes && frame->number + 1 == frame->stream->frames, "frames come whole and in order");
    take_output(context, frame->bytes, fw_mode_frame_bytes(frame->stream->mode));
}

static void on_samples(const Samples *samples, void *context)
{
    require(samples->count > 0, "a run has samples");
    take_output(context, samples->bytes, (size_t)samples->count * FW_SAMPLE_SIZE);
}

Readers *readers_new(void)
{
    Readers *readers = g_new0(Readers, 1);
    const AnalysisSink sink = {
        .record = on_record, .frame = on_frame, .samples = on_samples, .context = readers};
    readers->analysis = analysis_new(&(AnalysisOptions){.keep_pictures = true}, &sink);
    readers->witness = witness_new((DetailSet){.has[DETAIL_TIMING] = true, .has[DETAIL_LENGTHS] = true});
    readers->writer.max_bytes = 64;
    readers->text = g_string_new(NULL);
    readers->allowance = OUTPUT_BASE;
    return readers;
}

void readers_take(const FwRecord *record, void *context)
{
    Readers *readers = context;
    readers->allowance += OUTPUT_PER_RECORD + (record ? (uint64_t)OUTPUT_FACTOR * record->captured : 0);
    Analysis *analyses[] = {readers->analysis, witness_analysis(readers->witness)};
    for (size_t i = 0; i < G_N_ELEMENTS(analyses); i++) {
        if (record)
            analysis_feed(analyses[i], record);
        else
            analysis_skip(analyses[i]);
    }
}

void readers_finish(Readers *readers)
{
    analysis_finish(readers->analysis);
    analysis_finish(witness_analysis(readers->witness));
    const GPtrArray *findings = analysis_findings(readers->analysis);
    for (guint i = 0; i < findings->len; i++) {
        const Finding *finding = findings->pdata[i];
        require(finding->record >= 1 && finding->record <= analysis_totals(readers->analysis)->records &&
                    finding->party != PARTY_EITHER && g_str_is_ascii(finding->message),
                "a finding has a record, a party and a message");
    }
    if (!*witness_overflow(readers->witness))
        story_free(witness_tell(readers->witness, "fuzz"));
    witness_free(readers->witness);
    analysis_free(readers->analysis);
    g_string_free(readers->text, true);
    g_free(readers);
}
