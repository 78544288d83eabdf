#include "sim/words.h"

#include "protocol/lines.h"
#include "protocol/text.h"

#include <string.h>

enum { MAX_CHOICES_SHOWN = 24 };

char *sim_text_load(const char *path, GError **error)
{
    g_autoptr(FwInput) input = fw_input_open(path, error);
    if (!input)
        return NULL;
    /* The preview ends an endless line, which a device can give. */
    g_autoptr(FwLineReader) reader = fw_line_reader_preview(input, SIM_TEXT_MAX_BYTES, SIM_TEXT_MAX_BYTES);
    size_t size;
    fw_input_peek(input, SIM_TEXT_MAX_BYTES + 1, &size);
    if (fw_input_failure(input)) {
        g_propagate_error(error, g_error_copy(fw_input_failure(input)));
        return NULL;
    }
    if (size > SIM_TEXT_MAX_BYTES) {
        fw_fail(error, "%s: longer than the limit of %d MiB", fw_input_name(input), SIM_TEXT_MAX_BYTES >> 20);
        return NULL;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    for (FwLine line; fw_line_read(reader, &line, NULL);) {
        if (line.binary) {
            fw_fail(error, "%s: not a text file", fw_input_name(input));
            return NULL;
        }
        g_string_append_c(g_string_append(text, line.text), '\n');
    }
    /* A comment in some other 8-bit encoding does no harm. */
    return g_utf8_make_valid(text->str, -1);
}

bool sim_number_parse(const char *word, uint64_t *value)
{
    bool hex = g_ascii_strncasecmp(word, "0x", 2) == 0;
    guint64 number;
    if (!g_ascii_string_to_unsigned(hex ? word + 2 : word, hex ? 16 : 10, 0, G_MAXUINT64, &number, NULL))
        return false;
    *value = number;
    return true;
}

char *sim_suggest(const char *word, const char *const *choices)
{
    /* Every word of one letter is one slip away from every other. */
    const char *nearest = strlen(word) > 2 ? fw_text_nearest(word, choices) : NULL;
    if (nearest)
        return g_strdup_printf("did you mean '%s'?", nearest);
    GString *text = g_string_new("expected ");
    for (size_t i = 0; choices[i]; i++) {
        if (i == MAX_CHOICES_SHOWN) {
            g_string_append(text, " and so on");
            break;
        }
        g_string_append_printf(text, "%s%s", i == 0 ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
    }
    return g_string_free(text, false);
}

char *sim_suggest_name(const char *word, const FwName *names)
{
    g_autoptr(GPtrArray) choices = g_ptr_array_new();
    for (; names->name; names++)
        g_ptr_array_add(choices, (char *)names->name);
    g_ptr_array_add(choices, NULL);
    return sim_suggest(word, (const char *const *)choices->pdata);
}
