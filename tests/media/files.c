#include "tests/media/files.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

void *random_bytes(unsigned seed, size_t size)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    uint8_t *bytes = g_malloc(size);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)g_rand_int(random);
    return bytes;
}

char *make_file(const char *name, const void *bytes, size_t size)
{
    char *path = test_path(name);
    g_autoptr(FILE) file = fopen(path, "wb");
    REQUIRE(file && fwrite(bytes, 1, size, file) == size);
    return path;
}

char *make_pipe(const void *bytes, size_t size)
{
    static int last = -1;
    int ends[2];
    if (last >= 0)
        close(last);
    REQUIRE(pipe2(ends, O_NONBLOCK) == 0);
    if (size > (size_t)fcntl(ends[1], F_GETPIPE_SZ))
        fcntl(ends[1], F_SETPIPE_SZ, (int)size);
    REQUIRE(write(ends[1], bytes, size) == (ssize_t)size);
    close(ends[1]);
    last = ends[0];
    return g_strdup_printf("/dev/fd/%d", last);
}

GBytes *read_whole(const char *path)
{
    char *contents = NULL;
    size_t size = 0;
    REQUIRE(g_file_get_contents(path, &contents, &size, NULL));
    return g_bytes_new_take(contents, size);
}

static ssize_t write_to_small_disk(void *cookie, const char *bytes G_GNUC_UNUSED, size_t size)
{
    size_t *room = cookie, taken = MIN(size, *room);
    *room -= taken;
    errno = ENOSPC;
    return (ssize_t)taken;
}

FILE *open_small_disk(size_t *room)
{
    return fopencookie(room, "w", (cookie_io_functions_t){.write = write_to_small_disk});
}
