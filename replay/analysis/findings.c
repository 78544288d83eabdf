#include "replay/analysis/state.h"

/* Past this many, a rule's further subjects share one finding. */
enum { MAX_FINDINGS = 1000 };

typedef struct {
    Finding finding;
    uint32_t subject;
    unsigned order;
} Entry;

static void free_entry(void *data)
{
    Entry *entry = data;
    g_free(entry->finding.message);
    g_free(entry);
}

static guint hash_entry(const void *data)
{
    const Entry *entry = data;
    return entry->subject * RULE_COUNT + (guint)(entry->finding.rule - rules);
}

static gboolean same_fault(const void *one, const void *other)
{
    const Entry *a = one;
    const Entry *b = other;
    return a->finding.rule == b->finding.rule && a->finding.party == b->finding.party &&
           a->subject == b->subject;
}

void findings_init(Findings *findings)
{
    findings->list = g_ptr_array_new_with_free_func(free_entry);
    findings->by_subject = g_hash_table_new(hash_entry, same_fault);
}

void findings_clear(Findings *findings)
{
    g_hash_table_unref(findings->by_subject);
    g_ptr_array_unref(findings->list);
}

static int by_record(const void *one, const void *other)
{
    const Entry *a = *(const Entry *const *)one;
    const Entry *b = *(const Entry *const *)other;
    if (a->finding.record != b->finding.record)
        return a->finding.record < b->finding.record ? -1 : 1;
    return (int)a->order - (int)b->order;
}

void findings_sort(Findings *findings)
{
    g_ptr_array_sort(findings->list, by_record);
}

static void announce(const Analysis *analysis, const Entry *entry)
{
    if (analysis->sink.finding)
        analysis->sink.finding(&entry->finding, analysis->sink.context);
}

/* Counts `entry` as a repeat, if it is one. */
static bool fold(Analysis *analysis, Entry *entry)
{
    Findings *findings = &analysis->findings;
    Entry *first = g_hash_table_lookup(findings->by_subject, entry);
    if (!first && findings->list->len >= MAX_FINDINGS) {
        entry->subject = UINT32_MAX;
        first = g_hash_table_lookup(findings->by_subject, entry);
    }
    if (!first)
        return false;
    first->finding.count++;
    first->finding.last_record = entry->finding.record;
    announce(analysis, first);
    return true;
}

static void add(Analysis *analysis, Entry *entry)
{
    entry->order = analysis->findings.list->len;
    g_ptr_array_add(analysis->findings.list, entry);
    g_hash_table_add(analysis->findings.by_subject, entry);
    announce(analysis, entry);
}

void report_at(Analysis *analysis, RuleId rule, Party party, uint32_t subject, const Moment *at,
               const char *format, ...)
{
    GPtrArray **held = analysis->findings.held;
    Entry entry = {.finding = {.rule = &rules[rule],
                               .party = party,
                               .record = at->record,
                               .time_ns = at->time_ns,
                               .count = 1,
                               .last_record = at->record},
                   .subject = subject};
    if (!held && fold(analysis, &entry))
        return;
    va_list arguments;
    va_start(arguments, format);
    entry.finding.message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (!held) {
        add(analysis, g_memdup2(&entry, sizeof entry));
        return;
    }
    if (!*held)
        *held = g_ptr_array_new_with_free_func(free_entry);
    g_ptr_array_add(*held, g_memdup2(&entry, sizeof entry));
}

void findings_release(Analysis *analysis, GPtrArray **held, bool valid)
{
    g_autoptr(GPtrArray) entries = g_steal_pointer(held);
    while (valid && entries && entries->len > 0) {
        Entry *entry = g_ptr_array_steal_index(entries, 0);
        if (fold(analysis, entry))
            free_entry(entry);
        else
            add(analysis, entry);
    }
}
