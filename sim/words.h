/* The words and numbers of files that people write: scenarios and profiles. */
#pragma once

#include "protocol/codes.h"
#include "protocol/error.h"

enum { SIM_TEXT_MAX_BYTES = 4 << 20 };

/* A whole text file as UTF-8 with \n line ends, whether it had a BOM, UTF-16, CRLF or gzip. */
char *sim_text_load(const char *path, GError **error);

/* Decimal, or hexadecimal after 0x. */
bool sim_number_parse(const char *word, uint64_t *value);

/* For a `word` that is none of the NULL-terminated `choices`: "did you mean 'x'?", or "expected x, y or z".
 */
char *sim_suggest(const char *word, const char *const *choices);
char *sim_suggest_name(const char *word, const FwName *names);
