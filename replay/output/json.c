#include "replay/output/json.h"

#include "replay/output/words.h"

#include <inttypes.h>
#include <string.h>

enum { REPLACEMENT_CHARACTER = 0xfffd, LAST_ASCII = 0x7e, LAST_OF_16_BITS = 0xffff };

static void begin_value(GString *json, const char *key)
{
    if (json->len > 0 && !strchr("{[\n", json->str[json->len - 1]))
        g_string_append(json, ", ");
    if (key) {
        g_string_append_c(json, '"');
        g_string_append(json, key);
        g_string_append(json, "\": ");
    }
}

void json_open(GString *json, const char *key, char bracket)
{
    begin_value(json, key);
    g_string_append_c(json, bracket);
}

void json_close(GString *json, char bracket)
{
    g_string_append_c(json, bracket);
}

/* JSON is often read on a terminal, so all that is not plainly printable is escaped. */
static void append_character(GString *json, gunichar character)
{
    if (character == '"' || character == '\\')
        g_string_append_printf(json, "\\%c", (char)character);
    else if (character == '\n')
        g_string_append(json, "\\n");
    else if (character >= ' ' && character <= LAST_ASCII)
        g_string_append_c(json, (char)character);
    else if (character > LAST_OF_16_BITS || g_unichar_isalnum(character))
        g_string_append_unichar(json, character);
    else
        g_string_append_printf(json, "\\u%04x", character);
}

void json_text(GString *json, const char *key, const void *bytes, size_t size)
{
    json_open(json, key, '"');
    for (size_t at = 0; at < size;) {
        const char *here = (const char *)bytes + at;
        gunichar character = (guchar)*here <= LAST_ASCII
                                 ? (guchar)*here
                                 : g_utf8_get_char_validated(here, (gssize)(size - at));
        bool valid = g_unichar_validate(character);
        append_character(json, valid ? character : REPLACEMENT_CHARACTER);
        at += valid ? (size_t)g_utf8_skip[(guchar)*here] : 1;
    }
    json_close(json, '"');
}

void json_string(GString *json, const char *key, const char *text)
{
    if (text)
        json_text(json, key, text, strlen(text));
    else
        json_literal(json, key, "null");
}

void json_number(GString *json, const char *key, uint64_t number)
{
    char digits[24];
    (void)g_snprintf(digits, sizeof digits, "%" PRIu64, number);
    json_literal(json, key, digits);
}

void json_literal(GString *json, const char *key, const char *literal)
{
    begin_value(json, key);
    g_string_append(json, literal);
}

void json_bool(GString *json, const char *key, bool value)
{
    json_literal(json, key, value ? "true" : "false");
}

void json_seconds(GString *json, const char *key, int64_t ns)
{
    begin_value(json, key);
    words_seconds(json, ns, 9);
}

void json_hex(GString *json, const char *key, uint64_t value, int digits)
{
    begin_value(json, key);
    g_string_append_printf(json, "\"0x%0*" PRIx64 "\"", digits, value);
}

void json_bytes(GString *json, const char *key, const uint8_t *bytes, size_t size)
{
    json_open(json, key, '"');
    size_t start = json->len;
    g_string_set_size(json, start + 2 * size);
    words_hex(json->str + start, bytes, size);
    json_close(json, '"');
}
