/* The error domain for files and text that cannot be used. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define FW_ERROR fw_error_quark()
GQuark fw_error_quark(void);

typedef enum {
    FW_ERROR_FAILED,  /* the work cannot be done */
    FW_ERROR_DAMAGED, /* the input breaks off here; what came before it is good */
} FwErrorCode;

/* Sets FW_ERROR_FAILED and returns false. */
bool fw_fail(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* The same for "NAME: cannot ACTION: " and the text of errno. */
bool fw_fail_errno(GError **error, const char *name, const char *action);
