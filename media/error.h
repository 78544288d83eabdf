/* The GError domain of media/. Every message names its file, so a caller prints it as it is. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define MEDIA_ERROR (media_error_quark())

typedef enum {
    MEDIA_ERROR_READ,
    MEDIA_ERROR_WRITE,
    MEDIA_ERROR_FORMAT, /* foreign, malformed, or of a kind that is not read */
    MEDIA_ERROR_LIMIT,
    MEDIA_ERROR_DAMAGED, /* the file was usable up to a fault */
} MediaError;

GQuark media_error_quark(void);

/* Sets `error` to "NAME: MESSAGE" and returns false. */
bool media_fail(GError **error, MediaError code, const char *name, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
