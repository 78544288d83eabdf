/* Calls that name a device by its path. */
#include "harness/shim/shim.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* Whether the run's folder has this entry, whose path goes to `room`. */
static bool folder_has(const char *parent, const char *name, char room[SYSFS_ROOM])
{
    int old_errno = errno;
    bool has = shim_folder() &&
               snprintf(room, SYSFS_ROOM, "%s%s%s", shim_folder(), parent, name) < SYSFS_ROOM &&
               REAL(access)(room, F_OK) == 0;
    errno = old_errno;
    return has;
}

const char *shim_sysfs_path(const char *path, char room[SYSFS_ROOM])
{
    const char *volatile given = path;
    bool may_be_ours = given && (starts_with(path, SYSFS_CLASS) || starts_with(path, SYSFS_NUMBERS "/81:") ||
                                 starts_with(path, SYSFS_DEVICES "/video"));
    return may_be_ours && folder_has(path, "", room) ? room : path;
}

bool shim_owns_name(const char *name)
{
    char room[SYSFS_ROOM];
    if (starts_with(name, "video") && folder_has(RUN_CLAIMS "/", name, room))
        return true;
    /* With the old stack's, which the libraries try as well. */
    static const char *const stems[] = {"fw", "raw1394", "video1394"};
    for (size_t i = 0; i < sizeof stems / sizeof *stems; i++) {
        size_t length = strlen(stems[i]);
        if (strncmp(name, stems[i], length) == 0 && !name[length + strspn(name + length, "0123456789")])
            return strlen(name) < sizeof((FileLabel){0}).name;
    }
    return false;
}

bool shim_is_dev(int at, const char *path)
{
    int old_errno = errno;
    struct stat dev, other;
    bool same = shim_folder() && REAL(fstatat)(at, path, &other, AT_EMPTY_PATH) == 0 &&
                REAL(stat)("/dev", &dev) == 0 && dev.st_dev == other.st_dev && dev.st_ino == other.st_ino;
    errno = old_errno;
    return same;
}

const char *shim_node_path(const char *name, char path[PATH_MAX])
{
    (void)snprintf(path, PATH_MAX, "%s" RUN_NODES "/%s", shim_folder(), name);
    return path;
}

const char *shim_device_name(int at, const char *path)
{
    /* libc declares it to be never NULL, and answers a NULL with EFAULT. */
    const char *volatile given = path;
    if (!given)
        return NULL;
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    if (!shim_owns_name(name) || name - path >= PATH_MAX)
        return NULL;
    char parent[name - path + 1];
    memcpy(parent, path, sizeof parent - 1);
    parent[sizeof parent - 1] = '\0';
    return shim_is_dev(at, parent) ? name : NULL;
}

#define TAKE_MODE(flags)                                                        \
    ({                                                                          \
        va_list arguments;                                                      \
        va_start(arguments, flags);                                             \
        mode_t mode = __OPEN_NEEDS_MODE(flags) ? va_arg(arguments, mode_t) : 0; \
        va_end(arguments);                                                      \
        mode;                                                                   \
    })

#define DEFINE_OPEN(function, at, parameters, ...)                                 \
    EXPORT int function parameters                                                 \
    {                                                                              \
        const char *name = shim_device_name(at, file);                             \
        char room[SYSFS_ROOM];                                                     \
        file = shim_sysfs_path(file, room);                                        \
        return name ? shim_open_device(name, oflag) : REAL(function)(__VA_ARGS__); \
    }
DEFINE_OPEN(open, AT_FDCWD, (const char *file, int oflag, ...), file, oflag, TAKE_MODE(oflag))
DEFINE_OPEN(open64, AT_FDCWD, (const char *file, int oflag, ...), file, oflag, TAKE_MODE(oflag))
DEFINE_OPEN(__open_2, AT_FDCWD, (const char *file, int oflag), file, oflag)
DEFINE_OPEN(__open64_2, AT_FDCWD, (const char *file, int oflag), file, oflag)
DEFINE_OPEN(openat, fd, (int fd, const char *file, int oflag, ...), fd, file, oflag, TAKE_MODE(oflag))
DEFINE_OPEN(openat64, fd, (int fd, const char *file, int oflag, ...), fd, file, oflag, TAKE_MODE(oflag))
DEFINE_OPEN(__openat_2, fd, (int fd, const char *file, int oflag), fd, file, oflag)
DEFINE_OPEN(__openat64_2, fd, (int fd, const char *file, int oflag), fd, file, oflag)

static FILE *open_stream(const char *name, const char *mode)
{
    int access_mode = strchr(mode, '+') ? O_RDWR : *mode == 'r' ? O_RDONLY : O_WRONLY;
    int fd = shim_open_device(name, access_mode | (strchr(mode, 'e') ? O_CLOEXEC : 0));
    FILE *stream = fd < 0 ? NULL : fdopen(fd, mode);
    if (fd >= 0 && !stream)
        close(fd);
    return stream;
}

#define DEFINE_FOPEN(function)                                                    \
    EXPORT FILE *function(const char *filename, const char *modes)                \
    {                                                                             \
        const char *name = shim_device_name(AT_FDCWD, filename);                  \
        char room[SYSFS_ROOM];                                                    \
        filename = shim_sysfs_path(filename, room);                               \
        return name ? open_stream(name, modes) : REAL(function)(filename, modes); \
    }
