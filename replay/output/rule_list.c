#include "replay/output/rule_list.h"

#include "replay/analysis/rules.h"
#include "replay/output/json.h"

void rule_list_text(GString *text)
{
    for (const Rule *rule = rules; rule < rules + RULE_COUNT; rule++)
        g_string_append_printf(text, "%s%s (%s, %s)\n  fires when: %s\n  remedy:     %s\n  source:     %s\n",
                               rule == rules ? "" : "\n", rule->id, severity_name(rule->severity),
                               party_name(rule->party), rule->fires_when, rule->remedy, rule->source);
}

void rule_list_json(GString *json)
{
    json_open(json, NULL, '{');
    json_open(json, "rules", '[');
    for (const Rule *rule = rules; rule < rules + RULE_COUNT; rule++) {
        json_open(json, NULL, '{');
        json_string(json, "rule", rule->id);
        json_string(json, "severity", severity_name(rule->severity));
        json_string(json, "party", party_name(rule->party));
        json_string(json, "fires_when", rule->fires_when);
        json_string(json, "remedy", rule->remedy);
        json_string(json, "source", rule->source);
        json_close(json, '}');
    }
    g_string_append(json, "]}\n");
}

void rule_list_markdown(GString *text)
{
    g_string_append(
        text, "| Rule | Severity | Party | Fires when | Remedy | Source |\n|---|---|---|---|---|---|\n");
    for (const Rule *rule = rules; rule < rules + RULE_COUNT; rule++)
        g_string_append_printf(text, "| `%s` | %s | %s | %s | %s | %s |\n", rule->id,
                               severity_name(rule->severity), party_name(rule->party), rule->fires_when,
                               rule->remedy, rule->source);
}
