/* The output of `rules`: the table of rules. */
#pragma once

#include <glib.h>

void rule_list_text(GString *text);
void rule_list_json(GString *json);
void rule_list_markdown(GString *text);
