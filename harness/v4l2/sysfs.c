#include "harness/v4l2/sysfs.h"

#include "harness/shim/calls.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { OPEN_FOLDERS = 8 };

struct Sysfs {
    char *folder;
};

static bool exists(const char *stem, unsigned number)
{
    g_autofree char *path = g_strdup_printf("%s%u", stem, number);
    return lstat(path, &(struct stat){0}) == 0;
}

static int remove_entry(const char *path, const struct stat *status G_GNUC_UNUSED, int type G_GNUC_UNUSED,
                        struct FTW *place G_GNUC_UNUSED)
{
    (void)remove(path);
    return 0;
}

static void remove_tree(const Sysfs *sysfs, const char *parent, const char *name)
{
    g_autofree char *path = g_build_filename(sysfs->folder, parent, name, NULL);
    nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

/* Makes a link to `target` or, without one, a file of `text`. */
static bool create(const Sysfs *sysfs, const char *parent, const char *name, const char *target,
                   const char *text)
{
    g_autofree char *folder = g_build_filename(sysfs->folder, parent, NULL);
    g_autofree char *path = g_build_filename(folder, name, NULL);
    return g_mkdir_with_parents(folder, 0755) == 0 &&
           (target ? symlink(target, path) == 0
                   : g_file_set_contents_full(path, text, -1, G_FILE_SET_CONTENTS_NONE, 0444, NULL));
}

/* Our folder of the class hides the machine's, so it must list those devices too. */
static bool link_real_devices(const Sysfs *sysfs)
{
    g_autoptr(GDir) real = g_dir_open(SYSFS_CLASS, 0, NULL);
    bool linked = true;
    for (const char *name; linked && real && (name = g_dir_read_name(real));) {
        g_autofree char *target = g_build_filename(SYSFS_CLASS, name, NULL);
        linked = create(sysfs, SYSFS_CLASS, name, target, NULL);
    }
    return linked;
}

Sysfs *sysfs_new(const char *folder, SysfsEntry *entries, unsigned count, GError **error)
{
    Sysfs *sysfs = g_new(Sysfs, 1);
    sysfs->folder = g_strdup(folder);
    bool made = link_real_devices(sysfs);
    for (unsigned i = 0, number = 0, minor = 0; made && i < count; i++) {
        while (exists("/dev/video", number) || exists(SYSFS_CLASS "/video", number))
            number++;
        while (exists(SYSFS_NUMBERS "/81:", minor))
            minor++;
        g_snprintf(entries[i].node, sizeof entries[i].node, "video%u", number++);
        entries[i].minor = minor++;
        made = create(sysfs, RUN_CLAIMS, entries[i].node, NULL, "");
    }
    if (made)
        return sysfs;
    fw_fail_errno(error, folder, "write");
    sysfs_free(sysfs);
    return NULL;
}

void sysfs_free(Sysfs *sysfs)
{
    remove_tree(sysfs, "/sys", NULL);
    remove_tree(sysfs, RUN_CLAIMS, NULL);
    g_free(sysfs->folder);
    g_free(sysfs);
}

static char *number_of(const SysfsEntry *entry)
{
    return g_strdup_printf("%d:%u", VIDEO_MAJOR, entry->minor);
}

void sysfs_add(const Sysfs *sysfs, const SysfsEntry *entry, const char *name, unsigned index)
{
    g_autofree char *home = g_build_filename(SYSFS_DEVICES, entry->node, NULL);
    g_autofree char *link = g_strconcat("../..", home + strlen("/sys"), NULL);
    g_autofree char *number = number_of(entry);
    const struct {
        const char *name;
        char *text;
    } files[] = {
        {"name", g_strdup_printf("%s\n", name)},
        {"index", g_strdup_printf("%u\n", index)},
        {"dev", g_strdup_printf("%s\n", number)},
        {"uevent",
         g_strdup_printf("MAJOR=%d\nMINOR=%u\nDEVNAME=%s\n", VIDEO_MAJOR, entry->minor, entry->node)},
    };
    bool made = true;
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        made = made && create(sysfs, home, files[i].name, NULL, files[i].text);
        g_free(files[i].text);
    }
    if (!made || !create(sysfs, SYSFS_CLASS, entry->node, link, NULL) ||
        !create(sysfs, SYSFS_NUMBERS, number, link, NULL))
        g_warning("%s%s: cannot create: %s", sysfs->folder, home, g_strerror(errno));
}

void sysfs_remove(const Sysfs *sysfs, const SysfsEntry *entry)
{
    g_autofree char *number = number_of(entry);
    remove_tree(sysfs, SYSFS_NUMBERS, number);
    remove_tree(sysfs, SYSFS_CLASS, entry->node);
    remove_tree(sysfs, SYSFS_DEVICES, entry->node);
}
