/* Serves the devices of a run to the processes that have the preloaded library, on GLib's default main
 * context. Its socket lies in a folder that only this user can enter. */
#pragma once

#include "harness/run/devices.h"
#include "protocol/error.h"

typedef struct Server Server;

typedef struct {
    bool virtual_time; /* the processes take their clocks from server_set_time(), and tell of their waits */
    void (*before_call)(void *context);
    void (*say)(const char *message);
    void *context;
} ServerOptions;

Server *server_new(ServerOptions options, GError **error);
/* Removes the folder. Every file must have been released. */
void server_free(Server *server);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Server, server_free)

Devices *server_devices(const Server *server);
const char *server_folder(const Server *server);
/* What the processes' CLOCK_MONOTONIC shows now. */
int64_t server_monotonic_ns(const Server *server);
/* Our environment with what makes a program a client; free it with g_strfreev(). */
char **server_environment(const Server *server);
/* Says so, once for each program, if the library cannot get into the one that `name` runs. */
void server_vet_program(Server *server, const char *name);

/* In virtual time, what the threads wait for. */
typedef struct {
    int64_t deadline_ns; /* the first, or INT64_MAX */
    bool for_device;
} ServerWaits;

ServerWaits server_waits(const Server *server);
/* Moves the processes' clocks, which start at 0, and wakes the threads whose deadlines have come. */
void server_set_time(Server *server, int64_t now_ns);
