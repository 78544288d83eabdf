#include "protocol/input.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { PACKED_SIZE = 64 * 1024 };

struct FwInput {
    char *name;
    int fd; /* -1 with a function */
    FwInputFunc func;
    void *context;
    int64_t file_size;
    _Atomic int64_t file_read;
    GByteArray *head; /* peeked at and not yet delivered, from `head_at` on */
    size_t head_at;
    GError *failure; /* sticks once set */
    uint8_t *packed; /* only for gzip */
    z_stream zip;
    bool inside_member;
};

static ssize_t read_file(FwInput *input, void *buffer, size_t size)
{
    ssize_t got;
    do
        got = input->func ? input->func(input->context, buffer, size) : read(input->fd, buffer, size);
    while (got < 0 && errno == EINTR);
    if (got < 0)
        fw_fail_errno(&input->failure, input->name, "read");
    else
        input->file_read += got;
    return got;
}

static void fail_gzip(FwInput *input, const char *cause)
{
    g_set_error(&input->failure, FW_ERROR, FW_ERROR_DAMAGED, "%s: byte %" G_GINT64_FORMAT ": gzip data %s",
                input->name, input->file_read - input->zip.avail_in, cause);
}

static ssize_t read_gzip(FwInput *input, void *buffer, size_t size)
{
    z_stream *zip = &input->zip;
    uInt room = (uInt)MIN(size, G_MAXINT);
    zip->next_out = buffer;
    zip->avail_out = room;
    while (zip->avail_out == room && !input->failure) {
        if (zip->avail_in == 0) {
            ssize_t got = read_file(input, input->packed, PACKED_SIZE);
            if (got < 0 || (got == 0 && !input->inside_member))
                return got;
            zip->next_in = input->packed;
            zip->avail_in = (uInt)got;
        }
        /* Tapes and block devices pad a file with zeros, which gzip passes over too. */
        for (; !input->inside_member && zip->avail_in > 0 && *zip->next_in == 0; zip->avail_in--)
            zip->next_in++;
        if (!input->inside_member && zip->avail_in == 0)
            continue;
        input->inside_member = true;
        int result = inflate(zip, Z_NO_FLUSH);
        if (result == Z_STREAM_END) {
            input->inside_member = false;
            inflateReset(zip);
        } else if (result != Z_OK) {
            fail_gzip(input, result == Z_BUF_ERROR ? "is cut short" : "is corrupt");
        }
    }
    return zip->avail_out < room ? (ssize_t)(room - zip->avail_out) : -1;
}

static ssize_t read_more(FwInput *input, void *buffer, size_t size)
{
    if (input->failure)
        return -1;
    return input->packed ? read_gzip(input, buffer, size) : read_file(input, buffer, size);
}

const uint8_t *fw_input_peek(FwInput *input, size_t wanted, size_t *size)
{
    while (input->head->len < wanted) {
        uint8_t block[4096];
        ssize_t got = read_more(input, block, sizeof block);
        if (got <= 0)
            break;
        g_byte_array_append(input->head, block, (guint)got);
    }
    *size = MIN(wanted, input->head->len);
    return input->head->data;
}

static bool notice_compression(FwInput *input, GError **error)
{
    static const struct {
        const char *name, *magic;
    } others[] = {{"zstd", "\x28\xb5\x2f\xfd"},
                  {"lz4", "\x04\x22\x4d\x18"},
                  {"xz", "\xfd\x37zX"},
                  {"bzip2", "BZh9"},
                  {"zip", "PK\x03\x04"}};

    size_t size;
    const uint8_t *head = fw_input_peek(input, 4, &size);
    for (size_t i = 0; size == 4 && i < G_N_ELEMENTS(others); i++)
        if (memcmp(head, others[i].magic, 4) == 0)
            return fw_fail(error, "%s: packed with %s; unpack it first, or use gzip", input->name,
                           others[i].name);
    if (size < 2 || head[0] != 0x1f || head[1] != 0x8b)
        return true;
    if (inflateInit2(&input->zip, 16 + MAX_WBITS) != Z_OK)
        return fw_fail(error, "%s: out of memory", input->name);
    input->packed = g_malloc(PACKED_SIZE);
    memcpy(input->packed, head, input->head->len);
    input->zip.next_in = input->packed;
    input->zip.avail_in = input->head->len;
    g_byte_array_set_size(input->head, 0);
    return true;
}

static FwInput *input_new(const char *name)
{
    FwInput *input = g_new0(FwInput, 1);
    input->name = g_strdup(name);
    input->head = g_byte_array_sized_new(4096);
    input->fd = -1;
    return input;
}

static bool start(FwInput *input, GError **error)
{
    if (!notice_compression(input, error))
        return false;
    if (input->failure)
        g_propagate_error(error, g_error_copy(input->failure));
    return !input->failure;
}

FwInput *fw_input_open(const char *path, GError **error)
{
    bool standard = strcmp(path, "-") == 0;
    g_autoptr(FwInput) input = input_new(standard ? "standard input" : path);
    input->fd = standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (input->fd < 0 || fstat(input->fd, &status) < 0) {
        fw_fail_errno(error, input->name, "open");
        return NULL;
    }
    input->file_size = S_ISREG(status.st_mode) ? status.st_size : 0;
    return start(input, error) ? g_steal_pointer(&input) : NULL;
}

FwInput *fw_input_new(const char *name, FwInputFunc func, void *context, GError **error)
{
    g_autoptr(FwInput) input = input_new(name);
    input->func = func;
    input->context = context;
    return start(input, error) ? g_steal_pointer(&input) : NULL;
}

void fw_input_free(FwInput *input)
{
    if (!input)
        return;
    if (input->fd >= 0)
        close(input->fd);
    if (input->packed)
        inflateEnd(&input->zip);
    g_free(input->packed);
    g_clear_error(&input->failure);
    g_byte_array_unref(input->head);
    g_free(input->name);
    g_free(input);
}

const char *fw_input_name(const FwInput *input)
{
    return input->name;
}

const GError *fw_input_failure(const FwInput *input)
{
    return input->failure;
}

ssize_t fw_input_read(FwInput *input, void *buffer, size_t size, GError **error)
{
    if (input->head_at < input->head->len) {
        size = MIN(size, input->head->len - input->head_at);
        memcpy(buffer, input->head->data + input->head_at, size);
        input->head_at += size;
        return (ssize_t)size;
    }
    ssize_t got = read_more(input, buffer, size);
    if (got < 0)
        g_propagate_error(error, g_error_copy(input->failure));
    return got;
}

double fw_input_progress(const FwInput *input)
{
    return input->file_size > 0 ? (double)input->file_read / (double)input->file_size : -1;
}
