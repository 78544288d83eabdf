#include "protocol/encoding.h"

#include <stdlib.h>
#include <string.h>

enum { REPLACEMENT = 0xfffd, LINE_SEPARATOR = 0x2028 };

static bool starts_with(const uint8_t *head, size_t size, const char *prefix)
{
    return size >= strlen(prefix) && memcmp(head, prefix, strlen(prefix)) == 0;
}

FwDecoder fw_decoder_for(const uint8_t *head, size_t size)
{
    if (starts_with(head, size, "\xef\xbb\xbf"))
        return (FwDecoder){.form = FW_ENCODING_BYTES, .mark_left = 3};
    if (starts_with(head, size, "\xff\xfe"))
        return (FwDecoder){.form = FW_ENCODING_UTF16_LE, .mark_left = 2};
    if (starts_with(head, size, "\xfe\xff"))
        return (FwDecoder){.form = FW_ENCODING_UTF16_BE, .mark_left = 2};
    if (starts_with(head, size, "{\\rtf1"))
        return (FwDecoder){.form = FW_ENCODING_RTF, .rtf.substitutes = 1};

    /* Without a mark, UTF-16 shows in the zero halves of its ASCII characters. */
    size_t zeros[2] = {0};
    size = MIN(size, FW_DECODER_HEAD_SIZE);
    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += head[i] == 0;
    if (zeros[1] > size / 8 && zeros[1] > 4 * zeros[0])
        return (FwDecoder){.form = FW_ENCODING_UTF16_LE};
    if (zeros[0] > size / 8 && zeros[0] > 4 * zeros[1])
        return (FwDecoder){.form = FW_ENCODING_UTF16_BE};
    return (FwDecoder){.form = FW_ENCODING_BYTES};
}

static void take_unit(FwDecoder *decoder, gunichar unit, GString *text)
{
    bool high = unit >= 0xd800 && unit < 0xdc00;
    bool low = unit >= 0xdc00 && unit < 0xe000;
    if (decoder->surrogate && !low)
        g_string_append_unichar(text, REPLACEMENT);
    if (unit < 0x80)
        g_string_append_c(text, (char)unit);
    else if (low && decoder->surrogate)
        g_string_append_unichar(text, 0x10000 + (decoder->surrogate - 0xd800) * 0x400 + (unit - 0xdc00));
    else if (!high)
        g_string_append_unichar(text, low ? REPLACEMENT : unit);
    decoder->surrogate = high ? unit : 0;
}

static void take_utf16(FwDecoder *decoder, uint8_t byte, GString *text)
{
    decoder->pair[decoder->pair_size++] = byte;
    if (decoder->pair_size < 2)
        return;
    bool big = decoder->form == FW_ENCODING_UTF16_BE;
    decoder->pair_size = 0;
    take_unit(decoder, decoder->pair[!big] * 256U + decoder->pair[big], text);
}

static void show_rtf(FwDecoder *decoder, gunichar unit, GString *text)
{
    if (decoder->rtf.substitutes_left)
        decoder->rtf.substitutes_left--;
    else if (!decoder->rtf.hidden_from)
        take_unit(decoder, unit == LINE_SEPARATOR ? '\n' : unit, text);
}

static void obey_rtf_word(FwDecoder *decoder, GString *text)
{
    static const char *const hidden[] = {"*", "fonttbl", "colortbl", "stylesheet", "info", "pict", NULL};
    static const char *const breaks[] = {"\n", "\r", "par", "line", "row", NULL};
    char *word = decoder->rtf.word + 1;
    decoder->rtf.word[decoder->rtf.word_size] = '\0';
    decoder->rtf.word_size = 0;
    if (word[0] == '\'') {
        show_rtf(decoder, (uint8_t)strtoul(word + 1, NULL, 16), text);
        return;
    }
    char *digits = word + strcspn(word, "-0123456789");
    uint16_t number = (uint16_t)strtol(digits, NULL, 10);
    *digits = '\0';
    if (g_strv_contains(hidden, word) && !decoder->rtf.hidden_from) {
        decoder->rtf.hidden_from = decoder->rtf.depth;
    } else if (g_strv_contains(breaks, word)) {
        show_rtf(decoder, '\n', text);
    } else if (strcmp(word, "tab") == 0 || strcmp(word, "cell") == 0 || word[0] == '~') {
        show_rtf(decoder, word[0] == '~' ? ' ' : '\t', text);
    } else if (strcmp(word, "uc") == 0) {
        decoder->rtf.substitutes = number;
    } else if (strcmp(word, "u") == 0) {
        show_rtf(decoder, number, text);
        decoder->rtf.substitutes_left = decoder->rtf.substitutes;
    } else if (word[0] == '\\' || word[0] == '{' || word[0] == '}') {
        show_rtf(decoder, (uint8_t)word[0], text);
    }
}

/* Whether the byte belongs to the control word being read. */
static bool continue_rtf_word(FwDecoder *decoder, uint8_t byte, GString *text)
{
    char *word = decoder->rtf.word;
    size_t size = decoder->rtf.word_size;
    bool escape = size > 1 && word[1] == '\'';
    bool letter = g_ascii_isalpha(byte) && g_ascii_isalpha(word[size - 1]);
    bool digit = g_ascii_isdigit(byte) || (byte == '-' && g_ascii_isalpha(word[size - 1]));
    if (size > 1 && !escape && (!(letter || digit) || size + 1 == sizeof decoder->rtf.word)) {
        obey_rtf_word(decoder, text);
        return byte == ' ';
    }
    word[decoder->rtf.word_size++] = (char)byte;
    if (escape ? size == 3 : size == 1 && byte != '\'' && !g_ascii_isalpha(byte))
        obey_rtf_word(decoder, text);
    return true;
}

static void take_rtf(FwDecoder *decoder, uint8_t byte, GString *text)
{
    if (decoder->rtf.word_size && continue_rtf_word(decoder, byte, text))
        return;
    if (byte == '\\') {
        decoder->rtf.word[decoder->rtf.word_size++] = '\\';
    } else if (byte == '{') {
        decoder->rtf.depth++;
    } else if (byte == '}') {
        if (decoder->rtf.hidden_from == decoder->rtf.depth)
            decoder->rtf.hidden_from = 0;
        decoder->rtf.depth -= decoder->rtf.depth > 0;
    } else if (byte != '\n' && byte != '\r' && byte != '\0') {
        show_rtf(decoder, byte, text);
    }
}

void fw_decode(FwDecoder *decoder, const uint8_t *bytes, size_t size, GString *text)
{
    size_t at = MIN(decoder->mark_left, size);
    decoder->mark_left -= at;
    if (decoder->form == FW_ENCODING_BYTES) {
        g_string_append_len(text, (const char *)bytes + at, (gssize)(size - at));
        return;
    }
    for (; at < size; at++)
        (decoder->form == FW_ENCODING_RTF ? take_rtf : take_utf16)(decoder, bytes[at], text);
}
