#include "harness/vm/kernel.h"

#include <elf.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

extern const unsigned char vm_fetch_kernel[];

/* Linux's x86 boot protocol. */
enum { SETUP_START = 0x200, SETUP_MAGIC = 0x202, SETUP_VERSION_POINTER = 0x20e, SETUP_END = 0x210 };
enum { MAX_FOLDER_DEPTH = 12 };

static const struct {
    const char *suffix, *program, *package;
} formats[] = {{".ko", NULL, NULL},
               {".ko.xz", "xz", "xz-utils"},
               {".ko.zst", "zstd", "zstd"},
               {".ko.gz", "gzip", "gzip"}};

typedef struct {
    Kernel *kernel;
    GHashTable *paths; /* by module name */
    GHashTable *taken; /* names */
} Search;

/* An index into `formats`, or -1. */
static int format_of(const char *path)
{
    for (int i = 0; i < (int)G_N_ELEMENTS(formats); i++) {
        if (g_str_has_suffix(path, formats[i].suffix))
            return i;
    }
    return -1;
}

static char *name_of(const char *path)
{
    char *name = g_path_get_basename(path);
    name[strcspn(name, ".")] = '\0';
    return g_strdelimit(name, "-", '_');
}

/* What was found first stays. Links to folders are not followed: /lib/modules has some to whole source trees.
 */
static void index_folder(Search *search, const char *folder, int depth)
{
    g_autoptr(GDir) entries = g_dir_open(folder, 0, NULL);
    for (const char *entry; entries && (entry = g_dir_read_name(entries));) {
        g_autofree char *path = g_build_filename(folder, entry, NULL);
        g_autofree char *name = name_of(entry);
        if (format_of(entry) < 0) {
            if (depth > 0 && !g_file_test(path, G_FILE_TEST_IS_SYMLINK))
                index_folder(search, path, depth - 1);
        } else if (!g_hash_table_contains(search->paths, name)) {
            g_hash_table_insert(search->paths, g_steal_pointer(&name), g_steal_pointer(&path));
        }
    }
}

static GBytes *map_and_close(int fd, const char *path, GError **error)
{
    g_autoptr(GMappedFile) file = fd < 0 ? NULL : g_mapped_file_new_from_fd(fd, false, NULL);
    if (!file)
        fw_fail_errno(error, path, "read");
    if (fd >= 0)
        close(fd);
    return file ? g_mapped_file_get_bytes(file) : NULL;
}

static GBytes *read_file(const char *path, GError **error)
{
    return map_and_close(open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK), path, error);
}

static GBytes *read_module(const char *path, GError **error)
{
    int format = format_of(path);
    if (format < 0 || !formats[format].program || access(path, R_OK) != 0)
        return read_file(path, error);
    const char *argv[] = {formats[format].program, "-dc", "--", path, NULL};
    int plain = memfd_create("module", MFD_CLOEXEC), status = 1;
    GPid pid;
    bool started =
        g_spawn_async_with_fds(NULL, (char **)argv, NULL, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
                               NULL, NULL, &pid, -1, plain, -1, NULL);
    if (started)
        TEMP_FAILURE_RETRY(waitpid(pid, &status, 0));
    if (status == 0)
        return map_and_close(plain, path, error);
    close(plain);
    if (started)
        fw_fail(error, "%s: %s cannot unpack it", path, argv[0]);
    else
        fw_fail(error, "%s: unpacking it needs %s; install the package %s", path, argv[0],
                formats[format].package);
    return NULL;
}

static bool has_at(GBytes *bytes, size_t offset, const char *magic)
{
    size_t size;
    const char *data = g_bytes_get_data(bytes, &size);
    return size >= offset + strlen(magic) && memcmp(data + offset, magic, strlen(magic)) == 0;
}

/* From the module's .modinfo section, where the entry may follow another section with no zero between. */
static char **dependencies_of(GBytes *module)
{
    static const char key[] = "depends=";
    size_t size;
    const char *data = g_bytes_get_data(module, &size);
    const char *value = memmem(data, size, key, strlen(key));
    if (!value)
        return g_new0(char *, 1);
    value += strlen(key);
    g_autofree char *list = g_strndup(value, strnlen(value, size - (size_t)(value - data)));
    return g_strsplit(g_strdelimit(list, "-", '_'), ",", -1);
}

/* A module that is not found may be built in. If it is not, the guest tells what it lacks. */
static bool take(Search *search, const char *name, GError **error)
{
    const char *path = g_hash_table_lookup(search->paths, name);
    if (!path || !g_hash_table_add(search->taken, g_strdup(name)))
        return true;
    g_autoptr(GBytes) bytes = read_module(path, error);
    if (!bytes)
        return false;
    if (!has_at(bytes, 0, ELFMAG))
        return fw_fail(error, "%s: not a kernel module", path);
    g_auto(GStrv) needed = dependencies_of(bytes);
    for (char **other = needed; *other; other++) {
        if (!take(search, *other, error))
            return false;
    }
    KernelModule module = {g_strdup(name), g_steal_pointer(&bytes)};
    g_ptr_array_add(search->kernel->modules, g_memdup2(&module, sizeof module));
    return true;
}

static bool is_file_name(const char *module)
{
    return strpbrk(module, "/.");
}

