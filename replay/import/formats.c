#include "replay/import/formats.h"

#include "replay/import/firebug/firebug.h"
#include "replay/import/linux/linux.h"

#include <inttypes.h>
#include <string.h>

/* clang-format off */
static const TextImporter *const text_importers[] = {
    &firebug_importer,
    &ohci_log_importer,
    &tracepoints_importer,
    NULL,
};

static const BinaryImporter *const binary_importers[] = {
    &isodump_importer,
    &nosy_importer,
    &nosy_text_importer,
    NULL,
};
/* clang-format on */

/* A system log can have a great many other messages before its first of FireWire. */
enum { BINARY_HEAD_SIZE = 64 * 1024, TEXT_HEAD_MIB = 16 };

/* The bytes of the wide or no-break space, or byte order mark, at `text`; 0 if there is none. */
static size_t odd_space_size(const char *text)
{
    gunichar character = g_utf8_get_char_validated(text, -1);
    if (!g_unichar_validate(character))
        return *text == '\xa0' || *text == '\xca'; /* the no-break spaces of Latin-1 and Mac Roman */
    bool space = g_unichar_isspace(character) || character == 0xfeff;
    return space ? (size_t)g_utf8_skip[(guchar)*text] : 0;
}

static size_t plain_spaces(char *text, size_t length)
{
    size_t to = 0;
    for (size_t from = 0; from < length;) {
        size_t size = (guchar)text[from] < 0x80 ? 0 : odd_space_size(text + from);
        if (size) {
            text[to++] = ' ';
        } else {
            bool valid = g_unichar_validate(g_utf8_get_char_validated(text + from, -1));
            size = valid ? (size_t)g_utf8_skip[(guchar)text[from]] : 1;
            memmove(text + to, text + from, size);
            to += size;
        }
        from += size;
    }
    return to;
}

static bool is_ascii(const char *text, size_t length)
{
    uint64_t all = 0;
    size_t at = 0;
    for (uint64_t eight; at + sizeof eight <= length; at += sizeof eight) {
        memcpy(&eight, text + at, sizeof eight);
        all |= eight;
    }
    for (; at < length; at++)
        all |= (guchar)text[at];
    return !(all & UINT64_C(0x8080808080808080));
}

/* What `grep --color` and `dmesg --color` put in. */
static size_t drop_colours(char *text, size_t length)
{
    size_t to = 0;
    for (size_t from = 0; from < length;) {
        size_t end = text[from] == '\033' && text[from + 1] == '['
                         ? from + 2 + strspn(text + from + 2, "0123456789;")
                         : 0;
        if (end && (text[end] == 'm' || text[end] == 'K'))
            from = end + 1;
        else
            text[to++] = text[from++];
    }
    return to;
}

TextLine format_tidy_line(const FwLine *line)
{
    char *text = line->text;
    size_t length = is_ascii(text, line->length) ? line->length : plain_spaces(text, line->length);
    text[length] = '\0';
    if (memchr(text, '\033', length))
        length = drop_colours(text, length);
    while (length > 0 && g_ascii_isspace(text[length - 1]))
        length--;
    text[length] = '\0';
    size_t margin = strspn(text, " \t\f>");
    return (TextLine){.text = text + margin, .length = length - margin, .number = line->number};
}

static bool refuse(FwInput *input, const FwLine *obstacle, GError **error)
{
    const char *name = fw_input_name(input);
    size_t size;
    fw_input_peek(input, 1, &size);
    const GError *failure = fw_input_failure(input);
    if (failure)
        return fw_fail(error, "%s", failure->message);
    if (size == 0)
        return fw_fail(error, "%s: the file is empty", name);
    if (obstacle->binary)
        return fw_fail(error,
                       "%s:%" PRIu64
                       ": binary data, and not a pcap or pcapng capture, a nosy-dump log or an isodump",
                       name, obstacle->number);
    if (obstacle->too_long)
        return fw_fail(error,
                       "%s:%" PRIu64 ": the line is longer than %d bytes, and no line is of a FireWire trace",
                       name, obstacle->number, FORMAT_MAX_LINE);
    return fw_fail(error,
                   "%s: not a pcap or pcapng capture, and no line in its first %d MiB is from FireBug, "
                   "firewire-ohci or the firewire tracepoints",
                   name, TEXT_HEAD_MIB);
}

bool format_find(FwInput *input, bool whole, bool wary, Format *format, GError **error)
{
    *format = (Format){0};
    size_t size;
    const uint8_t *head = fw_input_peek(input, BINARY_HEAD_SIZE, &size);
    for (const BinaryImporter *const *importer = binary_importers; size && *importer; importer++) {
        if ((*importer)->recognise(head, size, whole && size < BINARY_HEAD_SIZE)) {
            format->binary = *importer;
            return true;
        }
    }
    g_autoptr(FwLineReader) reader =
        fw_line_reader_preview(input, (size_t)TEXT_HEAD_MIB * 1024 * 1024, FORMAT_MAX_LINE);
    FwLine obstacle = {0};
    for (FwLine line; fw_line_read(reader, &line, NULL);) {
        if (!obstacle.number && (line.binary || line.too_long))
            obstacle = line;
        if (obstacle.number && wary)
            break;
        TextLine tidy = format_tidy_line(&line);
        for (const TextImporter *const *importer = text_importers; *importer; importer++) {
            if ((*importer)->recognise(&tidy)) {
                format->text = *importer;
                return true;
            }
        }
    }
    return refuse(input, &obstacle, error);
}

const char *format_name(Format format)
{
    return format.text ? format.text->format : format.binary->format;
}
