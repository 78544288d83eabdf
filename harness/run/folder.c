#include "harness/run/folder.h"

#include "harness/shim/calls.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The socket's path must fit a sockaddr_un. */
enum { MAX_PARENT_LENGTH = 70 };

static char *find_library(GError **error)
{
    g_autofree char *program = g_file_read_link("/proc/self/exe", error);
    if (!program)
        return NULL;
    g_autofree char *bin = g_path_get_dirname(program);
    static const char *const places[] = {PRELOAD_BUILT "/" RUN_LIBRARY, PRELOAD_INSTALLED "/" RUN_LIBRARY};
    char *path = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(places); i++) {
        g_free(path);
        path = g_canonicalize_filename(places[i], bin);
        if (faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) == 0)
            return path;
    }
    fw_fail_errno(error, path, "read");
    g_free(path);
    return NULL;
}

char *run_folder_make(GError **error)
{
    g_autofree char *library = find_library(error);
    if (!library)
        return NULL;
    /* LD_PRELOAD has no way to quote its separators, which is also why it names a link. */
    const char *parent = g_get_tmp_dir();
    if (*parent != '/' || strlen(parent) > MAX_PARENT_LENGTH || strpbrk(parent, " :$"))
        parent = "/tmp";
    g_autofree char *folder = g_build_filename(parent, "isight-run-XXXXXX", NULL);
    if (!g_mkdtemp(folder)) {
        fw_fail_errno(error, parent, "make a folder in it");
        return NULL;
    }
    g_autofree char *nodes = g_strconcat(folder, RUN_NODES, NULL);
    g_autofree char *link = g_strconcat(folder, "/" RUN_LIBRARY, NULL);
    if (mkdir(nodes, 0700) == 0 && symlink(library, link) == 0)
        return g_steal_pointer(&folder);
    fw_fail_errno(error, folder, "write");
    run_folder_remove(folder);
    return NULL;
}

void run_folder_remove(const char *folder)
{
    static const char *const parts[] = {RUN_SOCKET, RUN_CLOCK, ("/" RUN_LIBRARY), RUN_NODES, ""};
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++) {
        g_autofree char *path = g_strconcat(folder, parts[i], NULL);
        (void)remove(path);
    }
}

char **run_folder_environment(const char *folder)
{
    char **environment = g_environ_setenv(g_get_environ(), RUN_FOLDER_VARIABLE, folder, true);
    /* The user's own come first, as a sanitizer's runtime must. That of a run around this one goes. */
    const char *inherited = g_getenv("LD_PRELOAD");
    g_auto(GStrv) others = g_strsplit_set(inherited ? inherited : "", " :", -1);
    g_autoptr(GString) preload = g_string_new(NULL);
    for (char **other = others; *other; other++)
        if (**other && !g_str_has_suffix(*other, RUN_LIBRARY))
            g_string_append_printf(preload, "%s:", *other);
    g_string_append_printf(preload, "%s/" RUN_LIBRARY, folder);
    environment = g_environ_setenv(environment, "LD_PRELOAD", preload->str, true);
    /* Or AddressSanitizer refuses to start behind a preloaded library. */
    g_autofree char *asan = g_strjoin(":", "verify_asan_link_order=0", g_getenv("ASAN_OPTIONS"), NULL);
    return g_environ_setenv(environment, "ASAN_OPTIONS", asan, true);
}
