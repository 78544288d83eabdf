#include "protocol/text.h"

#include <stdbool.h>
#include <string.h>

enum { MAX_WORD = 63 };

static bool disturbs_display(gunichar character)
{
    /* These two are valid UTF-8, but no XML parser takes them. */
    if (character == 0xfffe || character == 0xffff)
        return true;
    GUnicodeType type = g_unichar_type(character);
    return type == G_UNICODE_CONTROL || type == G_UNICODE_FORMAT || type == G_UNICODE_LINE_SEPARATOR ||
           type == G_UNICODE_PARAGRAPH_SEPARATOR;
}

void fw_text_append_printable(GString *text, const void *bytes, size_t size)
{
    const char *start = bytes;
    for (size_t at = 0; at < size;) {
        const char *here = start + at;
        gunichar character = g_utf8_get_char_validated(here, (gssize)(size - at));
        bool valid = g_unichar_validate(character);
        size_t length = valid ? (size_t)g_utf8_skip[(guchar)*here] : 1;
        if (character == '\n')
            g_string_append(text, "\\n");
        else if (valid && (character == '\t' || !disturbs_display(character)))
            g_string_append_len(text, here, (gssize)length);
        else if (length == 1)
            g_string_append_printf(text, "\\x%02x", (guchar)*here);
        else
            g_string_append_printf(text, "\\u%04x", character);
        at += length;
    }
}

/* Levenshtein's distance, in either case. */
static size_t distance(const char *a, const char *b)
{
    size_t row[MAX_WORD + 1];
    size_t length = strnlen(b, MAX_WORD);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; a[i] && i < MAX_WORD; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replace = diagonal + (g_ascii_tolower(a[i]) != g_ascii_tolower(b[j - 1]));
            diagonal = row[j];
            row[j] = MIN(replace, MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

const char *fw_text_nearest(const char *word, const char *const *words)
{
    const char *nearest = NULL;
    size_t best = strlen(word) < 4 ? 2 : 3 + strlen(word) / 8;
    for (; *words; words++) {
        size_t apart = distance(word, *words);
        if (apart < best) {
            best = apart;
            nearest = *words;
        }
    }
    return nearest;
}
