#include "protocol/error.h"

#include <errno.h>

G_DEFINE_QUARK(fw_error, fw_error)

bool fw_fail(GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_propagate_error(error, g_error_new_valist(FW_ERROR, FW_ERROR_FAILED, format, arguments));
    va_end(arguments);
    return false;
}

bool fw_fail_errno(GError **error, const char *name, const char *action)
{
    return fw_fail(error, "%s: cannot %s: %s", name, action, g_strerror(errno));
}
