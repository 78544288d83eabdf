#include "sim/host/observer.h"

void sim_observer_say(const SimObserver *observer, SimSeverity severity, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    observer->message(observer->context, severity, text);
}
