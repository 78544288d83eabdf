/* A listing of /dev: the real entries without the names that we own, and then our devices in their order. */
#include "harness/shim/shim.h"

#include <dirent.h>
#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

_Static_assert(sizeof(struct dirent) == sizeof(struct dirent64), "one set of functions serves both forms");

enum { MAX_LISTINGS = 64 };

typedef struct {
    DIR *_Atomic stream;
    struct dirent **nodes; /* read when the real entries are through */
    int count, next;
} Listing;

static Listing listings[MAX_LISTINGS];
static _Atomic int listing_count;

static Listing *find_listing(const DIR *stream)
{
    for (int i = 0; listing_count > 0 && i < MAX_LISTINGS; i++)
        if (listings[i].stream == stream)
            return &listings[i];
    return NULL;
}

static DIR *watch(DIR *stream)
{
    if (!stream || !shim_is_dev(dirfd(stream), ""))
        return stream;
    for (int i = 0; i < MAX_LISTINGS; i++) {
        if (atomic_compare_exchange_strong(&listings[i].stream, &(DIR *){NULL}, stream)) {
            listing_count++;
            return stream;
        }
    }
    REAL(closedir)(stream);
    errno = EMFILE;
    return NULL;
}

EXPORT DIR *opendir(const char *name)
{
    char room[SYSFS_ROOM];
    return watch(REAL(opendir)(shim_sysfs_path(name, room)));
}

EXPORT DIR *fdopendir(int fd)
{
    return watch(REAL(fdopendir)(fd));
}

static void forget_nodes(Listing *listing)
{
    while (listing->count > 0)
        free(listing->nodes[--listing->count]);
    free(listing->nodes);
    listing->nodes = NULL;
    listing->count = listing->next = 0;
}

EXPORT void rewinddir(DIR *dirp)
{
    Listing *listing = find_listing(dirp);
    if (listing)
        forget_nodes(listing);
    REAL(rewinddir)(dirp);
}

EXPORT int closedir(DIR *dirp)
{
    DIR *volatile given = dirp;
    Listing *listing = given ? find_listing(dirp) : NULL;
    if (listing) {
        forget_nodes(listing);
        listing->stream = NULL;
        listing_count--;
    }
    return REAL(closedir)(dirp);
}

static int is_node(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

EXPORT struct dirent *readdir(DIR *dirp)
{
    Listing *listing = find_listing(dirp);
    struct dirent *entry;
    do
        entry = REAL(readdir)(dirp);
    while (listing && entry && shim_owns_name(entry->d_name));
    if (entry || !listing)
        return entry;
    if (!listing->nodes) {
        int old_errno = errno;
        char path[PATH_MAX];
        listing->count = REAL(scandir)(shim_node_path("", path), &listing->nodes, is_node, versionsort);
        errno = old_errno;
    }
    if (listing->next >= listing->count)
        return NULL;
    entry = listing->nodes[listing->next++];
    entry->d_type = DT_CHR;
    return entry;
}

EXPORT struct dirent64 *readdir64(DIR *dirp)
{
    return (struct dirent64 *)readdir(dirp);
}

typedef int Selector(const struct dirent *);
typedef int Comparer(const struct dirent **, const struct dirent **);

static int compare_entries(const void *a, const void *b, void *compare)
{
    return ((Comparer *)compare)((const struct dirent **)a, (const struct dirent **)b);
}

static int scan_dev(struct dirent ***list, Selector *select, Comparer *compare)
{
    DIR *stream = opendir("/dev");
    if (!stream)
        return -1;
    struct dirent **entries = NULL;
    size_t count = 0;
    const struct dirent *entry;
    while ((entry = readdir(stream))) {
        if (select && !select(entry))
            continue;
        struct dirent **grown = reallocarray(entries, count + 1, sizeof *entries);
        entries = grown ? grown : entries;
        if (!grown || !(entries[count] = calloc(1, sizeof *entry)))
            break;
        memcpy(entries[count++], entry, offsetof(struct dirent, d_name) + strlen(entry->d_name));
    }
    closedir(stream);
    if (entry) {
        forget_nodes(&(Listing){.nodes = entries, .count = (int)count});
        return shim_result(-ENOMEM);
    }
    if (compare && count > 0)
        qsort_r(entries, count, sizeof *entries, compare_entries, (void *)compare);
    *list = entries;
    return (int)count;
}

/* libc's own scandir and glob do not come through the functions above. */
#define DEFINE_SCANS(bits)                                                                             \
    EXPORT int scandirat##bits(int dfd, const char *dir, struct dirent##bits ***namelist,              \
                               int (*selector)(const struct dirent##bits *),                           \
                               int (*cmp)(const struct dirent##bits **, const struct dirent##bits **)) \
    {                                                                                                  \
        char room[SYSFS_ROOM];                                                                         \
        return *dir && shim_is_dev(dfd, dir)                                                           \
                   ? scan_dev((struct dirent ***)namelist, (Selector *)selector, (Comparer *)cmp)      \
                   : REAL(scandirat##bits)(dfd, shim_sysfs_path(dir, room), namelist, selector, cmp);  \
    }                                                                                                  \
    EXPORT int scandir##bits(const char *dir, struct dirent##bits ***namelist,                         \
                             int (*selector)(const struct dirent##bits *),                             \
                             int (*cmp)(const struct dirent##bits **, const struct dirent##bits **))   \
    {                                                                                                  \
        return scandirat##bits(AT_FDCWD, dir, namelist, selector, cmp);                                \
    }                                                                                                  \
    EXPORT int glob##bits(const char *pattern, int flags, int (*errfunc)(const char *, int),           \
                          glob##bits##_t *pglob)                                                       \
    {                                                                                                  \
        if (flags & GLOB_ALTDIRFUNC)                                                                   \
            return REAL(glob##bits)(pattern, flags, errfunc, pglob);                                   \
        pglob->gl_opendir = open_for_glob;                                                             \
        pglob->gl_readdir = (struct dirent##bits * (*)(void *)) readdir##bits;                         \
        pglob->gl_closedir = close_for_glob;                                                           \
        pglob->gl_stat = stat##bits;                                                                   \
        pglob->gl_lstat = lstat##bits;                                                                 \
        int result = REAL(glob##bits)(pattern, flags | GLOB_ALTDIRFUNC, errfunc, pglob);               \
        pglob->gl_flags &= ~GLOB_ALTDIRFUNC;                                                           \
        return result;                                                                                 \
    }

static void *open_for_glob(const char *name)
{
    return opendir(name);
}

static void close_for_glob(void *stream)
{
    closedir(stream);
}

DEFINE_SCANS()
DEFINE_SCANS(64)
