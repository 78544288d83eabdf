/* The records of a run go to the capture and to the analysis; out come its findings and its end. */
#include "harness/libisight/internal.h"

#include <inttypes.h>

enum { MAX_TROUBLES_TOLD = 20 };

G_STATIC_ASSERT((int)ISIGHT_SEVERITY_ADVICE == SEVERITY_ADVICE &&
                (int)ISIGHT_SEVERITY_WARNING == SEVERITY_WARNING &&
                (int)ISIGHT_SEVERITY_ERROR == SEVERITY_ERROR);

static void take_record(const FwRecord *record, void *context)
{
    IsightBus *bus = context;
    bus->last_record_ns = record->time_ns;
    if (bus->writer)
        (void)fw_capture_write(bus->writer, record);
    analysis_feed(bus->analysis, record);
}

void verdict_start(IsightBus *bus)
{
    bus->analysis = analysis_new(NULL, NULL);
    sim_bus_record_to(bus->world->bus, take_record, bus, SIM_CYCLE_STARTS_STREAMING);
}

void verdict_spoil(IsightBus *bus, IsightStatus status, const char *text)
{
    if (!bus->trouble)
        bus->trouble = status;
    if (bus->trouble_count++ < MAX_TROUBLES_TOLD)
        g_string_append_printf(bus->trouble_text, "%s%s", bus->trouble_text->len ? "\n" : "", text);
}

void verdict_remark(IsightBus *bus, const char *text)
{
    bool was_in_callback = bus->in_callback;
    bus->in_callback = true;
    if (bus->options.remark)
        bus->options.remark(bus->options.context, text);
    bus->in_callback = was_in_callback;
}

IsightStatus isight_findings(IsightBus *bus, const IsightFinding *const **findings, size_t *count)
{
    if (count)
        *count = 0;
    CALL_ENTER(bus, CALL_WHEN_FINISHED);
    if (!findings || !count)
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "the place for the findings or for their count is NULL");
    /* An idle bus leaves no record, and only a record tells the rules that a deadline has passed. */
    SimBus *sim = bus->world->bus;
    if (!bus->finished && !sim_bus_is_resetting(sim) &&
        fw_ticks_to_ns(sim_bus_now(sim)) - bus->last_record_ns >= FW_NS_PER_MS)
        sim_bus_note(sim, "idle");
    const GPtrArray *found = analysis_findings(bus->analysis);
    g_ptr_array_set_size(bus->findings, 0);
    for (guint i = 0; i < found->len; i++) {
        const Finding *finding = found->pdata[i];
        IsightFinding copy = {.rule = finding->rule->id,
                              .party = party_name(finding->party),
                              .message = finding->message,
                              .remedy = finding->rule->remedy,
                              .severity = (int)finding->rule->severity,
                              .record = finding->record,
                              .time_ns = finding->time_ns,
                              .count = finding->count};
        g_ptr_array_add(bus->findings, g_memdup2(&copy, sizeof copy));
    }
    *findings = (const IsightFinding *const *)bus->findings->pdata;
    *count = found->len;
    return ISIGHT_OK;
}

static void end_run(IsightBus *bus)
{
    bus->finished = true;
    sim_bus_note(bus->world->bus, "end");
    sim_bus_record_to(bus->world->bus, NULL, NULL, SIM_CYCLE_STARTS_NONE);
    analysis_finish(bus->analysis);
    world_sum_up_faults(bus);
    if (bus->runner)
        sim_runner_sum_up(bus->runner);
    if (bus->runner && !bus->scenario_is_over) {
        g_autofree char *text = g_strdup_printf(
            "%s: the run finished before the last line; advance the time further", bus->scenario->name);
        verdict_spoil(bus, ISIGHT_ERROR_SCENARIO, text);
    }
    g_autoptr(GError) error = NULL;
    if (!sim_inputs_check(bus->inputs, &error))
        verdict_spoil(bus, ISIGHT_ERROR_INPUT, error->message);
    g_clear_error(&error);
    if (bus->writer && !fw_capture_writer_commit(bus->writer, &error))
        verdict_spoil(bus, ISIGHT_ERROR_CAPTURE, error->message);
    g_clear_pointer(&bus->writer, fw_capture_writer_free);
}

IsightStatus isight_finish(IsightBus *bus)
{
    CALL_ENTER(bus, CALL_WHEN_FINISHED);
    if (!bus->finished)
        end_run(bus);
    return bus->trouble ? call_fail(bus, bus->trouble, "%s", bus->trouble_text->str) : ISIGHT_OK;
}

IsightStatus isight_check(IsightBus *bus, int severity)
{
    CALL_ENTER(bus, CALL_WHEN_FINISHED);
    if (severity < ISIGHT_SEVERITY_ADVICE || severity > ISIGHT_SEVERITY_ERROR)
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "%d is no severity; try ISIGHT_SEVERITY_ERROR",
                         severity);
    IsightStatus status = isight_finish(bus);
    if (status)
        return status;
    g_autoptr(GString) text = g_string_new(NULL);
    const GPtrArray *found = analysis_findings(bus->analysis);
    for (guint i = 0; i < found->len; i++) {
        const Finding *finding = found->pdata[i];
        if ((int)finding->rule->severity >= severity)
            g_string_append_printf(text, "\nrecord %" PRIu64 ": %s %s (%s): %s", finding->record,
                                   severity_name(finding->rule->severity), finding->rule->id,
                                   party_name(finding->party), finding->message);
    }
    return text->len ? call_fail(bus, ISIGHT_ERROR_FINDINGS, "%s", text->str + 1) : ISIGHT_OK;
}
