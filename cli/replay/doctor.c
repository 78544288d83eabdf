/* Says why Wireshark does not show the plugins. Only tshark's own list counts as proof that they load. */
#include "cli/replay/commands.h"

#include "cli/replay/wireshark.h"
#include "protocol/text.h"

#include <stdio.h>
#include <string.h>

#define SETUP "run `isight-replay setup-wireshark`"
#define REBUILD "install the headers of your Wireshark (Debian: libwireshark-dev), build anew, and " SETUP

enum { SEARCH_DEPTH = 4 };

typedef struct {
    const Wireshark *wireshark;
    unsigned problems;
} Doctor;

typedef enum { FINE, NOTE, PROBLEM } Weight;

G_GNUC_PRINTF(4, 5)
static void say(Doctor *doctor, Weight weight, const char *remedy, const char *format, ...)
{
    static const char *const labels[] = {"ok", "note", "problem"};
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autoptr(GString) line = g_string_new(NULL);
    fw_text_append_printable(line, text, strlen(text));
    printf("%-8s %s\n", labels[weight], line->str);
    if (remedy)
        printf("%-8s To mend it, %s.\n", "", remedy);
    doctor->problems += weight == PROBLEM;
}

static bool has(const char *folder, const char *name)
{
    g_autofree char *path = folder ? g_build_filename(folder, name, NULL) : NULL;
    return path && g_file_test(path, G_FILE_TEST_EXISTS);
}

static void check_sandboxes(Doctor *doctor)
{
    static const char flatpak[] = "flatpak/app/org.wireshark.Wireshark";
    const char *tshark = doctor->wireshark->tshark;
    const char *kind = NULL;
    if (has("/snap", "wireshark") || has(g_get_home_dir(), "snap/wireshark") ||
        (tshark && strstr(tshark, "/snap/bin/")))
        kind = "Snap";
    else if (has("/var/lib", flatpak) || has(g_get_user_data_dir(), flatpak))
        kind = "Flatpak";
    if (kind)
        say(doctor, tshark ? NOTE : PROBLEM, "use your distribution's own package of Wireshark",
            "there is a %s of Wireshark, which has its own libraries; these plugins are not built for it",
            kind);
}

static void check_programs(Doctor *doctor)
{
    const Wireshark *wireshark = doctor->wireshark;
    g_autofree char *window = g_find_program_in_path("wireshark");
    if (!wireshark->tshark) {
        say(doctor, PROBLEM, window ? "install tshark" : "install Wireshark and tshark", "%s",
            window ? "tshark is not on the PATH, and only it can tell what Wireshark loads"
                   : "neither tshark nor wireshark is on the PATH");
        return;
    }
    say(doctor, FINE, NULL, "%s is of Wireshark %s", wireshark->tshark, wireshark->series);
    g_autofree char *folder = g_path_get_dirname(wireshark->tshark);
    g_autofree char *sibling = g_build_filename(folder, "wireshark", NULL);
    if (!window) {
        say(doctor, NOTE, NULL, "wireshark is not on the PATH; tshark works without it");
    } else if (!g_str_equal(window, sibling)) {
        g_autofree char *series = wireshark_series_of(window, NULL);
        if (g_strcmp0(series, wireshark->series) != 0)
            say(doctor, PROBLEM, "put the tshark that belongs to it first on the PATH",
                "%s is of another series (%s) than tshark", window, series ? series : "unknown");
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): `depth` bounds it */
static void find_copies(const char *folder, const char *file, unsigned depth, GPtrArray *copies)
{
    g_autoptr(GDir) entries = g_dir_open(folder, 0, NULL);
    for (const char *name; entries && (name = g_dir_read_name(entries));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        if (g_str_equal(name, file))
            g_ptr_array_add(copies, g_steal_pointer(&path));
        else if (depth > 0)
            find_copies(path, file, depth - 1, copies);
    }
}

static void explain_absence(Doctor *doctor, const WiresharkPlugin *plugin)
{
    const Wireshark *wireshark = doctor->wireshark;
    g_autofree char *place =
        g_build_filename(wireshark->personal.plugins, plugin->folder, plugin->file, NULL);
    if (wireshark_runs_as_root()) {
        say(doctor, PROBLEM, "become an ordinary user, " SETUP ", and start Wireshark as that user",
            "%s is not loaded: as root, Wireshark ignores personal plugins and WIRESHARK_PLUGIN_DIR",
            plugin->file);
        return;
    }
    if (g_file_test(place, G_FILE_TEST_EXISTS)) {
        say(doctor, PROBLEM, SETUP, "%s is in the right place, but Wireshark refuses it", place);
        return;
    }
    g_autoptr(GPtrArray) copies = g_ptr_array_new_with_free_func(g_free);
    g_autofree char *lib = g_canonicalize_filename("../..", wireshark->personal.plugins);
    g_autofree char *legacy = g_build_filename(g_get_home_dir(), ".wireshark", NULL);
    find_copies(lib, plugin->file, SEARCH_DEPTH, copies);
    find_copies(wireshark->personal.config, plugin->file, SEARCH_DEPTH, copies);
    if (!g_str_equal(legacy, wireshark->personal.config))
        find_copies(legacy, plugin->file, SEARCH_DEPTH, copies);
    for (guint i = 0; i < copies->len; i++) {
        const char *copy = copies->pdata[i];
        g_autofree char *series = wireshark_match("/plugins/(\\d+\\.\\d+)/", copy);
        if (series && !g_str_equal(series, wireshark->series))
            say(doctor, PROBLEM, SETUP, "%s is for Wireshark %s, and this is %s", copy, series,
                wireshark->series);
        else
            say(doctor, PROBLEM, "delete it and " SETUP, "%s is in the wrong folder; it belongs at %s", copy,
                place);
    }
    if (copies->len == 0)
        say(doctor, PROBLEM, SETUP, "%s is not installed", plugin->file);
}

static void check_plugin(Doctor *doctor, const WiresharkPlugin *plugin, const char *list)
{
    const Wireshark *wireshark = doctor->wireshark;
    g_autofree char *pattern = g_strdup_printf("^\\Q%s\\E *\t[^/]*\t(/.*)", plugin->file);
    g_autofree char *loaded = wireshark_match(pattern, list);
    g_autofree char *ours = g_build_filename(wireshark->ours.plugins, plugin->folder, plugin->file, NULL);
    g_autofree char *our_sum =
        g_strcmp0(wireshark->ours.series, wireshark->series) == 0 ? wireshark_file_sum(ours) : NULL;
    g_autofree char *loaded_sum = loaded ? wireshark_file_sum(loaded) : NULL;
    if (loaded && our_sum && g_strcmp0(our_sum, loaded_sum) != 0)
        say(doctor, PROBLEM,
            g_str_has_prefix(loaded, wireshark->personal.plugins) ? SETUP : "delete it and " SETUP,
            "%s is a stale copy: it differs from %s", loaded, ours);
    else if (loaded)
        say(doctor, FINE, NULL, "%s is loaded", loaded);
    else if (our_sum)
        explain_absence(doctor, plugin);
    else if (plugin != wireshark_plugins)
        say(doctor, NOTE, NULL, "without %s, other traces need `isight-replay convert`", plugin->file);
    else if (wireshark->ours.series && !g_str_equal(wireshark->ours.series, wireshark->series))
        say(doctor, PROBLEM, REBUILD, "the plugins were built for Wireshark %s, and this is %s",
            wireshark->ours.series, wireshark->series);
    else
        say(doctor, PROBLEM, REBUILD, "%s is not loaded, and was not built", plugin->file);
}

static void check_plugins(Doctor *doctor)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *complaints = NULL;
    g_autofree char *list = wireshark_ask(doctor->wireshark->tshark, "-G", "plugins", &complaints, &error);
    if (!list) {
        say(doctor, PROBLEM, "delete every copy of isight.so and " SETUP, "%s", error->message);
        return;
    }
    for (size_t i = 0; i < WIRESHARK_PLUGIN_COUNT; i++)
        check_plugin(doctor, &wireshark_plugins[i], list);
    g_autofree char *complaint = wireshark_match("^(.*isight(?:-traces)?\\.so.*)", complaints);
    if (complaint)
        say(doctor, PROBLEM, "keep one copy only, from this build", "tshark says: %s", complaint);
}

