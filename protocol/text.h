/* Text that came from a file, made safe to show. */
#pragma once

#include <glib.h>

/* Appends `size` bytes as valid UTF-8 on one line. Control characters, marks that reorder text and bytes that
 * are not UTF-8 become \n, \xNN or \uNNNN. */
void fw_text_append_printable(GString *text, const void *bytes, size_t size);

/* The word in the NULL-terminated `words` that `word` is a likely slip for, or NULL. */
const char *fw_text_nearest(const char *word, const char *const *words);
