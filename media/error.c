#include "media/error.h"

G_DEFINE_QUARK(media_error, media_error)

bool media_fail(GError **error, MediaError code, const char *name, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_set_error(error, MEDIA_ERROR, (int)code, "%s: %s", name, message);
    return false;
}
