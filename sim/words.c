#include "sim/words.h"

#include "protocol/input.h"
#include "protocol/text.h"

#include <string.h>

enum { MAX_CHOICES_SHOWN = 24 };

static GString *read_all(FwInput *input, GError **error)
{
    g_autoptr(GString) bytes = g_string_new(NULL);
    while (bytes->len <= SIM_TEXT_MAX_BYTES) {
        char block[16384];
        ssize_t got = fw_input_read(input, block, sizeof block, error);
        if (got <= 0)
            return got == 0 ? g_steal_pointer(&bytes) : NULL;
        g_string_append_len(bytes, block, got);
    }
    fw_fail(error, "%s: longer than the limit of %d MiB", fw_input_name(input), SIM_TEXT_MAX_BYTES >> 20);
    return NULL;
}

/* Without a byte order mark, UTF-16 shows in the zero half of its first character. */
static const char *wide_encoding(const GString *bytes)
{
    const uint8_t *head = (const uint8_t *)bytes->str;
    if (bytes->len < 2)
        return NULL;
    if ((head[0] == 0xff && head[1] == 0xfe) || (head[0] && !head[1]))
        return "UTF-16LE";
    return (head[0] == 0xfe && head[1] == 0xff) || (!head[0] && head[1]) ? "UTF-16BE" : NULL;
}

char *sim_text_load(const char *path, GError **error)
{
    g_autoptr(FwInput) input = fw_input_open(path, error);
    g_autoptr(GString) bytes = input ? read_all(input, error) : NULL;
    if (!bytes)
        return NULL;
    const char *encoding = wide_encoding(bytes);
    gsize size = bytes->len;
    g_autofree char *converted =
        encoding ? g_convert(bytes->str, (gssize)bytes->len, "UTF-8", encoding, NULL, &size, NULL) : NULL;
    const char *raw = encoding ? converted : bytes->str;
    if (!raw || strlen(raw) != size) {
        fw_fail(error, "%s: not a text file", fw_input_name(input));
        return NULL;
    }
    /* A comment in some other 8-bit encoding does no harm. */
    char *text = g_utf8_make_valid(g_str_has_prefix(raw, "\xef\xbb\xbf") ? raw + 3 : raw, -1);
    char *to = text;
    for (const char *from = text; *from; from++)
        if (from[0] != '\r' || from[1] != '\n')
            *to++ = *from == '\r' ? '\n' : *from;
    *to = '\0';
    return text;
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
