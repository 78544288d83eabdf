/* Writes one picture as an 8-bit RGB file. Any number of threads may do so at once. */
#pragma once

#include "media/picture.h"

#include <stdio.h>

/* Both flush `file`, which stays the caller's; `name` is for messages. */
bool still_write_png(FILE *file, const char *name, Picture picture, GError **error);
bool still_write_ppm(FILE *file, const char *name, Picture picture, GError **error);

GBytes *still_encode_png(Picture picture);
