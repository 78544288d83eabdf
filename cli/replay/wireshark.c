#include "cli/replay/wireshark.h"

#include <unistd.h>

const WiresharkPlugin wireshark_plugins[] = {{"epan", "isight.so"}, {"wiretap", "isight-traces.so"}};

char *wireshark_ask(const char *program, const char *first, const char *second, char **complaints,
                    GError **error)
{
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_strv_builder_add(builder, program);
    g_strv_builder_add(builder, first);
    if (second)
        g_strv_builder_add(builder, second);
    g_auto(GStrv) argv = g_strv_builder_end(builder);
    g_autofree char *output = NULL;
    g_autofree char *errors = NULL;
    g_autoptr(GError) cause = NULL;
    int status;
    if (!g_spawn_sync(NULL, argv, NULL, G_SPAWN_DEFAULT, NULL, NULL, &output, &errors, &status, &cause) ||
        status != 0) {
        fw_fail(error, "`%s %s` fails: %s", program, first, cause ? cause->message : g_strstrip(errors));
        return NULL;
    }
    if (complaints)
        *complaints = g_steal_pointer(&errors);
    return g_steal_pointer(&output);
}

char *wireshark_match(const char *pattern, const char *text)
{
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_MULTILINE | G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    return g_regex_match(regex, text, 0, &match) ? g_match_info_fetch(match, 1) : NULL;
}

char *wireshark_series_of(const char *program, GError **error)
{
    g_autofree char *text = wireshark_ask(program, "--version", NULL, NULL, error);
    char *series = text ? wireshark_match("Wireshark\\)? (\\d+\\.\\d+)", text) : NULL;
    if (text && !series)
        fw_fail(error, "`%s --version` names no version of Wireshark", program);
    return series;
}

bool wireshark_runs_as_root(void)
{
    return getuid() == 0 || getgid() == 0;
}

char *wireshark_file_sum(const char *path)
{
    g_autoptr(GMappedFile) file = g_mapped_file_new(path, false, NULL);
    g_autoptr(GBytes) bytes = file ? g_mapped_file_get_bytes(file) : NULL;
    return bytes ? g_compute_checksum_for_bytes(G_CHECKSUM_SHA256, bytes) : NULL;
}

/* Both places are relative to the program, so that a build tree or a prefix can be moved. */
static bool find_ours(Wireshark *wireshark, GError **error)
{
    g_autofree char *program = g_file_read_link("/proc/self/exe", error);
    if (!program)
        return false;
    g_autofree char *bin = g_path_get_dirname(program);
    g_autofree char *cache = g_build_filename(bin, "..", "CMakeCache.txt", NULL);
    bool built = g_file_test(cache, G_FILE_TEST_EXISTS);
    wireshark->ours.series = *PLUGIN_SERIES ? g_strdup(PLUGIN_SERIES) : NULL;
    wireshark->ours.plugins = g_canonicalize_filename(built ? PLUGINS_BUILT : PLUGINS_INSTALLED, bin);
    wireshark->ours.profile = g_canonicalize_filename(built ? PROFILE_BUILT : PROFILE_INSTALLED, bin);
    wireshark->ours.simulator = g_build_filename(bin, "isight-sim", NULL);
    return true;
}

static bool ask_for_folders(Wireshark *wireshark, GError **error)
{
    g_autofree char *text = wireshark_ask(wireshark->tshark, "-G", "folders", NULL, error);
    if (!text)
        return false;
    wireshark->personal = (WiresharkFolders){wireshark_match("^Personal configuration:\\s*(.+)", text),
                                             wireshark_match("^Personal Plugins:\\s*(.+)", text),
                                             wireshark_match("^Personal Extcap path:\\s*(.+)", text)};
    wireshark->global = (WiresharkFolders){wireshark_match("^Global configuration:\\s*(.+)", text),
                                           wireshark_match("^Global Plugins:\\s*(.+)", text),
                                           wireshark_match("^(?:Global )?Extcap path:\\s*(.+)", text)};
    return (wireshark->personal.config && wireshark->personal.plugins) ||
           fw_fail(error, "`%s -G folders` names no folder for plugins; it was built without them",
                   wireshark->tshark);
}

static void assume_folders(Wireshark *wireshark)
{
    g_autofree char *lib = g_build_filename(g_get_home_dir(), ".local", "lib", "wireshark", NULL);
    wireshark->personal.config = g_build_filename(g_get_user_config_dir(), "wireshark", NULL);
    wireshark->personal.plugins = g_build_filename(lib, "plugins", wireshark->series, NULL);
    if (g_strcmp0(wireshark->series, "4.0") != 0)
        wireshark->personal.extcap = g_build_filename(lib, "extcap", NULL);
}

Wireshark *wireshark_find(GError **error)
{
    g_autoptr(Wireshark) wireshark = g_new0(Wireshark, 1);
    wireshark->tshark = g_find_program_in_path("tshark");
    g_autofree char *program = g_find_program_in_path(wireshark->tshark ? "tshark" : "wireshark");
    if (!find_ours(wireshark, error) ||
        (program && !(wireshark->series = wireshark_series_of(program, error))))
        return NULL;
    if (!wireshark->tshark)
        assume_folders(wireshark);
    else if (!ask_for_folders(wireshark, error))
        return NULL;
    /* 4.0 looks here, and does not list the place. */
    if (!wireshark->personal.extcap)
        wireshark->personal.extcap = g_build_filename(wireshark->personal.config, "extcap", NULL);
    return g_steal_pointer(&wireshark);
}

static void folders_clear(WiresharkFolders *folders)
{
    g_free(folders->config);
    g_free(folders->plugins);
    g_free(folders->extcap);
}

void wireshark_free(Wireshark *wireshark)
{
    if (!wireshark)
        return;
    g_free(wireshark->tshark);
    g_free(wireshark->series);
    folders_clear(&wireshark->personal);
    folders_clear(&wireshark->global);
    g_free(wireshark->ours.series);
    g_free(wireshark->ours.plugins);
    g_free(wireshark->ours.profile);
    g_free(wireshark->ours.simulator);
    g_free(wireshark);
}
