/* Where this machine's Wireshark looks for things, and where we have them. */
#pragma once

#include "protocol/error.h"

#define WIRESHARK_PROFILE "iSight"
#define WIRESHARK_EXTCAP "isight"

typedef struct {
    const char *folder, *file;
} WiresharkPlugin;

/* The dissector comes first. */
enum { WIRESHARK_PLUGIN_COUNT = 2 };
extern const WiresharkPlugin wireshark_plugins[WIRESHARK_PLUGIN_COUNT];

typedef struct {
    char *config, *plugins, *extcap;
} WiresharkFolders;

typedef struct {
    char *
        tshark; /* NULL if there is none; then the personal folders are the usual ones, and the global NULL */
    char *series; /* like "4.0"; NULL if there is no Wireshark */
    WiresharkFolders personal, global;
    struct {
        char *series; /* NULL if the plugins were not built */
        char *plugins, *profile, *simulator;
    } ours;
} Wireshark;

Wireshark *wireshark_find(GError **error);
void wireshark_free(Wireshark *wireshark);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Wireshark, wireshark_free)

/* Runs `program` with one or two arguments and gives its output. `complaints` may be NULL. */
char *wireshark_ask(const char *program, const char *first, const char *second, char **complaints,
                    GError **error);
/* The series that `program --version` names. */
char *wireshark_series_of(const char *program, GError **error);
/* The first group of the first match of `pattern`, in which ^ and $ bound a line, or NULL. */
char *wireshark_match(const char *pattern, const char *text);

/* As root, Wireshark leaves out the personal plugins. */
bool wireshark_runs_as_root(void);
/* The SHA-256 of a file, or NULL if it cannot be read. */
char *wireshark_file_sum(const char *path);
