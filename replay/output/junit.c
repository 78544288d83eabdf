#include "replay/output/junit.h"

#include "protocol/text.h"

#include <string.h>

typedef struct {
    GString *xml;
    const char *class_name; /* escaped */
    unsigned tests, failures, skipped;
} Suite;

/* One line of any bytes, as an attribute's value. */
static char *escape_line(const char *line)
{
    g_autoptr(GString) text = g_string_new(NULL);
    fw_text_append_printable(text, line, strlen(line));
    /* Valid UTF-8, but no characters of XML's. */
    g_string_replace(text, "\xef\xbf\xbe", "\\ufffe", 0);
    g_string_replace(text, "\xef\xbf\xbf", "\\uffff", 0);
    return g_markup_escape_text(text->str, -1);
}

static void open_case(Suite *suite, const char *name)
{
    suite->tests++;
    g_string_append_printf(suite->xml, "    <testcase classname=\"%s\" name=\"%s\">", suite->class_name,
                           name);
}

static void close_case(Suite *suite)
{
    g_string_append(suite->xml, "</testcase>\n");
}

static void add_failure(Suite *suite, const char *type, const char *message, const char *details)
{
    g_autofree char *line = escape_line(message);
    g_autofree char *body = g_markup_escape_text(details, -1);
    suite->failures++;
    g_string_append_printf(suite->xml, "<failure type=\"%s\" message=\"%s\">%s</failure>", type, line, body);
}

static void add_output(GString *xml, const char *text)
{
    g_autofree char *body = g_markup_escape_text(text, -1);
    g_string_append_printf(xml, "<system-out>%s</system-out>", body);
}

static void add_rule(Suite *suite, const Verdict *verdict, const Rule *rule)
{
    const Finding *first = NULL;
    g_autoptr(GString) details = g_string_new(NULL);
    for (guint i = 0; i < verdict->findings->len; i++) {
        const Finding *finding = verdict->findings->pdata[i];
        if (finding->rule == rule) {
            first = first ? first : finding;
            verdict_finding_text(verdict, finding, details);
        }
    }
    open_case(suite, rule->id);
    if (verdict_ignores(verdict, rule)) {
        suite->skipped++;
        g_string_append(suite->xml, "<skipped message=\"ignored\"/>");
    } else if (first && verdict_fails_on(verdict, rule)) {
        add_failure(suite, severity_name(rule->severity), first->message, details->str);
    } else if (first) {
        add_output(suite->xml, details->str);
    }
    close_case(suite);
}

static void add_trace(Suite *suite, const Verdict *verdict)
{
    g_autoptr(GString) limits = g_string_new(NULL);
    summary_limits_text(verdict->summary, verdict->totals, limits);
    open_case(suite, "trace");
    if (verdict->incomplete)
        add_failure(suite, "error",
                    verdict->totals->records ? "the file is damaged" : "the file has no records",
                    limits->str);
    else if (limits->len > 0)
        add_output(suite->xml, limits->str);
    close_case(suite);
}

void junit_report(const Verdict *verdict, GString *xml)
{
    g_autofree char *name = escape_line(verdict->name);
    g_autoptr(GString) cases = g_string_new(NULL);
    Suite suite = {.xml = cases, .class_name = name};
    add_trace(&suite, verdict);
    for (const Rule *rule = rules; rule < rules + RULE_COUNT; rule++)
        add_rule(&suite, verdict, rule);
    g_string_append_printf(
        xml,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
        "  <testsuite name=\"%s\" tests=\"%u\" failures=\"%u\" errors=\"0\" skipped=\"%u\">\n"
        "%s  </testsuite>\n</testsuites>\n",
        name, suite.tests, suite.failures, suite.skipped, cases->str);
}
