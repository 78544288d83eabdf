/* The importers, and which of them a file is for. */
#pragma once

#include "protocol/lines.h"
#include "replay/import/importer.h"

/* No format has lines near this length. */
enum { FORMAT_MAX_LINE = 65536 };

/* One of the two is set. */
typedef struct {
    const TextImporter *text;
    const BinaryImporter *binary;
} Format;

/* Looks at the start of an input that has not been read yet. `whole` is false if the input is itself only
 * the start of a file. With `wary`, a file with zero bytes or an over-long line is not searched further. */
bool format_find(FwInput *input, bool whole, bool wary, Format *format, GError **error);
const char *format_name(Format format);

/* The line as importers get it. The text is changed in place. */
TextLine format_tidy_line(const FwLine *line);
