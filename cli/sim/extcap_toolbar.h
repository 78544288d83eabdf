/* The simulator's toolbar in Wireshark: buttons that act on the world, and a log. */
#pragma once

#include "sim/world.h"

typedef struct Toolbar Toolbar;

/* The lines of --extcap-interfaces that declare the controls. */
void toolbar_print_controls(void);

/* The paths are Wireshark's control pipes. Either may be NULL, as under tshark. It never waits for them. */
Toolbar *toolbar_new(const SimWorld *world, const char *in_path, const char *out_path, GError **error);
void toolbar_free(Toolbar *toolbar);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Toolbar, toolbar_free)

/* Shows `text` in the log and in the status bar. */
void toolbar_say(Toolbar *toolbar, const char *text);