/* The plugins work without these two, so only a broken one is a problem. */
static void check_extras(Doctor *doctor)
{
    static const char profile[] = "profiles/" WIRESHARK_PROFILE;
    const WiresharkFolders *personal = &doctor->wireshark->personal;
    const WiresharkFolders *global = &doctor->wireshark->global;
    if (has(personal->config, profile) || has(global->config, profile))
        say(doctor, FINE, NULL, "the profile is installed: wireshark -C " WIRESHARK_PROFILE);
    else
        say(doctor, NOTE, SETUP, "the profile is not installed");

    const char *folder = has(personal->extcap, WIRESHARK_EXTCAP) ? personal->extcap : global->extcap;
    if (!has(folder, WIRESHARK_EXTCAP)) {
        say(doctor, NOTE, SETUP, "the capture interface is not installed");
        return;
    }
    g_autoptr(GError) error = NULL;
    g_autofree char *entry = g_build_filename(folder, WIRESHARK_EXTCAP, NULL);
    g_autofree char *answer = wireshark_ask(entry, "--extcap-interfaces", NULL, NULL, &error);
    if (answer && strstr(answer, "interface {value=" WIRESHARK_EXTCAP "}"))
        say(doctor, FINE, NULL, "the capture interface %s answers", entry);
    else
        say(doctor, PROBLEM, SETUP, "the capture interface is broken: %s", error ? error->message : entry);
}

static int run(int argc, char **argv)
{
    if (!cli_parse(&doctor_command, NULL, 0, 0, &argc, &argv))
        return CLI_FAILED;
    g_autoptr(GError) error = NULL;
    g_autoptr(Wireshark) wireshark = wireshark_find(&error);
    Doctor doctor = {wireshark, 0};
    if (!wireshark) {
        say(&doctor, PROBLEM,
            "run `isight-replay setup-wireshark --remove`; if it still fails, reinstall Wireshark", "%s",
            error->message);
        return CLI_WRONG;
    }
    check_programs(&doctor);
    check_sandboxes(&doctor);
    if (wireshark->tshark) {
        check_plugins(&doctor);
        check_extras(&doctor);
    }
    return doctor.problems > 0 ? CLI_WRONG : CLI_OK;
}

const CliCommand doctor_command = {
    .name = "doctor",
    .arguments = "",
    .summary = "Say why Wireshark does not show the plugins, and how to mend it",
    .examples = "  isight-replay doctor\n",
    .run = run,
};
