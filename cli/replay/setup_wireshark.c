/* Copies the plugins, the profile and the extcap entry to the user's folders. A receipt in the format of
 * sha256sum lists what was written, which tells an old copy from one that the user has edited. */
#include "cli/replay/commands.h"

#include "cli/replay/wireshark.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <string.h>

enum { SUM_LENGTH = 64, PLAIN = 0644, EXECUTABLE = 0755 };

typedef struct {
    GHashTable *receipt; /* path to sum */
    gboolean remove, force;
} Setup;

static bool write_file(const char *path, const char *bytes, size_t size, int mode, GError **error)
{
    g_autofree char *folder = g_path_get_dirname(path);
    if (g_mkdir_with_parents(folder, EXECUTABLE) != 0)
        return fw_fail_errno(error, folder, "create");
    /* A running Wireshark keeps the old plugin, since this renames a new file into place. */
    if (!g_file_set_contents_full(path, bytes, (gssize)size, G_FILE_SET_CONTENTS_CONSISTENT, mode, error))
        return false;
    return mode == PLAIN || g_chmod(path, EXECUTABLE) == 0 || fw_fail_errno(error, path, "make executable");
}

static bool load_receipt(Setup *setup, const char *path, GError **error)
{
    g_autofree char *text = NULL;
    if (!g_file_test(path, G_FILE_TEST_EXISTS))
        return true;
    if (!g_file_get_contents(path, &text, NULL, error))
        return false;
    g_auto(GStrv) lines = g_strsplit(text, "\n", 0);
    for (char **line = lines; *line; line++)
        if (strlen(*line) > SUM_LENGTH + 2)
            g_hash_table_insert(setup->receipt, g_strdup(*line + SUM_LENGTH + 2),
                                g_strndup(*line, SUM_LENGTH));
    return true;
}

static bool save_receipt(const Setup *setup, const char *path, GError **error)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GList) files = g_list_sort(g_hash_table_get_keys(setup->receipt), (GCompareFunc)strcmp);
    for (const GList *file = files; file; file = file->next)
        g_string_append_printf(text, "%s  %s\n", (char *)g_hash_table_lookup(setup->receipt, file->data),
                               (char *)file->data);
    if (!files)
        return g_unlink(path) == 0 || errno == ENOENT || fw_fail_errno(error, path, "remove");
    return write_file(path, text->str, text->len, PLAIN, error);
}

static bool is_edited(const Setup *setup, const char *path)
{
    g_autofree char *sum = wireshark_file_sum(path);
    return g_file_test(path, G_FILE_TEST_EXISTS) &&
           (!sum || g_strcmp0(sum, g_hash_table_lookup(setup->receipt, path)) != 0);
}

static bool install(Setup *setup, const char *path, const char *bytes, size_t size, int mode, GError **error)
{
    if (!write_file(path, bytes, size, mode, error))
        return false;
    g_hash_table_insert(setup->receipt, g_strdup(path),
                        g_compute_checksum_for_data(G_CHECKSUM_SHA256, (const guchar *)bytes, size));
    printf("installed %s\n", path);
    return true;
}

static bool install_copy(Setup *setup, const char *from, const char *to, GError **error)
{
    g_autofree char *bytes = NULL;
    size_t size;
    return g_file_get_contents(from, &bytes, &size, error) && install(setup, to, bytes, size, PLAIN, error);
}

static bool install_plugins(Setup *setup, const Wireshark *wireshark, GError **error)
{
    for (size_t i = 0; i < WIRESHARK_PLUGIN_COUNT; i++) {
        const WiresharkPlugin *plugin = &wireshark_plugins[i];
        g_autofree char *from = g_build_filename(wireshark->ours.plugins, plugin->folder, plugin->file, NULL);
        g_autofree char *to =
            g_build_filename(wireshark->personal.plugins, plugin->folder, plugin->file, NULL);
        if (i > 0 && !g_file_test(from, G_FILE_TEST_EXISTS))
            printf("left out %s, which was not built\n", plugin->file);
        else if (!install_copy(setup, from, to, error))
            return false;
    }
    return true;
}

