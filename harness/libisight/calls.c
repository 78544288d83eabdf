/* The manners of every call: who may call when, statuses and messages. */
#include "harness/libisight/internal.h"

#include <string.h>

enum { MAX_STRUCT_SIZE = 1024 };

const char *isight_version(void)
{
    return ISIGHT_VERSION;
}

const char *isight_status_name(int status)
{
    static const char *const errors[] = {
        [-ISIGHT_ERROR_ARGUMENT] = "bad argument",
        [-ISIGHT_ERROR_IN_CALLBACK] = "not for a callback",
        [-ISIGHT_ERROR_FINISHED] = "the run is over",
        [-ISIGHT_ERROR_LIMIT] = "over a limit",
        [-ISIGHT_ERROR_INPUT] = "bad input",
        [-ISIGHT_ERROR_CAPTURE] = "the capture failed",
        [-ISIGHT_ERROR_SCENARIO] = "the scenario failed",
        [-ISIGHT_ERROR_FINDINGS] = "rules were broken",
    };
    if (status >= 0 && status <= ISIGHT_RESET)
        return fw_name(sim_outcome_names, (uint32_t)status);
    return status < 0 && status > -(int)G_N_ELEMENTS(errors) ? errors[-status] : "unknown status";
}

const char *isight_message(const IsightBus *bus)
{
    return bus ? bus->message->str : "the bus is NULL";
}

IsightStatus call_fail(IsightBus *bus, IsightStatus status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    /* An argument may be the old message. */
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_string_assign(bus->message, text);
    return status;
}

IsightStatus call_admit(IsightBus *bus, unsigned allowed, const char *function)
{
    if (bus->in_callback && !(allowed & CALL_IN_CALLBACK))
        return call_fail(bus, ISIGHT_ERROR_IN_CALLBACK,
                         "%s() was called from a callback; call it after the callback has returned",
                         function);
    if (bus->finished && !(allowed & CALL_WHEN_FINISHED))
        return call_fail(bus, ISIGHT_ERROR_FINISHED, "%s() was called after the run was finished", function);
    return ISIGHT_OK;
}

IsightStatus call_take_struct(IsightBus *bus, const char *type, const void *given, void *ours, size_t least,
                              size_t size)
{
    size_t given_size = *(const size_t *)given;
    if (given_size < least || given_size > MAX_STRUCT_SIZE)
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "%s.size is %zu; set it to sizeof(%s)", type, given_size,
                         type);
    for (size_t i = size; i < given_size; i++)
        if (((const uint8_t *)given)[i])
            return call_fail(bus, ISIGHT_ERROR_ARGUMENT,
                             "%s has a member set that libisight " ISIGHT_VERSION " does not know", type);
    memset(ours, 0, size);
    memcpy(ours, given, MIN(given_size, size));
    return ISIGHT_OK;
}

bool call_run(IsightBus *bus, FwTicks until)
{
    bus->in_callback = true;
    bool reached = sim_bus_run(bus->world->bus, until);
    bus->in_callback = false;
    return reached;
}
