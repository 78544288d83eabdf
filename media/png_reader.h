/* Decodes a PNG of any colour type and depth into full-range 4:4:4 planes, laid over black. */
#pragma once

#include "media/planes.h"
#include "media/tape.h"

/* The first eight bytes of the file. */
#define PNG_FILE_SIGNATURE "\x89PNG\r\n\x1a\n"

/* Reads from a tape that stands after the signature. Returns the planes, for g_free(), or NULL. */
uint8_t *png_reader_decode(Tape *tape, const char *name, PlaneLayout *layout, GError **error);
