#include "protocol/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { STREAM_BUFFER_SIZE = 256 * 1024, MAX_LINKS = 40 };

struct FwOutput {
    char *name;
    char *target; /* NULL when writing directly */
    char *draft;  /* the draft's name, once it has one */
    FILE *stream;
    void *buffer;
};

void *fw_stream_speed_up(FILE *stream)
{
    void *buffer = g_malloc(STREAM_BUFFER_SIZE);
    (void)setvbuf(stream, buffer, _IOFBF, STREAM_BUFFER_SIZE);
    __fsetlocking(stream, FSETLOCKING_BYCALLER);
    return buffer;
}

/* Replacing a link's target, even one that does not exist yet, keeps the link. */
static char *follow_links(const char *path)
{
    char *target = g_strdup(path);
    for (int i = 0; i < MAX_LINKS; i++) {
        g_autofree char *link = g_file_read_link(target, NULL);
        if (!link)
            break;
        g_autofree char *folder = g_path_get_dirname(target);
        g_free(target);
        target = g_path_is_absolute(link) ? g_strdup(link) : g_build_filename(folder, link, NULL);
    }
    return target;
}

static char *draft_name(const FwOutput *output)
{
    g_autofree char *folder = g_path_get_dirname(output->target);
    return g_strdup_printf("%s/.isight-%08x%08x", folder, g_random_int(), g_random_int());
}

/* A draft with no name leaves nothing behind when the program is killed. */
static int open_draft(FwOutput *output)
{
    g_autofree char *folder = g_path_get_dirname(output->target);
    int fd = access("/proc/self/fd", X_OK) == 0 ? open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666) : -1;
    if (fd >= 0)
        return fd;
    g_autofree char *draft = draft_name(output);
    fd = open(draft, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
    if (fd >= 0)
        output->draft = g_steal_pointer(&draft);
    return fd;
}

int fw_output_descriptor(const char *path)
{
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return STDOUT_FILENO;
    if (strcmp(path, "/dev/stderr") == 0)
        return STDERR_FILENO;
    guint64 fd;
    bool numbered =
        (g_str_has_prefix(path, "/dev/fd/") || g_str_has_prefix(path, "/proc/self/fd/")) &&
        g_ascii_string_to_unsigned(strstr(path, "/fd/") + strlen("/fd/"), 10, 0, G_MAXINT, &fd, NULL);
    return numbered ? (int)fd : -1;
}

static const char *shown_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard output" : path;
}

static int open_path(FwOutput *output, const char *path)
{
    if (fw_output_descriptor(path) >= 0)
        return fcntl(fw_output_descriptor(path), F_DUPFD_CLOEXEC, 0);
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (exists && !S_ISREG(status.st_mode))
        return open(path, O_WRONLY | O_CLOEXEC);
    if (exists ? access(path, W_OK) < 0 : errno != ENOENT || !*path)
        return -1;
    output->target = follow_links(path);
    int fd = open_draft(output);
    if (fd >= 0 && exists)
        (void)fchmod(fd, status.st_mode & 0777);
    return fd;
}

FwOutput *fw_output_open(const char *path, GError **error)
{
    g_autoptr(FwOutput) output = g_new0(FwOutput, 1);
    output->name = g_strdup(shown_name(path));
    int fd = open_path(output, path);
    output->stream = fd < 0 ? NULL : fdopen(fd, "w");
    if (!output->stream) {
        fw_fail_errno(error, output->name, "write");
        if (fd >= 0)
            close(fd);
        return NULL;
    }
    output->buffer = fw_stream_speed_up(output->stream);
    return g_steal_pointer(&output);
}

void fw_output_free(FwOutput *output)
{
    if (!output)
        return;
    if (output->stream)
        (void)fclose(output->stream);
    if (output->draft)
        unlink(output->draft);
    g_free(output->buffer);
    g_free(output->draft);
    g_free(output->target);
    g_free(output->name);
    g_free(output);
}

const char *fw_output_name(const FwOutput *output)
{
    return output->name;
}

FILE *fw_output_stream(FwOutput *output)
{
    return output->stream;
}

static bool name_draft(FwOutput *output)
{
    g_autofree char *self = g_strdup_printf("/proc/self/fd/%d", fileno(output->stream));
    g_autofree char *draft = draft_name(output);
    if (linkat(AT_FDCWD, self, AT_FDCWD, draft, AT_SYMLINK_FOLLOW) < 0)
        return false;
    output->draft = g_steal_pointer(&draft);
    return true;
}

bool fw_output_commit(FwOutput *output, GError **error)
{
    if (fflush(output->stream) != 0)
        return fw_fail_errno(error, output->name, "write");
    if (ferror(output->stream))
        return fw_fail(error, "%s: cannot write: part of it was refused (is the disk full?)", output->name);
    if ((output->target && !output->draft && !name_draft(output)) ||
        fclose(g_steal_pointer(&output->stream)) != 0 ||
        (output->target && rename(output->draft, output->target) < 0))
        return fw_fail_errno(error, output->name, "write");
    g_clear_pointer(&output->draft, g_free);
    return true;
}

static bool look_up(const char *path, int standard_fd, struct stat *status)
{
    return (strcmp(path, "-") == 0 ? fstat(standard_fd, status) : stat(path, status)) == 0;
}

/* Whether an output and `other` exist and are one. If so, `kind` is as in st_mode. */
static bool is_same_file(const char *output, const char *other, int other_standard_fd, mode_t *kind)
{
    struct stat a;
    struct stat b;
    if (!look_up(output, STDOUT_FILENO, &a) || !look_up(other, other_standard_fd, &b))
        return false;
    *kind = a.st_mode;
    return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

bool fw_output_spares(const char *output_path, const char *input_path, GError **error)
{
    mode_t kind;
    if (output_path && input_path && is_same_file(output_path, input_path, STDIN_FILENO, &kind) &&
        S_ISREG(kind))
        return fw_fail(error, "%s: this is also an input; choose another name for the output",
                       shown_name(output_path));
    return true;
}

/* For files that do not exist yet. */
static bool is_same_place(const char *one, const char *other)
{
    g_autofree char *a = follow_links(one), *b = follow_links(other);
    g_autofree char *a_name = g_path_get_basename(a), *b_name = g_path_get_basename(b);
    g_autofree char *a_folder = g_path_get_dirname(a), *b_folder = g_path_get_dirname(b);
    mode_t kind;
    return g_str_equal(a_name, b_name) && is_same_file(a_folder, b_folder, STDOUT_FILENO, &kind);
}

bool fw_outputs_differ(const char *one, const char *other, GError **error)
{
    mode_t kind;
    if (!one || !other)
        return true;
    bool clash =
        is_same_file(one, other, STDOUT_FILENO, &kind)
            ? !S_ISCHR(kind)
            : fw_output_descriptor(one) < 0 && fw_output_descriptor(other) < 0 && is_same_place(one, other);
    return !clash || fw_fail(error, "%s and %s are one file; give each output its own", shown_name(one),
                             shown_name(other));
}
