/* Takes words and numbers off the front of a zero-terminated text. A failure leaves the cursor where it was.
 */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

static inline const char *past_blanks(const char *at)
{
    while (*at == ' ' || *at == '\t')
        at++;
    return at;
}

/* A blank in `words` stands for any run of blanks, or none. */
static inline bool take(const char **cursor, const char *words)
{
    const char *at = *cursor;
    for (; *words; words++) {
        if (*words == ' ')
            at = past_blanks(at);
        else if (*at++ != *words)
            return false;
    }
    *cursor = at;
    return true;
}

/* A run of `fewest` to `most` digits. The caller's `most` keeps the value within 64 bits. */
static inline bool take_digits(const char **cursor, int base, int fewest, int most, uint64_t *value)
{
    const char *at = *cursor;
    uint64_t sum = 0;
    for (int digit; (digit = g_ascii_xdigit_value(*at)) >= 0 && digit < base; at++) {
        if (at - *cursor == most)
            return false;
        sum = sum * (uint64_t)base + (uint64_t)digit;
    }
    if (at - *cursor < fewest)
        return false;
    *cursor = at;
    *value = sum;
    return true;
}

static inline bool take_hex(const char **cursor, int digits, uint64_t *value)
{
    return take_digits(cursor, 16, digits, digits, value);
}

static inline bool take_decimal(const char **cursor, int most, uint64_t *value)
{
    return take_digits(cursor, 10, 1, most, value);
}
