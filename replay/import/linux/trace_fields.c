#include "replay/import/linux/trace_fields.h"

#include "replay/import/linux/cursor.h"

#include <string.h>

static const char *find_value(const char *fields, const char *key)
{
    size_t length = strlen(key);
    for (const char *at = fields; (at = strstr(at, key)); at += length)
        if ((at == fields || g_ascii_isspace(at[-1])) && at[length] == '=')
            return at + length + 1;
    return NULL;
}

static bool take_number(const char **at, uint64_t *value)
{
    /* A kernel address in decimal has 20 digits. It serves only as a name, so it may wrap. */
    return take(at, "0x") ? take_digits(at, 16, 1, 16, value) : take_decimal(at, 20, value);
}

static bool ends_word(const char *at)
{
    return *at == '\0' || g_ascii_isspace(*at);
}

bool trace_field_number(const char *fields, const char *key, uint64_t *value)
{
    const char *at = find_value(fields, key);
    return at && take_number(&at, value) && ends_word(at);
}

static bool take_word(const char **at, GByteArray *bytes)
{
    uint64_t value;
    if (!take_number(at, &value) || value > UINT32_MAX)
        return false;
    uint32_t word = GUINT32_TO_LE((uint32_t)value);
    g_byte_array_append(bytes, (const uint8_t *)&word, sizeof word);
    return true;
}

static bool take_byte(const char **at, GByteArray *bytes)
{
    uint64_t value;
    if (!take_hex(at, 2, &value))
        return false;
    g_byte_array_append(bytes, &(uint8_t){(uint8_t)value}, 1);
    return true;
}

static bool read_list(const char *at, bool (*take_item)(const char **, GByteArray *), const char *close,
                      GByteArray *bytes)
{
    if (take(&at, close))
        return true;
    while (take_item(&at, bytes))
        if (!take(&at, ", "))
            return take(&at, close);
    return false;
}

static bool read_array(const char *at, GByteArray *bytes)
{
    if (take(&at, "{"))
        return read_list(at, take_word, "}", bytes);
    /* libtraceevent prints the raw bytes of an event whose format it cannot parse, */
    if (take(&at, "ARRAY["))
        return read_list(at, take_byte, "]", bytes) && bytes->len % 4 == 0;
    /* and its older versions print words in decimal, between blanks. */
    for (; g_ascii_isdigit(*at); at = past_blanks(at))
        if (!take_word(&at, bytes) || !ends_word(at))
            return false;
    return ends_word(at) || bytes->len > 0;
}

GByteArray *trace_field_words(const char *fields, const char *key)
{
    const char *at = find_value(fields, key);
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    return at && read_array(at, bytes) ? g_steal_pointer(&bytes) : NULL;
}
