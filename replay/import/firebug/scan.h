/* A cursor over the words of a FireBug line. A function that fails leaves the cursor where it was, and one
 * that succeeds also passes the blanks and commas that follow. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static inline const char *past_separators(const char *at)
{
    while (is_blank(*at) || *at == ',')
        at++;
    return at;
}

/* A blank in `words` stands for any run of blanks. */
static inline bool scan_words(const char **cursor, const char *words)
{
    const char *at = *cursor;
    for (; *words; words++) {
        if (*words == ' ' && is_blank(*at))
            at = past_separators(at);
        else if (*at++ != *words)
            return false;
    }
    if (g_ascii_isalpha(words[-1]) && g_ascii_isalpha(*at))
        return false;
    *cursor = past_separators(at);
    return true;
}

/* Never octal, whatever zeros lead. A number past 32 bits reads as the largest. */
static inline bool scan_decimal(const char **cursor, uint32_t *value)
{
    const char *at = *cursor;
    uint64_t number = 0;
    for (; g_ascii_isdigit(*at); at++)
        number = MIN(number * 10 + (uint64_t)(*at - '0'), UINT32_MAX);
    if (at == *cursor)
        return false;
    *value = (uint32_t)number;
    *cursor = past_separators(at);
    return true;
}

/* Whether exactly `digits` hexadecimal digits are at `at`. */
static inline bool hex_at(const char *at, size_t digits, uint32_t *value)
{
    uint32_t number = 0;
    for (size_t i = 0; i < digits; i++) {
        if (!g_ascii_isxdigit(at[i]))
            return false;
        /* Without a branch, which random digits would defeat: a letter's code has bit 6. */
        uint32_t code = (guchar)at[i];
        number = number * 16 + code % 16 + code / 64 * 9;
    }
    *value = number;
    return !g_ascii_isalnum(at[digits]);
}

static inline bool scan_hex(const char **cursor, size_t digits, uint32_t *value)
{
    if (!hex_at(*cursor, digits, value))
        return false;
    *cursor = past_separators(*cursor + digits);
    return true;
}