/* The user's come first, so that their driver gets the camera. The controller's comes before those for the
 * host's files, which load while the camera is being probed. */
static bool take_all(Search *search, char **wanted, GError **error)
{
    static const char *const standard[] = {"snd_isight",     "firewire_ohci", "virtio_pci",
                                           "virtio_console", "9pnet_virtio",  "9p"};
    for (; wanted && *wanted; wanted++) {
        g_autofree char *name = name_of(*wanted);
        if (!g_hash_table_contains(search->paths, name))
            return fw_fail(error, "%s: the guest's kernel has no such module; give its file", *wanted);
        if (!take(search, name, error))
            return false;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(standard); i++) {
        if (!take(search, standard[i], error))
            return false;
    }
    return true;
}

static bool use_debian(Search *search, GError **error)
{
    g_autofree char *relative = g_build_filename(g_get_user_cache_dir(), "isight", "kernel", NULL);
    g_autofree char *folder = g_canonicalize_filename(relative, NULL);
    const char *argv[] = {"/bin/sh", "-c", (const char *)vm_fetch_kernel, "isight-sim", folder, NULL};
    if (!g_file_test(folder, G_FILE_TEST_IS_DIR))
        g_spawn_sync(NULL, (char **)argv, NULL, G_SPAWN_DEFAULT, NULL, NULL, NULL, NULL, NULL, NULL);
    search->kernel->image = g_build_filename(folder, "image", NULL);
    if (access(search->kernel->image, R_OK) != 0)
        return fw_fail(error,
                       "%s: no kernel; let apt-get download the package linux-image-amd64 into a new folder "
                       "of this name, or give --kernel",
                       folder);
    index_folder(search, folder, 1);
    return true;
}

/* Such as "6.1.0-18-amd64", or NULL. */
static char *release_of(GBytes *image)
{
    size_t size;
    const char *data = g_bytes_get_data(image, &size);
    if (size < SETUP_END || !has_at(image, SETUP_MAGIC, "HdrS"))
        return NULL;
    uint16_t pointer;
    memcpy(&pointer, data + SETUP_VERSION_POINTER, sizeof pointer);
    size_t at = MIN(SETUP_START + (size_t)GUINT16_FROM_LE(pointer), size);
    char *release = g_strndup(data + at, MIN(size - at, NAME_MAX));
    release[strcspn(release, " /")] = '\0';
    return release;
}

static bool use_own(Search *search, const char *path, bool find_modules, GError **error)
{
    g_autoptr(GBytes) image = read_file(path, error);
    if (!image)
        return false;
    g_autofree char *release = release_of(image);
    if (!release && !has_at(image, 0, ELFMAG))
        return fw_fail(error, "%s: not an x86 kernel; give a bzImage, or a vmlinux with CONFIG_PVH", path);
    search->kernel->image = g_strdup(path);

    /* A build tree, from vmlinux or arch/x86/boot; or an installed or unpacked package, from boot. */
    static const char *const places[] = {".", "../../..", "../lib/modules", "../usr/lib/modules",
                                         "/lib/modules"};
    g_autofree char *relative = g_path_get_dirname(path);
    g_autofree char *beside = g_canonicalize_filename(relative, NULL);
    for (size_t i = 0; find_modules && i < G_N_ELEMENTS(places); i++) {
        g_autofree char *place = g_canonicalize_filename(places[i], beside);
        g_autofree char *folder =
            g_build_filename(place, g_str_has_suffix(places[i], "modules") ? release : NULL, NULL);
        g_autofree char *mark = g_build_filename(folder, "modules.order", NULL);
        if (g_file_test(mark, G_FILE_TEST_EXISTS)) {
            index_folder(search, folder, MAX_FOLDER_DEPTH);
            break;
        }
    }
    return true;
}

static void module_free(void *data)
{
    KernelModule *module = data;
    g_free(module->name);
    g_bytes_unref(module->bytes);
    g_free(module);
}

Kernel *kernel_open(const KernelOptions *options, GError **error)
{
    g_autoptr(Kernel) kernel = g_new0(Kernel, 1);
    kernel->modules = g_ptr_array_new_with_free_func(module_free);
    g_autoptr(GHashTable) paths = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    g_autoptr(GHashTable) taken = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    Search search = {kernel, paths, taken};

    if (options->module_folder) {
        g_autoptr(GDir) folder = g_dir_open(options->module_folder, 0, error);
        if (!folder)
            return NULL;
        index_folder(&search, options->module_folder, MAX_FOLDER_DEPTH);
    }
    for (char **module = options->modules; module && *module; module++) {
        if (!is_file_name(*module))
            continue;
        if (access(*module, R_OK) != 0) {
            fw_fail_errno(error, *module, "read");
            return NULL;
        }
        g_autofree char *beside = g_path_get_dirname(*module);
        g_hash_table_insert(paths, name_of(*module), g_strdup(*module));
        index_folder(&search, beside, 0);
    }
    bool found = options->image ? use_own(&search, options->image, !options->module_folder, error)
                                : use_debian(&search, error);
    return found && take_all(&search, options->modules, error) ? g_steal_pointer(&kernel) : NULL;
}

void kernel_free(Kernel *kernel)
{
    if (!kernel)
        return;
    g_free(kernel->image);
    g_ptr_array_unref(kernel->modules);
    g_free(kernel);
}
