#include "cli/replay/commands.h"

#include "replay/output/rule_list.h"

#include <stdio.h>

static int run(int argc, char **argv)
{
    gboolean json = false, markdown = false;
    const GOptionEntry entries[] = {
        {"json", 0, 0, G_OPTION_ARG_NONE, &json, "Write JSON", NULL},
        {"markdown", 0, 0, G_OPTION_ARG_NONE, &markdown, "Write a Markdown table", NULL},
        {0},
    };
    if (!cli_parse(&rules_command, entries, 0, 0, &argc, &argv))
        return CLI_FAILED;
    if (json && markdown)
        return cli_usage_error("give --json or --markdown, not both");
    g_autoptr(GString) text = g_string_new(NULL);
    (json ? rule_list_json : markdown ? rule_list_markdown : rule_list_text)(text);
    (void)fputs(text->str, stdout);
    return CLI_OK;
}

const CliCommand rules_command = {
    .name = "rules",
    .arguments = "",
    .summary = "List the rules of 'check', with the source of each",
    .examples = "  isight-replay rules\n"
                "  isight-replay rules --json | jq -r '.rules[] | select(.party == \"host\") | .rule'\n",
    .run = run,
};
