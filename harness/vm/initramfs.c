#include "harness/vm/initramfs.h"

#include "harness/command.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

extern const unsigned char vm_init[];

enum { CPIO_ALIGNMENT = 4, GUEST_PAGE_SIZE = 4096 };

char *initramfs_find_busybox(GError **error)
{
    static const char *const names[] = {"busybox", "busybox-static", "busybox.static"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        g_autofree char *path = NULL;
        const char *reason = command_unreachable(names[i], &path);
        if (reason && strstr(reason, "static"))
            return g_steal_pointer(&path);
    }
    fw_fail(error, "the guest needs a statically linked busybox; install the package busybox-static");
    return NULL;
}

static void pad(FILE *archive, long unit)
{
    while (ftell(archive) % unit != 0 && !ferror(archive))
        fputc(0, archive);
}

/* In cpio's "newc" format. */
static void add(FILE *archive, const char *name, unsigned mode, const void *data, size_t size)
{
    fprintf(archive, "070701%08x%08x%016x%08x%08x%08zx%032x%08zx%08x%s%c", 0, mode, 0, 1, 0, size, 0,
            strlen(name) + 1, 0, name, 0);
    pad(archive, CPIO_ALIGNMENT);
    fwrite(data, 1, size, archive);
    pad(archive, CPIO_ALIGNMENT);
}

static void add_word(GString *text, const char *before, const char *word)
{
    g_autofree char *quoted = g_shell_quote(word);
    g_string_append_printf(text, "%s%s", before, quoted);
}

static GString *settings_of(const Kernel *kernel, const InitramfsJob *job)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "cameras=%u wants_log=%s modules=", job->cameras, job->wants_log ? "yes" : "");
    for (guint i = 0; i < kernel->modules->len; i++)
        add_word(text, "' '", ((const KernelModule *)kernel->modules->pdata[i])->name);
    add_word(text, " folder=", job->folder);
    /* The host's env finds the host's programs, where BusyBox's would prefer its own. */
    add_word(text, "\nset -- /usr/bin/env -i -C ", job->folder);
    g_string_append(text, " --");
    g_auto(GStrv) environment = g_environ_setenv(g_get_environ(), "TMPDIR", "/dev/shm", true);
    for (char **variable = environment; *variable; variable++) {
        if (strchr(*variable, '='))
            add_word(text, " ", *variable);
    }
    /* env would take such a name for one more variable. */
    if (strchr(job->command[0], '='))
        g_string_append(text, " /bin/sh -c 'exec \"$@\"' sh");
    for (char **word = job->command; *word; word++)
        add_word(text, " ", *word);
    return g_string_append_c(text, '\n');
}

int initramfs_build(const char *busybox, const Kernel *kernel, const InitramfsJob *job, GError **error)
{
    g_autoptr(GMappedFile) shell = g_mapped_file_new(busybox, false, error);
    if (!shell)
        return -1;
    int fd = memfd_create("initramfs", MFD_CLOEXEC);
    FILE *archive = fd < 0 ? NULL : fdopen(dup(fd), "w");
    if (archive) {
        g_autoptr(GString) settings = settings_of(kernel, job);
        add(archive, "init", S_IFREG | 0755, vm_init, strlen((const char *)vm_init));
        add(archive, "settings", S_IFREG | 0600, settings->str, settings->len);
        add(archive, "bin", S_IFDIR | 0755, "", 0);
        add(archive, "bin/busybox", S_IFREG | 0755, g_mapped_file_get_contents(shell),
            g_mapped_file_get_length(shell));
        add(archive, "modules", S_IFDIR | 0755, "", 0);
        for (guint i = 0; i < kernel->modules->len; i++) {
            const KernelModule *module = kernel->modules->pdata[i];
            g_autofree char *name = g_strdup_printf("modules/%s.ko", module->name);
            add(archive, name, S_IFREG | 0644, g_bytes_get_data(module->bytes, NULL),
                g_bytes_get_size(module->bytes));
        }
        add(archive, "TRAILER!!!", 0, "", 0);
        /* QEMU loads it to end below the last byte of memory, on top of the ACPI tables that newer firmware
         * keeps in the last page. Whole pages end below that page. */
        pad(archive, GUEST_PAGE_SIZE);
        bool written = !ferror(archive);
        if (fclose(archive) == 0 && written)
            return fd;
    }
    fw_fail_errno(error, "the guest's initramfs", "write");
    if (fd >= 0)
        close(fd);
    return -1;
}