static bool install_profile(Setup *setup, const Wireshark *wireshark, GError **error)
{
    g_autoptr(GDir) folder = g_dir_open(wireshark->ours.profile, 0, error);
    if (!folder)
        return false;
    for (const char *name; (name = g_dir_read_name(folder));) {
        g_autofree char *from = g_build_filename(wireshark->ours.profile, name, NULL);
        g_autofree char *to =
            g_build_filename(wireshark->personal.config, "profiles", WIRESHARK_PROFILE, name, NULL);
        g_autofree char *ours = wireshark_file_sum(from);
        g_autofree char *theirs = wireshark_file_sum(to);
        bool edited = is_edited(setup, to) && g_strcmp0(ours, theirs) != 0;
        if (edited && !setup->force) {
            printf("kept %s, which you have changed; --force replaces it\n", to);
            continue;
        }
        if (!install_copy(setup, from, to, error))
            return false;
        if (edited)
            printf("  in place of your changed copy\n");
    }
    return true;
}

static bool install_extcap(Setup *setup, const Wireshark *wireshark, GError **error)
{
    if (!g_file_test(wireshark->ours.simulator, G_FILE_TEST_IS_EXECUTABLE)) {
        printf("left out the capture interface, since there is no %s\n", wireshark->ours.simulator);
        return true;
    }
    g_autofree char *program = g_shell_quote(wireshark->ours.simulator);
    g_autofree char *script = g_strdup_printf("#!/bin/sh\nexec %s extcap \"$@\"\n", program);
    g_autofree char *path = g_build_filename(wireshark->personal.extcap, WIRESHARK_EXTCAP, NULL);
    return install(setup, path, script, strlen(script), EXECUTABLE, error);
}

static bool install_all(Setup *setup, GError **error)
{
    if (wireshark_runs_as_root())
        return fw_fail(error, "as root, Wireshark loads no personal plugins; run this, and Wireshark, as an "
                              "ordinary user");
    g_autoptr(Wireshark) wireshark = wireshark_find(error);
    if (!wireshark)
        return false;
    if (!wireshark->series || g_strcmp0(wireshark->series, wireshark->ours.series) != 0)
        return fw_fail(error, "%s; `isight-replay doctor` says what to do",
                       !wireshark->series       ? "neither tshark nor wireshark is on the PATH"
                       : wireshark->ours.series ? "the plugins were built for another series of Wireshark"
                                                : "this build has no plugins");
    if (!install_plugins(setup, wireshark, error) || !install_profile(setup, wireshark, error) ||
        !install_extcap(setup, wireshark, error))
        return false;
    printf("Start Wireshark anew, with the profile: wireshark -C " WIRESHARK_PROFILE "\n");
    return true;
}

static bool remove_all(Setup *setup, GError **error)
{
    g_autoptr(GList) files = g_list_sort(g_hash_table_get_keys(setup->receipt), (GCompareFunc)strcmp);
    if (!files)
        printf("nothing is installed\n");
    for (const GList *file = files; file; file = file->next) {
        const char *path = file->data;
        if (is_edited(setup, path) && !setup->force) {
            printf("kept %s, which you have changed; --force removes it\n", path);
            continue;
        }
        if (g_unlink(path) != 0 && errno != ENOENT)
            return fw_fail_errno(error, path, "remove");
        printf("removed %s\n", path);
        /* An empty folder would still be listed as a profile. One that holds anything stays. */
        g_autofree char *folder = g_path_get_dirname(path);
        (void)g_rmdir(folder);
        g_hash_table_remove(setup->receipt, path);
    }
    return true;
}

static int run(int argc, char **argv)
{
    g_autoptr(GHashTable) receipt = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    Setup setup = {.receipt = receipt};
    const GOptionEntry entries[] = {
        {"remove", 0, 0, G_OPTION_ARG_NONE, &setup.remove, "Remove what this command installed", NULL},
        {"force", 0, 0, G_OPTION_ARG_NONE, &setup.force, "Also replace or remove files that you changed",
         NULL},
        {0},
    };
    if (!cli_parse(&setup_wireshark_command, entries, 0, 0, &argc, &argv))
        return CLI_FAILED;
    g_autofree char *path = g_build_filename(g_get_user_data_dir(), "isight", "wireshark.sha256", NULL);
    g_autoptr(GError) error = NULL;
    if (!load_receipt(&setup, path, &error))
        return cli_fail(error);
    bool done = setup.remove ? remove_all(&setup, &error) : install_all(&setup, &error);
    /* Half an installation must be removable too. */
    return save_receipt(&setup, path, done ? &error : NULL) && done ? CLI_OK : cli_fail(error);
}

const CliCommand setup_wireshark_command = {
    .name = "setup-wireshark",
    .arguments = "",
    .summary = "Install the Wireshark plugins, profile and capture interface for this user",
    .examples = "  isight-replay setup-wireshark\n"
                "  isight-replay setup-wireshark --remove\n",
    .run = run,
};
