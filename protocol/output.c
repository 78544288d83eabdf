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

static int open_path(FwOutput *output, const char *path)
{
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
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
    output->name = g_strdup(strcmp(path, "-") == 0 ? "standard output" : path);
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

static bool stat_regular(const char *path, int standard_fd, struct stat *status)
{
    int result = strcmp(path, "-") == 0 ? fstat(standard_fd, status) : stat(path, status);
    return result == 0 && S_ISREG(status->st_mode);
}

bool fw_output_spares(const char *output_path, const char *input_path, GError **error)
{
    struct stat out;
    struct stat in;
    if (output_path && input_path && stat_regular(output_path, STDOUT_FILENO, &out) &&
        stat_regular(input_path, STDIN_FILENO, &in) && out.st_dev == in.st_dev && out.st_ino == in.st_ino)
        return fw_fail(error, "%s: this is also an input; choose another name for the output", output_path);
    return true;
}
