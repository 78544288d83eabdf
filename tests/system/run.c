#include "tests/system/run.h"

static void keep_record(const FwRecord *record, void *context)
{
    FwRecord copy = *record;
    copy.body = g_memdup2(record->body, record->captured);
    g_array_append_val(((Run *)context)->records, copy);
}

static void free_body(void *record)
{
    g_free((void *)((FwRecord *)record)->body);
}

static void keep_message(void *context, SimSeverity severity, const char *text)
{
    if (severity == SIM_FAILURE)
        g_string_append_printf(((Run *)context)->failures, "%s\n", text);
}

static void finish(void *context)
{
    ((Run *)context)->finished = true;
}

Run *run_new(SimRecordingPlan plan, unsigned hosts)
{
    SimProfile profile = sim_profile_default();
    Run *run = g_new0(Run, 1);
    run->records = g_array_new(FALSE, FALSE, sizeof(FwRecord));
    g_array_set_clear_func(run->records, free_body);
    run->failures = g_string_new(NULL);
    run->world = sim_world_new(&profile, NULL, 1, hosts);
    sim_bus_record_to(run->world->bus, keep_record, run, SIM_CYCLE_STARTS_STREAMING);
    run->recording =
        sim_recording_new(run->world->drivers[0][0], plan, (SimObserver){keep_message, finish, run});
    return run;
}

void run_free(Run *run)
{
    sim_recording_free(run->recording);
    sim_world_free(run->world);
    g_array_unref(run->records);
    g_string_free(run->failures, TRUE);
    g_free(run);
}

void run_to_the_end(Run *run)
{
    sim_bus_run(run->world->bus, 12 * FW_TICKS_PER_SECOND);
    sim_bus_note(run->world->bus, "the end");
}

static void add_stream(const Stream *stream, void *context)
{
    Verdict *verdict = context;
    verdict->frames += stream->frames;
    verdict->damaged_frames += stream->damaged_frames;
    verdict->samples += stream->samples;
    verdict->lost_samples += stream->lost_samples;
    if (stream->kind == STREAM_VIDEO) {
        verdict->mode = stream->mode;
        verdict->rate = stream->rate;
    }
}

static void feed_without(Analysis *analysis, FwRecord record, unsigned without)
{
    static uint8_t wire[FW_PACKET_MAX_SIZE];
    FwPacket packet = {0};
    if (record.kind == FW_KIND_PACKET)
        fw_packet_decode(record.body, record.captured, record.flags & FW_FLAG_CRCS, &packet);
    if (((without & WITHOUT_CYCLE_STARTS) && packet.tcode == FW_TCODE_CYCLE_START) ||
        ((without & WITHOUT_LOCAL_RECORDS) && (record.flags & FW_FLAG_LOCAL)))
        return;
    if ((without & WITHOUT_CRCS) && record.kind == FW_KIND_PACKET) {
        record.flags &= (uint16_t)~FW_FLAG_CRCS;
        record.captured = record.length = fw_packet_encode(&packet, false, wire);
        record.body = wire;
    }
    if (without & WITHOUT_CYCLE_TIMES) {
        record.flags &= (uint16_t)~FW_FLAG_CYCLE_TIME;
        record.cycle_time = 0;
    }
    analysis_feed(analysis, &record);
}

Verdict run_verdict(const Run *run, unsigned from, unsigned to, unsigned without)
{
    Verdict verdict = {0};
    g_autoptr(Analysis) analysis =
        analysis_new(&(AnalysisOptions){0}, &(AnalysisSink){.stream_end = add_stream, .context = &verdict});
    for (unsigned i = 0; i < run->records->len; i++) {
        if (from <= to ? i >= from && i < to : i >= from || i < to)
            feed_without(analysis, g_array_index(run->records, FwRecord, i), without);
        else if (from > to && i == to)
            analysis_skip(analysis);
    }
    analysis_finish(analysis);
    const GPtrArray *findings = analysis_findings(analysis);
    verdict.finding_count = findings->len;
    for (guint i = 0; i < findings->len; i++) {
        const Finding *finding = findings->pdata[i];
        g_autofree char *line =
            g_strdup_printf("%s %s: %s\n", finding->rule->id, party_name(finding->party), finding->message);
        g_strlcat(verdict.findings, line, sizeof verdict.findings);
    }
    return verdict;
}
