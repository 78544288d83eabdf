#include "media/file.h"

#include "media/error.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_standard_input(const char *path)
{
    return strcmp(path, "-") == 0;
}

const char *file_input_name(const char *path)
{
    return is_standard_input(path) ? "standard input" : path;
}

int file_open_input(const char *path, GError **error)
{
    int fd =
        is_standard_input(path) ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (fd >= 0 && fstat(fd, &status) == 0 && S_ISDIR(status.st_mode)) {
        close(fd);
        fd = -1;
        errno = EISDIR;
    }
    if (fd < 0)
        media_fail(error, MEDIA_ERROR_READ, file_input_name(path), "cannot open: %s", g_strerror(errno));
    return fd;
}

int file_open_temporary(GError **error)
{
    g_autofree char *path = g_build_filename(g_get_tmp_dir(), "isight-XXXXXX", NULL);
    int fd = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, 0600);
    if (fd < 0)
        media_fail(error, MEDIA_ERROR_WRITE, g_get_tmp_dir(), "cannot create a temporary file: %s",
                   g_strerror(errno));
    else
        unlink(path);
    return fd;
}

bool file_write_all(int fd, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = write(fd, (const char *)bytes + done, size - done);
        if (count <= 0)
            return false;
        done += (size_t)count;
    }
    return true;
}

bool file_write_failed(const char *name, GError **error)
{
    return media_fail(error, MEDIA_ERROR_WRITE, name, "cannot write: %s", g_strerror(errno));
}

bool file_write(FILE *file, const char *name, const void *bytes, size_t size, GError **error)
{
    return size == 0 || fwrite(bytes, 1, size, file) == size || file_write_failed(name, error);
}

bool file_flush(FILE *file, const char *name, GError **error)
{
    if (fflush(file) != 0)
        return file_write_failed(name, error);
    /* After a failed write stdio drops its buffer, so a later flush succeeds with the data lost. */
    return !ferror(file) ||
           media_fail(error, MEDIA_ERROR_WRITE, name, "cannot write: an earlier write failed");
}