DEFINE_FOPEN(fopen)
DEFINE_FOPEN(fopen64)

/* Calls that a device's stand-in answers as well as the device would. */
#define DEFINE_REDIRECT(Result, function, at, parameters, ...)                      \
    EXPORT Result function parameters                                               \
    {                                                                               \
        const char *device = shim_device_name(at, path);                            \
        char node[device ? PATH_MAX : SYSFS_ROOM];                                  \
        path = device ? shim_node_path(device, node) : shim_sysfs_path(path, node); \
        return REAL(function)(__VA_ARGS__);                                         \
    }
DEFINE_REDIRECT(int, access, AT_FDCWD, (const char *path, int type), path, type)
DEFINE_REDIRECT(int, eaccess, AT_FDCWD, (const char *path, int type), path, type)
DEFINE_REDIRECT(int, euidaccess, AT_FDCWD, (const char *path, int type), path, type)
DEFINE_REDIRECT(int, faccessat, fd, (int fd, const char *path, int type, int flag), fd, path, type, flag)
DEFINE_REDIRECT(ssize_t, readlink, AT_FDCWD, (const char *path, char *buf, size_t len), path, buf, len)
DEFINE_REDIRECT(ssize_t, getxattr, AT_FDCWD, (const char *path, const char *name, void *value, size_t size),
                path, name, value, size)
DEFINE_REDIRECT(ssize_t, lgetxattr, AT_FDCWD, (const char *path, const char *name, void *value, size_t size),
                path, name, value, size)
DEFINE_REDIRECT(ssize_t, listxattr, AT_FDCWD, (const char *path, char *list, size_t size), path, list, size)
DEFINE_REDIRECT(ssize_t, llistxattr, AT_FDCWD, (const char *path, char *list, size_t size), path, list, size)

EXPORT int inotify_add_watch(int fd, const char *name, uint32_t mask)
{
    char node[PATH_MAX];
    const char *device = *name && shim_is_dev(AT_FDCWD, name) ? "" : shim_device_name(AT_FDCWD, name);
    return REAL(inotify_add_watch)(fd, device ? shim_node_path(device, node) : name, mask);
}

/* If a stat call is about a device, gives its number or a negative errno, and a path to ask in its place. */
static bool find_node(int at, const char *path, int flags, char node[PATH_MAX], int64_t *number)
{
    FileLabel label;
    const char *volatile given = path;
    if ((flags & AT_EMPTY_PATH) && (!given || !*path) && shim_is_device(at, &label)) {
        *number = (int64_t)label.number;
        /* The descriptor outlives an unplugged device's node. */
        if (REAL(access)(shim_node_path(label.name, node), F_OK) != 0)
            memcpy(node, "/dev/null", sizeof "/dev/null");
        return true;
    }
    const char *name = shim_device_name(at, path);
    if (name) {
        shim_node_path(name, node);
        *number = shim_call((Call){.kind = CALL_NUMBER}, name, NULL);
    }
    return name;
}

#define DEFINE_STAT(function, function_at, at, path, flags, parameters, ...) \
    EXPORT int function parameters                                           \
    {                                                                        \
        char node[PATH_MAX];                                                 \
        int64_t number;                                                      \
        const char *shown = shim_sysfs_path(path, node);                     \
        if (shown == node)                                                   \
            return REAL(function_at)(AT_FDCWD, shown, buf, flags);           \
        if (!find_node(at, path, flags, node, &number))                      \
            return REAL(function)(__VA_ARGS__);                              \
        if (number < 0 || REAL(function_at)(AT_FDCWD, node, buf, 0) != 0)    \
            return shim_result(-ENOENT);                                     \
        buf->st_mode = S_IFCHR | 0660;                                       \
        buf->st_rdev = (dev_t)number;                                        \
        return 0;                                                            \
    }
#define DEFINE_STATS(bits)                                                                                \
    DEFINE_STAT(stat##bits, fstatat##bits, AT_FDCWD, file, 0, (const char *file, struct stat##bits *buf), \
                file, buf)                                                                                \
    DEFINE_STAT(lstat##bits, fstatat##bits, AT_FDCWD, file, AT_SYMLINK_NOFOLLOW,                          \
                (const char *file, struct stat##bits *buf), file, buf)                                    \
    DEFINE_STAT(fstat##bits, fstatat##bits, fd, "", AT_EMPTY_PATH, (int fd, struct stat##bits *buf), fd,  \
                buf)                                                                                      \
    DEFINE_STAT(fstatat##bits, fstatat##bits, fd, file, flag,                                             \
                (int fd, const char *file, struct stat##bits *buf, int flag), fd, file, buf, flag)
DEFINE_STATS()
DEFINE_STATS(64)

EXPORT int statx(int dirfd, const char *path, int flags, unsigned mask, struct statx *buf)
{
    char node[PATH_MAX];
    int64_t number;
    if (!find_node(dirfd, path, flags, node, &number))
        return REAL(statx)(dirfd, shim_sysfs_path(path, node), flags, mask, buf);
    if (number < 0 || REAL(statx)(AT_FDCWD, node, 0, mask, buf) != 0)
        return shim_result(-ENOENT);
    buf->stx_mode = S_IFCHR | 0660;
    buf->stx_rdev_major = major((dev_t)number);
    buf->stx_rdev_minor = minor((dev_t)number);
    return 0;
}
